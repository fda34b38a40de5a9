"""Saved results into charts, HTML, PDF and a workbook."""

import os
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reports import keeping
from reports.saved import REPORTS, Saved, read_results

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["figures", "write_reports"]


def write_reports(
    folder: str | PathLike[str], progress: Callable[[str, int, int], None] | None = None
) -> None:
    """Write report.html, report.pdf and results.xlsx in a results folder.

    `progress` is told what is being done, how much of it is, and how much there is.
    """
    from reports.writing import render

    place = Path(os.path.expanduser(folder))  # noqa: PTH111
    saved, record = read_results(place), keeping.read_files(place)
    keeping.set_aside_changed(place, REPORTS, record)
    render(saved, place, progress or (lambda *_: None))
    keeping.write_record(place, record or saved.record, REPORTS)


def figures(results: Any, alternative: str = "base", real: bool = False) -> "dict[str, Figure]":
    """The report's charts by name, from a results folder or what `forecaster.run` returns."""
    from reports.drawing import draw
    from reports.outline import outline

    is_folder = isinstance(results, str | PathLike)
    saved = read_results(results) if is_folder else Saved.of(results)
    if alternative not in saved.alternatives:
        raise ValueError(
            f'no alternative is called "{alternative}"; choose from {saved.alternatives}'
        )
    basis = "real" if real else "nominal"
    charts = (chart for chart in outline(saved).charts() if chart.shown_for(alternative, basis))
    return {chart.key: draw(chart, titled=True).figure for chart in charts}
