"""The command that writes a matrix."""

from pathlib import Path

from geomm._cli import console, parsing
from geomm._plan.cost_table import costs_of
from geomm._quoting import quoted
from geomm._request.request import for_reading
from geomm._wording import counted
from geomm._write import one_file
from geomm._write.layers import check_file


def export_matrix(source: str, options: parsing.Options) -> None:
    path = Path(options["output"])
    check_file(path, True, ())
    table, study = costs_of(for_reading(source, parsing.keywords(options)), options["radius"])
    check_file(path, options["overwrite"], study.inputs)
    # Excel needs the byte order mark to read names with accents.
    one_file.replace(path, lambda staged: table.to_csv(staged, encoding="utf-8-sig", float_format="%.12g"))
    console.print_receipt(study.read_as)
    console.say(f"Saved the costs from {counted(table.shape[1], 'site')} to {counted(len(table), 'point')} in {path}.")
    if missing := int(table.isna().to_numpy().sum()):
        console.say(f"Blank, for no way: {counted(missing, 'pair')}.")
    keys = "::form=wide::none=blank" + (f"::unit={study.distance.unit}" if study.distance.unit else "")
    console.say(f"To plan by them, use --matrix {quoted(f'{path}{keys}')}.")
