"""The command that makes a report of a saved folder."""

from collections.abc import Hashable
from pathlib import Path

from geomm._cli import console
from geomm._cli.parsing import Options
from geomm._errors import InputError
from geomm._load.folder import load_folder
from geomm._plan.plan import Plan
from geomm._quoting import quoted
from geomm._write import one_file
from geomm._write.folder import required_summary
from geomm._write.old_reports import REPORT
from geomm._write.report.batch_page import batch_page
from geomm._write.report.page import check_path, replacing, save_page
from geomm._write.report.plan_page import files_named_in, save_report


def _of_batch(folder: Path, plans: dict[Hashable, Plan], path: Path, options: Options) -> list[Path]:
    summary = required_summary(folder)
    parts = [folder / row["folder"] for row in summary["plans"] if row["folder"] is not None]
    if not parts:
        raise InputError(f"{folder} holds no plan. Make them again.")
    example = f"geomm report {quoted(str(parts[0]))}"
    if options["by"] is not None:
        raise InputError(f"{folder} holds several plans, and --by is for one. Name its folder, as in: {example}")
    records = {key: plan._record for key, plan in plans.items()}
    inputs = list(files_named_in(next(iter(records.values())).summary.options))
    files = save_page(batch_page(summary["batch"], records, example), path, options["overwrite"], inputs)
    console.say(f"{folder} holds several plans, so this is their overview. For one of them: {example}")
    return files


def _of_comparison(folder: Path, path: Path, options: Options) -> None:
    """Its folder has its report, and not the plans that another would need."""

    def copy(staged: Path) -> None:
        staged.write_bytes(made.read_bytes())

    made = folder / REPORT
    if options["by"] is not None or not made.is_file():
        raise InputError(
            f"{folder} holds a comparison, whose report `geomm compare` makes. Run that again, with any --by."
        )
    if path.exists() and path.samefile(made):
        console.say(f"The report of this comparison is {made}, and its tables are beside it.")
        return
    with replacing([path], options["overwrite"], [made]):
        one_file.replace(path, copy)
    console.say(f"Saved {path}. The comparison's tables are in {folder}.")


def report(folder: Path, options: Options) -> None:
    path = Path(options["output"] or folder / REPORT)
    if "comparison" in required_summary(folder):
        _of_comparison(folder, path, options)
        return
    check_path(path)
    found = load_folder(folder)
    if isinstance(found, Plan):
        files = save_report(found._record, path, options["by"], options["name"], options["overwrite"])
    else:
        files = _of_batch(folder, found, path, options)
    console.say(f"Saved {path}, and beside it {', '.join(file.name for file in files[1:])}.")
