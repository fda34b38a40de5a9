"""Charts in one restrained style, with direct labels that survive grey print."""

import io
import textwrap
import warnings
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from reports.content.model import BAND_COLUMNS, Chart
from reports.numbers import Unit, money_scale, text

_NAVY, _INK, _GREY, _RULE = "#14375a", "#22282e", "#5b6670", "#e3e7eb"
_OUTER, _INNER, _RUST, _TEAL = "#dbe7f2", "#a9c6e0", "#b8500f", "#00785a"
_KNOWN = "#f0ebe0"
# Darkened from Okabe and Ito's colours for colour blindness; each also has its own dashes.
_LINES = (
    (_NAVY, "-"),
    (_RUST, "--"),
    (_TEAL, "-."),
    ("#8d4a86", ":"),
    (_GREY, (0, (6, 2))),
    ("#2f86c4", (0, (3, 1, 1, 1, 1, 1))),
)
_SINGLES = {
    "As assumed": (_INK, "--", 1.2),
    "A poor path": (_RUST, "-", 0.8),
    "A good path": (_TEAL, "-", 0.8),
}
_WIDTH, _HEIGHT, _LABEL_SIZE = 6.5, 2.35, 8
_NOT_BY_YEAR = ("frontier", "curve")
_STYLE: Any = {
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans"],
    "font.size": 8.5,
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "chart",
    "axes.edgecolor": _GREY,
    "axes.linewidth": 0.6,
    "xtick.color": _GREY,
    "ytick.color": _GREY,
}


@dataclass(frozen=True)
class Drawing:
    figure: Figure
    left: float  # the plotted span, as shares of the width
    right: float

    def svg(self) -> bytes:
        buffer = io.BytesIO()
        with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph")  # the reader's own fonts draw the text
            metadata = dict.fromkeys(("Date", "Creator", "Type", "Format"))
            canvas: Any = FigureCanvasSVG(self.figure)
            canvas.print_svg(buffer, metadata=metadata)
        return buffer.getvalue()


def draw(chart: Chart, titled: bool = False) -> Drawing:
    across = chart.kind in ("bars", "ranges")
    height = (0.5 + 0.28 * len(chart.data) if across else _HEIGHT) + 0.7 * titled
    left, right = (0.3, 0.95) if across else (0.08, 0.98 if chart.kind in _NOT_BY_YEAR else 0.8)
    bottom = 0.5 if chart.kind in (*_NOT_BY_YEAR, "ranges") else 0.05 if across else 0.28
    with matplotlib.rc_context(_STYLE):
        figure = Figure((_WIDTH, height))
        axes = figure.add_axes(
            (
                left,
                bottom / height,
                right - left,
                1 - (bottom + 0.24 * (not across) + 0.7 * titled) / height,
            )
        )
        axes.spines[["top", "right", "left"]].set_visible(False)
        axes.tick_params(axis="y", length=0)
        axes.set_axisbelow(True)
        axes.set_title("", y=1)  # or each drawing would measure the axes to place a title
        {"bars": _bars, "ranges": _ranges, "frontier": _frontier, "curve": _curve}.get(
            chart.kind, _over_time
        )(axes, chart)
        if chart.kind in ("fan", "lines"):
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_label_coords(0, 0)  # they have no labels, so none need be placed
        if titled:
            figure.text(
                0.01, 0.98, textwrap.fill(chart.title, 78), va="top", weight="bold", color=_NAVY
            )
            figure.text(0.01, 1 - 0.5 / height, chart.subject, size=8, color=_GREY)
    return Drawing(figure, left, right)


class Easel:
    """Axes take longer to make than to draw on, so one set serves all of a report's time charts.

    Each drawing lasts only until the next.
    """

    def __init__(self) -> None:
        self._drawing: Drawing | None = None

    def draw(self, chart: Chart) -> Drawing:
        if chart.kind not in ("fan", "lines"):
            return draw(chart)
        if self._drawing is None:
            self._drawing = draw(chart)
            return self._drawing
        axes = self._drawing.figure.axes[0]
        for artist in (*axes.lines, *axes.collections, *axes.texts, *axes.patches):
            artist.remove()
        axes.relim()
        axes.set_autoscale_on(True)
        with matplotlib.rc_context(_STYLE):
            _over_time(axes, chart)
        return self._drawing


def _scale(axis: Any, unit: Unit) -> str:
    """Format an axis, and name its unit if the ticks do not."""
    axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    size = max(map(abs, axis.get_view_interval()))
    scale, word = money_scale(size / 2) if unit == "money" else (0.01, "")
    if unit == "money" and not word and size > 5000:
        scale, word = 1e3, " thousand"
    sign = "" if unit == "money" else "%"
    axis.set_major_formatter(
        FuncFormatter(
            lambda value, _: f"{round(value / scale, 4) + 0:,g}{sign}".replace("-", "\u2212")
        )
    )
    return f"${word}{'s' * bool(word)}" if unit == "money" else ""


def _value_axis(axes: Axes, unit: Unit) -> None:
    axes.grid(axis="y", color=_RULE, linewidth=0.6)
    axes.text(
        -0.085,
        1.04,
        _scale(axes.yaxis, unit),
        transform=axes.transAxes,
        color=_GREY,
        size=_LABEL_SIZE,
    )


def _short(label: Any, width: int) -> str:
    return textwrap.fill(str(label), width, max_lines=2, placeholder="…")


def _over_time(axes: Axes, chart: Chart) -> None:
    years = chart.data.index.to_numpy()
    labels = _bands(axes, chart) + _lines(axes, chart)
    if chart.known_until is not None:
        axes.axvspan(years[0], chart.known_until, color=_KNOWN, linewidth=0, zorder=0)
        place = axes.get_xaxis_transform()
        axes.text(years[0], 0.02, " Known", transform=place, color=_GREY, size=_LABEL_SIZE)
    if chart.reference is not None:
        axes.axhline(chart.reference, color=_GREY, linewidth=0.7)
    axes.set(xlim=(years[0], years[-1]), ylim=_value_limits(axes, chart))
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda year, _: f"{year:.0f}"))
    _value_axis(axes, chart.unit)
    _label_ends(axes, labels)


def _bands(axes: Axes, chart: Chart) -> list[tuple[float, str, str]]:
    """It draws them, and gives the height, text and color of each one's label."""
    if chart.kind != "fan" or "Median" not in chart.data:
        return []
    years = chart.data.index.to_numpy()
    p5, p25, _, p75, p95 = (chart.data[name].to_numpy() for name in BAND_COLUMNS.values())
    axes.fill_between(years, p5, p95, color=_OUTER, linewidth=0)
    axes.fill_between(years, p25, p75, color=_INNER, linewidth=0)
    labels = [(p5[-1], "5th percentile", _GREY), (p95[-1], "95th percentile", _GREY)]
    return labels if (p95 > p5).any() else []


def _lines(axes: Axes, chart: Chart) -> list[tuple[float, str, str]]:
    edges = set() if chart.kind == "lines" else set(BAND_COLUMNS.values()) - {"Median"}
    names, labels = [name for name in chart.data if name not in edges], []
    for name, (color, dashes) in zip(names, cycle(_LINES)):
        width = 1.7
        if chart.kind == "fan":
            color, dashes, width = _SINGLES.get(str(name), (_NAVY, "-", 2.0))
        values, years = chart.data[name].to_numpy(), chart.data.index.to_numpy()
        axes.plot(years, values, color=color, linestyle=dashes, linewidth=width)
        labels += [(value, _short(name, 17), color) for value in values[~np.isnan(values)][-1:]]
    return labels


def _value_limits(axes: Axes, chart: Chart) -> tuple[float, float]:
    if chart.unit == "chance":
        return -0.01, 1.02
    low, high = axes.get_ylim()
    low, high = chart.limits or (min(low, 0) if chart.data.min().min() < 0 else 0, high)
    return low, high if high > low + 1e-6 else low + 1


def _label_ends(axes: Axes, labels: list[tuple[float, str, str]]) -> None:
    """Beside each line's end, pushed apart just enough not to touch."""
    low, high = axes.get_ylim()
    # An arrow shows that a line ends off the chart, and not at its edge.
    labels = [
        (y, name + " ↑" * bool(y > high) + " ↓" * bool(y < low), colour)
        for y, name, colour in sorted(labels)
    ]
    ends = np.clip([(value - low) / (high - low) for value, _, _ in labels], 0, 1)
    heights = np.array([0.072 * (1 + text.count("\n")) + 0.008 for _, text, _ in labels])
    shrink = min(1.1 / heights.sum(), 1)
    heights *= shrink
    places = ends.copy()
    for at in range(len(places)):
        places[at] = max(
            places[at], (places[at - 1] + heights[at - 1] / 2 if at else -0.03) + heights[at] / 2
        )
    for at in reversed(range(len(places))):
        ceiling = places[at + 1] - heights[at + 1] / 2 if at + 1 < len(places) else 1.07
        places[at] = min(places[at], ceiling - heights[at] / 2)
    for (_, name, colour), end, place in zip(labels, ends, places, strict=True):
        leader = Line2D(
            [1.004, 1.03],
            [end, place],
            transform=axes.transAxes,
            clip_on=False,
            color=colour,
            linewidth=0.5,
        )
        axes.add_artist(leader)
        axes.text(
            1.036,
            place,
            name,
            transform=axes.transAxes,
            va="center",
            color=colour,
            size=_LABEL_SIZE * shrink,
            linespacing=1,
        )


def _named_rows(axes: Axes, chart: Chart) -> Any:
    rows = np.arange(len(chart.data))
    axes.set_yticks(
        rows, [_short(name, 26) for name in chart.data.index], color=_INK, size=_LABEL_SIZE
    )
    axes.set_ylim(len(rows) - 0.4, -0.6)
    return rows


def _bars(axes: Axes, chart: Chart) -> None:
    values, rows = chart.data.iloc[:, 0].to_numpy(), _named_rows(axes, chart)
    axes.barh(rows, values, 0.6, color=_NAVY)
    for row, value in zip(rows, values, strict=True):
        axes.annotate(
            text(value, chart.unit),
            (max(value, 0), row),
            (4, 0),
            textcoords="offset points",
            va="center",
            color=_INK,
        )
    axes.set(xticks=[], xlim=(min(values.min(), 0), 1.1 * max(values.max(), 1)))
    axes.spines["bottom"].set_visible(False)
    axes.axvline(0, color=_GREY, linewidth=0.6)


def _ranges(axes: Axes, chart: Chart) -> None:
    rows = _named_rows(axes, chart)
    p5, p25, p50, p75, p95 = (chart.data[name].to_numpy() for name in BAND_COLUMNS.values())
    axes.use_sticky_edges = False
    axes.barh(rows, p95 - p5, 0.6, p5, color=_OUTER)
    axes.barh(rows, p75 - p25, 0.6, p25, color=_INNER)
    axes.axvline(0, color=_GREY, linewidth=0.7)
    axes.vlines(p50, rows - 0.3, rows + 0.3, color=_NAVY, linewidth=2)
    axes.set_xlabel(f"Gain or loss, {_scale(axes.xaxis, chart.unit)}", color=_GREY)


def _frontier(axes: Axes, chart: Chart) -> None:
    costs, risks = chart.data.to_numpy().T
    axes.plot(costs[1:], risks[1:], "o-", color=_NAVY, markersize=4, linewidth=1)
    axes.plot(costs[0], risks[0], "D", color=_RUST)
    axes.margins(0.17, 0.14)
    span, placed = (
        np.array([np.ptp(axes.get_xlim()), np.ptp(axes.get_ylim())]),
        [np.full(2, np.inf)],
    )
    for name, point in zip(chart.data.index, chart.data.to_numpy(), strict=True):
        is_current = len(placed) == 1
        if all((np.abs(point - other) / span > (0.03, 0.06)).any() for other in placed[2:]):
            offset, colour = ((-24, -3), _RUST) if is_current else ((5, 5), _NAVY)
            axes.annotate(
                name,
                tuple(point),
                offset,
                textcoords="offset points",
                ha="center",
                color=colour,
                size=_LABEL_SIZE,
            )
            placed.append(point)
    _value_axis(axes, chart.unit)
    axes.set_xlabel(f"Mean cost, {_scale(axes.xaxis, 'money')}", color=_GREY)


def _curve(axes: Axes, chart: Chart) -> None:
    """The reference is today's rate."""
    rates = chart.data.index.to_numpy()
    axes.plot(
        rates, chart.data.iloc[:, 0].to_numpy(), "o-", color=_NAVY, markersize=3, linewidth=1.7
    )
    axes.set(xlim=(rates[0], rates[-1] * 1.02), ylim=(-0.01, 1.02))
    if chart.reference is not None and chart.reference <= rates[-1]:
        axes.axvline(chart.reference, color=_RUST, linestyle="--", linewidth=1)
        axes.text(chart.reference, 0.03, " Today's rate", color=_RUST, size=_LABEL_SIZE)
    _value_axis(axes, chart.unit)
    _scale(axes.xaxis, "rate")
    axes.set_xlabel("Fixed employer rate, as a share of payroll", color=_GREY)
