"""Tables for a notebook, and the dict and the list of plans that show as one."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

from geomm._plan import batch_words
from geomm._plan.plan import Plan


def html_table(rows: Sequence[Sequence[str]], caption: str = "") -> str:
    """The first row and the first column are headings."""

    def cells(tag: str, texts: Iterable[str]) -> str:
        return "".join(f"<{tag}>{_text(text)}</{tag}>" for text in texts)

    body = "".join(f"<tr>{cells('th', row[:1])}{cells('td', row[1:])}</tr>" for row in rows[1:])
    head = f"{cells('caption', filter(None, [caption]))}<thead><tr>{cells('th', rows[0])}</tr></thead>"
    return f'<table class="dataframe">{head}<tbody>{body}</tbody></table>'


def _text(text: str) -> str:
    # A notebook takes what stands between two dollar signs for a formula, unless they are in different elements.
    return escape(text).replace("$", "<span>$</span>")


def _table_of(plans: Mapping[Any, object], is_by_position: bool) -> str | None:
    """None, for the usual text, if a program has emptied them or put in something else."""
    summaries = {key: plan._record.summary for key, plan in plans.items() if isinstance(plan, Plan)}
    if not plans or len(summaries) < len(plans):
        return None
    options = next(iter(summaries.values())).options
    if "sweep" in options and not is_by_position:
        rows = batch_words.sweep_table(next(iter(options["sweep"])), summaries)
    else:
        rows = batch_words.table("" if is_by_position else str(options.get("each", "")), summaries)
    return html_table(rows, " ".join(batch_words.notes(summaries.values())))


class PlansByKey(dict[Any, Plan]):
    """It is pickled and copied as a plain dict."""

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)

    def _repr_html_(self) -> str | None:
        return _table_of(self, is_by_position=False)


class PlansInOrder(list[Plan]):
    """It is pickled and copied as a plain list."""

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)

    def _repr_html_(self) -> str | None:
        return _table_of(dict(enumerate(self)), is_by_position=True)
