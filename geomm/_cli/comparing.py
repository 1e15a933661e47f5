"""The command that compares two plans."""

from pathlib import Path

from geomm._api import compare
from geomm._cli import console
from geomm._cli.parsing import Options
from geomm._cli.planning import destination_of
from geomm._errors import InputError
from geomm._plan.change_words import ChangeWords
from geomm._plan.comparison import Comparison, GroupChanges, grouped
from geomm._write.comparison_files import save_comparison, summary_of
from geomm._write.folder import SUMMARY, check_folder
from geomm._write.old_reports import REPORT
from geomm._write.plan_files import MAP

_MOST_GROUPS = 30


def _print_rows(rows: list[list[str]]) -> None:
    console.say("")
    console.print_table(rows[0], rows[1:], left=1)


def _print(comparison: Comparison, groups: GroupChanges | None, read_as: list[str]) -> None:
    said = ChangeWords(comparison)
    console.print_receipt(read_as)
    console.say(said.title(), "bold")
    console.say(f"Of the centers, {said.centers()}.")
    _print_rows(said.figures())
    _print_rows(said.outcomes())
    if groups is None:
        return
    table = groups.table[groups.table["people"] > 0]
    if is_long := len(table) > _MOST_GROUPS:
        order = table["mean_change"].fillna(0).to_numpy().argsort(kind="stable")
        table = table.iloc[[*order[: _MOST_GROUPS // 2], *order[-_MOST_GROUPS // 2 :]]]
    _print_rows(said.groups(table))
    if is_long:
        console.say(f"These fare best and worst of {len(groups.table):,} groups; -o and --json list them all.")
    elif empty := len(groups.table) - len(table):
        console.say(f"... and {empty:,} with no demand; -o and --json list them all.")


def compare_folders(before: str, after: str, options: Options) -> None:
    if options["name"] is not None and options["by"] is None:
        raise InputError("--name is the column that names the polygons of --by. Add --by FILE, or drop it.")
    destination = destination_of(options)
    comparison = compare(before, after)
    if destination is not None:
        check_folder(destination.folder, [SUMMARY], destination.overwrite, comparison._inputs)
    groups = None if options["by"] is None else grouped(comparison, options["by"], options["name"])
    summary = summary_of(comparison, groups)
    saved: list[Path] = []
    # A closed pipe must not stop the save, nor a failed save the figures.
    try:
        saved = [] if destination is None else save_comparison(comparison, groups, destination)
    finally:
        if options["json"]:
            console.print_json(summary | {"files": [path.name for path in saved]})
        else:
            _print(comparison, groups, summary["read_as"])
    if destination is not None and not options["json"]:
        has_map = destination.folder / MAP in saved
        about_map = f"the map is {destination.folder / MAP}" if has_map else "a map needs demand with coordinates."
        console.say("")
        console.say(f"Saved in {destination.folder}; {about_map}")
        console.say(f"The page to print is {destination.folder / REPORT}")
