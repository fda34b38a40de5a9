"""Saved results into charts, HTML, PDF and a workbook."""

import os
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reports.formats import edited_files
from reports.record.saved import SHORT_REPORT, Saved, read_results, report_names

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["figures", "write_reports"]


def write_reports(
    folder: str | PathLike[str],
    progress: Callable[[str, int, int], None] | None = None,
    short: bool = False,
) -> None:
    """Write report.html, report.pdf and results.xlsx in a results folder.

    `progress` is told what is being done, how much of it is, and how much there is. With
    `short`, or if the folder already has one, the short report is written too.
    """
    from reports.formats.html_and_pdf import render

    place = Path(os.path.expanduser(folder))  # noqa: PTH111
    saved, record = read_results(place), edited_files.read_files(place)
    names = report_names(short, record)
    edited_files.set_aside_changed(place, names, record)
    render(saved, place, progress or (lambda *_: None), SHORT_REPORT in names)
    edited_files.write_record(place, record or saved.record, names)


def figures(results: Any, alternative: str = "base", real: bool = False) -> "dict[str, Figure]":
    """The report's charts by name, from a results folder or what `forecaster.run` returns."""
    from reports.drawing.charts import draw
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
