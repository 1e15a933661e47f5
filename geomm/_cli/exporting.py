"""The command that writes a matrix."""

from pathlib import Path

import pandas as pd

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
    # Rows are matched by name or by order on both sides alike. With no name, a row of blanks would be no row.
    is_named = not any(isinstance(side, pd.RangeIndex) for side in table.axes)
    form = {"index": is_named, "na_rep": "" if is_named else "NA", "float_format": "%.12g"}
    # Excel needs the byte order mark to read names with accents.
    one_file.replace(path, lambda staged: table.to_csv(staged, encoding="utf-8-sig", **form))
    console.print_receipt(study.read_as)
    console.say(f"Saved the costs from {counted(table.shape[1], 'site')} to {counted(len(table), 'point')} in {path}.")
    if missing := int(table.isna().to_numpy().sum()):
        console.say(f"There is no way for {counted(missing, 'pair')}.")
    keys = "::form=wide::none=blank" + "::demand=none" * (not is_named)
    keys += f"::unit={study.distance.unit}" if study.distance.unit else ""
    console.say(f"To plan by them, use --matrix {quoted(f'{path}{keys}')}.")
