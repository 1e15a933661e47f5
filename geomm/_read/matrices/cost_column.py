"""Which column is the cost, where a table has several measures of each trip."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace

from geomm._errors import InputError, listing
from geomm._quoting import quoted
from geomm._read.matrices import headings, keys
from geomm._read.matrices.table import Kind, MatrixTable
from geomm._read.select import find_column, folded
from geomm._receipt import note_more
from geomm._request.measures import measured
from geomm._request.units import in_words, unit_named
from geomm._request.values import cost_unit

_FIRST_ROWS = 20


def _measure_of(label: Hashable, table: MatrixTable) -> str | None:
    """By its cells' own units, or else by its heading."""
    cells = table.sample[label].iloc[:_FIRST_ROWS].tolist() if label in table.labels else []
    return next((found.unit for found in map(measured, cells) if found), headings.measure_of(label))


def _in_stated_unit(labels: list[Hashable], table: MatrixTable) -> list[Hashable]:
    """Those that ::unit= allows; or those in what the other options are in, as --radius 25min is a time."""
    if table.spec.unit is None:
        return [label for label in labels if table.clues.measure in (None, _measure_of(label, table))]
    wanted = cost_unit(table.spec.unit, table.name)[0]
    labels = [label for label in labels if _measure_of(label, table) in (wanted, None)]
    return [label for label in labels if headings.unit_in(label) == unit_named(table.spec.unit)] or labels


def _only(labels: list[Hashable], table: MatrixTable) -> Hashable:
    if len(labels) > 1:
        remedy = (
            f"Say which, as in {quoted(f'{table.name}::cost={labels[-1]}')}."
            if table.is_file
            else "Drop the other columns."
        )
        raise InputError(f"In {table.name}, the cost could be any of {listing(labels)}. {remedy}")
    return labels[0]


def _whole_trip(labels: list[Hashable]) -> list[Hashable]:
    """total_cost goes before entry_cost and network_cost, and total_time before wait_time."""
    words = [in_words(label).split() for label in labels]
    totals = [label for label, own in zip(labels, words, strict=True) if own[:1] == ["total"] and len(own) == 2]
    return totals if len(totals) == 1 and len({tuple(own[-1:]) for own in words}) == 1 else labels


def cost_label(table: MatrixTable, ends: keys.Pair) -> Hashable:
    """The column of a long table. The receipt names it, and any other that it could have been."""
    if table.spec.cost is not None:
        cost = find_column(table.cells, table.spec.cost, table.name)
        note_more(table.name, f"long; costs from {cost}")
        return cost
    others = [label for label in table.labels if label not in ends]
    unlikely = [*keys.coordinate_labels(table.labels), *filter(headings.is_counter, others)]
    unlikely += [label for label in others if keys.describes_only(label, table) or headings.is_id(label)]
    unlikely += [label for label in others if headings.is_end(label) or headings.is_beside_the_trip(label)]
    possible = [label for label in others if label not in unlikely]
    numeric = table.of_kind(possible, Kind.MIXED, Kind.WHOLE, Kind.AMOUNT)
    possible = numeric or possible or others
    likely = list(filter(headings.sounds_like_cost, possible)) or possible
    cost = _only(_whole_trip(_in_stated_unit(likely, table) or _in_stated_unit(possible, table) or likely), table)
    unused = [label for label in numeric if label != cost]
    unused = [label for label in unused if headings.sounds_like_cost(label) or not headings.sounds_like_end(label)]
    note_more(table.name, f"long; costs from {cost}" + (f", not {listing(unused, 3)}" if unused else ""))
    return cost


def _by_measure(labels: list[Hashable], end: int) -> dict[str, list[Hashable]]:
    """The headings by their first or last word, if each such word is a measure and heads the same sites."""
    groups, sites = defaultdict[str, list[Hashable]](list), defaultdict[str, set[str]](set)
    for label in labels:
        words = in_words(label).split() or [""]
        measure = words.pop(end)
        if not (words and headings.is_cost(measure)):
            return {}
        groups[measure].append(label)
        sites[measure].add(" ".join(words))
    return groups if len(groups) > 1 and len(set(map(frozenset, sites.values()))) == 1 else {}


def with_one_measure(table: MatrixTable) -> MatrixTable:
    """A wide table may have two columns for each site, such as "North min" and "North km"."""
    numeric = table.of_kind(table.labels[1:], Kind.MIXED, Kind.WHOLE, Kind.AMOUNT)
    for end in (0, -1):
        headed = [label for label in numeric if headings.is_cost((in_words(label).split() or [""])[end])]
        if 2 * len(headed) > len(numeric) and (groups := _by_measure(headed, end)):
            break
    else:
        return table
    # A long table may have time_car and time_walk beside dist_car and dist_walk.
    if all(map(headings.is_cost, headed)) or not table.is_unique(table.labels[0]):
        return table
    measures: list[Hashable] = list(groups)
    if table.spec.cost is not None and folded(table.spec.cost) not in groups:
        return table
    measure = folded(table.spec.cost or _only(_in_stated_unit(measures, table) or measures, table))
    note_more(table.name, f"costs from the columns of {measure}")
    kept = [k for k, label in enumerate(table.labels) if label not in headed or label in groups[measure]]
    spec = replace(table.spec, form="wide", cost=None)
    return replace(table, cells=table.cells.iloc[:, kept], header=[table.header[k] for k in kept], spec=spec)
