"""The content model as HTML and PDF."""

import base64
import json
import re
import tempfile
from collections.abc import Callable
from importlib import resources
from itertools import groupby
from pathlib import Path

import jinja2
import matplotlib
import typst

from reports.content.model import Block, Chart, Report, Table, Terms
from reports.drawing.charts import Easel
from reports.formats.workbook import write_workbook
from reports.outline import outline, shortened
from reports.record.run_record import Logo
from reports.record.saved import BASE, SHORT_REPORT, Saved

Document = dict[str, object]  # plain data for the templates
_TEMPLATES = resources.files("reports") / "templates"
_ON_A_PHONE = "@media (max-width: 440px) { text { font-size: 9.5px !important; } }</style>"
_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


def render(
    saved: Saved, folder: Path, progress: Callable[[str, int, int], None], short: bool = False
) -> None:
    report, easel, drawn = outline(saved), Easel(), {}
    charts = list(report.charts())
    for done, chart in enumerate(charts):
        progress("Drawing the charts", done, len(charts))
        drawn[id(chart)] = _chart(chart, easel)
    progress("Writing the reports", 0, 0)
    # The PDF's first page shows the funded ratio, where there is room for it.
    first = {"first_chart": next((drawn[id(c)] for c in charts if c.key == "funded_ratio"), None)}
    document = _document(report, drawn) | first | {"is_short": False}
    if short:
        brief = _document(shortened(report), drawn) | {"first_chart": None, "is_short": True}
        _write_pdf(brief, report.logo, folder / SHORT_REPORT)
    _write_html(document, folder / "report.html")
    _write_pdf(document, report.logo, folder / "report.pdf")
    write_workbook(report, folder / "results.xlsx")


def _table(table: Table) -> Document:
    return {
        "kind": "table",
        "title": table.title,
        "headings": table.headings,
        "rows": table.texts(),
        "numeric": table.numeric(),
        "note": table.note,
        "units": f"In {table.money_in}" * bool(table.money_in),
        "is_ledger": table.is_ledger,
    }


def _block(block: Block, drawn: dict[int, Document]) -> Document:
    if isinstance(block, Table):
        return _table(block)
    if isinstance(block, Terms):
        return {"kind": "terms", "title": block.title, "terms": block.items}
    if not isinstance(block, Chart):
        return {"kind": "text", "text": block}
    return drawn[id(block)]


def _chart(block: Chart, easel: Easel) -> Document:
    drawing = easel.draw(block)
    return {
        "kind": "chart",
        "key": block.key,
        "title": block.title,
        "subject": block.subject,
        "alt": f"Chart. {block.subject}. {block.title}.",
        "svg": _CONTROLS.sub(" ", drawing.svg().decode()).replace("</style>", _ON_A_PHONE, 1),
        "span": f"{drawing.left} {drawing.right}" if block.kind in ("fan", "lines") else "",
        "alternative": block.alternative,
        "basis": block.basis,
        "shown": block.shown_for(BASE, "nominal"),
        "table": _table(block.table()),
    }


def _document(report: Report, drawn: dict[int, Document]) -> Document:
    """Plain data, so that neither template can take a user's text for markup."""
    return vars(report) | {
        "logo": report.logo and report.logo.model_dump(),
        "headlines": [(label, str(number)) for label, number in report.headlines],
        "sections": [
            {
                "title": s.title,
                "blocks": [
                    _block(block, drawn)
                    for block in s.blocks
                    if not (isinstance(block, Table) and block.only_in_workbook)
                ],
            }
            for s in report.sections
        ],
    }


def _write_html(document: Document, file: Path) -> None:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters["base64"] = lambda text: base64.b64encode(text.encode()).decode()
    environment.filters["runs"] = lambda blocks: [
        (k, list(run)) for k, run in groupby(blocks, lambda b: b["kind"])
    ]
    file.write_text(environment.get_template("report.html").render(document), encoding="utf-8")


def _write_pdf(document: Document, logo: Logo | None, file: Path) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if logo is not None:
            (folder / "logo").write_bytes(base64.b64decode(logo.data))
        (folder / "report.json").write_text(json.dumps(document), encoding="utf-8")
        (source := folder / "report.typ").write_bytes((_TEMPLATES / "report.typ").read_bytes())
        fonts = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
        file.write_bytes(typst.compile(str(source), font_paths=[str(fonts)]))
