"""A printed table against its own totals, which show that each cell is in its place."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from forecaster.arrays import Array
from forecaster.inputs.tables.bands import band
from forecaster.inputs.tables.printed.lines import value_of
from forecaster.inputs.tables.printed.table import Printed

_SCALES = (1, 12, 1 / 12, 100, 1000, 1000 / 12)  # between a total over a count, and an average


class Proof(NamedTuple):
    checked: int
    misses: list[str]
    odd_averages: list[str]  # a report's own may leave some members out, so they prove less

    def __str__(self) -> str:
        if self.misses or not self.checked:
            return "totals differ" if self.misses else "no totals"
        return "totals agree" + ", but some averages differ" * bool(self.odd_averages)


def prove(table: Printed) -> Proof:
    found = [] if table.fault else [*_down(table), *_across(table)]
    misses = [text for text in found if "add up" in text]
    return Proof(len(found), misses, [text for text in found if text and text not in misses])


def _layers(table: Printed) -> list[Array]:
    """The figures on each age's first line, second line and so on. [rows, columns]"""
    body = table.rows[: table.first_total]
    starts = [at for at, row in enumerate(body) if band(row[0])] if table.bands_across else []
    groups = [
        body[start:stop] for start, stop in zip(starts, [*starts[1:], len(body)], strict=False)
    ]
    groups = groups or [[row] for row in body]
    blank = [""] * len(table.headings)
    return [
        np.array([list(map(value_of, group[at] if at < len(group) else blank)) for group in groups])
        for at in range(max(map(len, groups), default=0))
    ]


def _down(table: Printed) -> Iterator[str]:
    """For each printed total: blank if it agrees, and else how it does not."""
    layers = [np.nan_to_num(layer) for layer in _layers(table)]
    for number, row in enumerate(table.rows[table.first_total :][: len(layers)]):
        totals = np.array(list(map(value_of, row)))
        for at in np.flatnonzero(~np.isnan(totals)).tolist():
            if at == 0 or any(line[at].startswith("*") for line in table.rows):  # a figure withheld
                continue
            printed, own, rounding = totals[at], layers[number][:, at], _rounding(row[at])
            start = f'under "{table.headings[at]}" it prints {row[at]}, but'
            is_count = number == 0 and table.counts_in(at)
            slack = 1e-9 if is_count else rounding * (np.count_nonzero(own) + 1)
            weights = [layers[0][:, at]] if number else np.delete(layers[0], [0, at], 1).T
            if abs(own.sum() - printed) <= slack:
                yield ""
            elif is_count or abs(printed) > np.abs(own).max() or not len(weights):
                yield f"{start} the cells add up to {own.sum():,.10g}"
            elif _is_average(printed, own, weights, rounding) or _is_ratio(
                printed, totals, rounding
            ):
                yield ""
            else:
                yield f"{start} that is not the average of its cells"


def _rounding(text: str) -> float:
    decimals = len("".join(re.findall(r"\.(\d+)", text))) + 2 * ("%" in text)
    return float(0.5 * 10.0**-decimals)


def _is_average(printed: float, own: Array, weights: Iterable[Array], rounding: float) -> bool:
    averages = (own @ weight / weight.sum() for weight in weights if weight.sum())
    return any(abs(found - printed) <= 2 * rounding + 2e-4 * abs(printed) for found in averages)


def _is_ratio(printed: float, others: Array, rounding: float) -> bool:
    others = others[others > 0]
    ratios = np.multiply.outer(np.divide.outer(others, others), _SCALES)
    return bool((np.abs(ratios - printed) <= 2 * rounding).any())


def _across(table: Printed) -> Iterator[str]:
    """Each age's count, in a grid."""
    if table.margin is None or not table.is_of_counts:
        return
    for row in table.rows[: table.first_total]:
        printed = value_of(row[table.margin])
        if band(row[0]) and not np.isnan(printed):
            added = np.nansum([value_of(row[at]) for at in table.bands_across])
            start = f'for "{row[0]}" it prints {row[table.margin]}, but'
            yield "" if abs(added - printed) < 0.5 else f"{start} the cells add up to {added:,.10g}"
