"""Whether a table is long, with a row for each pair, or wide, with a column for each site."""

from collections.abc import Hashable

from geomm._errors import InputError
from geomm._quoting import quoted
from geomm._read.matrices import headings, keys
from geomm._read.matrices.size import WIDEST_LONG
from geomm._read.matrices.table import Kind, MatrixTable
from geomm._request.numerals import is_figure
from geomm._request.units import in_words
from geomm._request.values import one_of

_WORDS = (Kind.TEXT, Kind.MIXED)
_NUMBERS = (Kind.WHOLE, Kind.AMOUNT)
# These head a cost in a long table, and a site or a row's least cost in a wide one.
_OF_EITHER_FORM = ("min", "mile", "miles")
# More columns of whole numbers than this are the costs of so many sites.
_MOST_IDS = 2


def _headings_name_places(table: MatrixTable) -> bool:
    labels = [label for label in table.of_kind(table.labels[1:], *_NUMBERS) if table.clues.is_site(label)]
    return len(labels) > 1 or any(not (headings.is_cost(label) or headings.is_end(label)) for label in labels)


def _cost_labels(table: MatrixTable) -> list[Hashable]:
    labels = list(filter(headings.is_cost, table.labels))
    if len(table.labels) > 3:
        return [label for label in labels if in_words(label) not in _OF_EITHER_FORM]
    return labels


def _has_headed_ends(table: MatrixTable, labels: list[Hashable]) -> bool:
    """Sites may be called Hospital or Target, so two such headings need a cost beside them, or names under them."""
    ends = list(filter(headings.is_end, labels))
    if len(ends) < 2:
        return False
    destinations = filter(headings.is_destination, ends)
    names_sites = any(table.kinds[label] is Kind.TEXT or headings.is_id(label) for label in destinations)
    return bool(_cost_labels(table)) or (names_sites and len(table.labels) == 3)


def has_crossed_keys(table: MatrixTable) -> bool:
    """Whether two columns repeat as the ends of trips do."""
    labels, first = keys.candidates(table), table.labels[0]
    has_ids = table.is_unique(first) and not headings.is_counter(first)
    has_names = any(map(table.is_unique, table.of_kind(table.labels, *_WORDS))) or (has_ids and headings.is_end(first))
    if has_names and not _cost_labels(table):
        # Other columns then describe the places that are named: a district and a kind, or a grid's row and column.
        labels = list(filter(headings.is_end, labels))
    for pair, crossing in keys.crossings(table, labels).items():
        words = len(table.of_kind(pair, *_WORDS))
        if crossing.is_beyond_chance or (crossing.both_repeat and not has_ids and (words == 2 or crossing.is_grid)):
            return True
        if crossing.both_repeat and words and pair[0] == table.labels[0] and len(table.labels) == 3:
            return True
    return False


def _has_one_trip_each(table: MatrixTable, labels: list[Hashable]) -> bool:
    """As a batch for one site has, or a table of the nearest site: two columns of names, and one of numbers."""
    words = table.of_kind(labels, *_WORDS)
    numbers = [label for label in table.of_kind(table.labels, *_NUMBERS) if not headings.is_counter(label)]
    if len(words) < 2 or not numbers:
        return False
    if any(map(headings.is_cost, numbers)) or any(
        table.clues.is_site(table.sample[label].iloc[0]) for label in words[1:]
    ):
        return True
    return len(numbers) == 1 and not all(map(table.is_unique, words))


def _ask_if_in_doubt(table: MatrixTable, labels: list[Hashable]) -> None:
    costs = [label for label in table.of_kind(_cost_labels(table), *_NUMBERS) if label != table.labels[0]]
    ids = table.of_kind([label for label in labels if label != table.labels[0]], Kind.WHOLE)
    ids = [label for label in ids if not (headings.is_summary(label) or headings.is_counter(label))]
    if costs and 0 < len(ids) <= _MOST_IDS:
        remedy = f"Say which with {quoted(f'{table.name}::form=long')} or ::form=wide."
        if not table.is_file:
            remedy = "Head its columns demand, site and cost, or make the demand's names its index."
        raise InputError(
            f"{table.name} could be long, with sites named in {ids[0]} and costs in {costs[0]}, or wide, with a site "
            f"in each column. {remedy}"
        )


def is_long(table: MatrixTable) -> bool:
    spec = table.spec
    if spec.form is not None:
        return one_of(spec.form, f"{table.name}: ::form=", ("wide", "long")) == "long"
    if spec.cost or spec.site:
        return True
    if len(table.labels) < 3 or sum(map(is_figure, table.header)) > 1 or _headings_name_places(table):
        return False
    if len(table.labels) > WIDEST_LONG and not headings.are_of_long_table(list(table.labels)):
        return False
    labels = keys.candidates(table)
    if _has_headed_ends(table, labels) or has_crossed_keys(table) or _has_one_trip_each(table, labels):
        return True
    if (
        any(map(headings.is_cost, table.labels))
        and len(labels) >= 2
        and (spec.demand or not table.is_unique(labels[0]))
    ):
        return True
    _ask_if_in_doubt(table, labels)
    return False
