"""Tables in PDFs that these tests print, and in pasted text. All their figures are invented."""

import csv
import json
import random
import shutil

import pytest
import typst

import forecaster
from forecaster.inputs.tables.printed import pdf as limits
from forecaster.inputs.tables.printed.report import Report
from forecaster.stages.stages import Stages
from tests.inputs.files import refusal, text_file, totals, valued
from tests.support import command, needs_shared, small

ACTIVES, INACTIVES = "members.actives", "members.inactives"
AGES = ["Under 25", "25 - 29", "30 - 34", "35 - 39", "40 - 44", "45 - 49", "50 & Up"]
SERVICE = ["0 - 4", "5 - 9", "10 - 14", "15 - 19", "20 - 24", "25 & Up"]
PENSIONERS = [
    ["Age", "Number", "Annual Benefits"],
    ["55 to 59", "12", "$360,000"],
    ["60 to 64", "1,040", "28,080,000"],
    ["65 and over", "8", "160,000"],
    ["Total", "1,060", "$28,600,000"],
]
RATES = [["Age", "Male", "Female"], ["55-64", "5.0%", "6.0%"], ["65-69", "25.0", "30.0"]]
RATES += [["70", "100.0", "100.0"]]
WOMEN = {"female_share": 0.5}


def printed(rows, align="right", inset=5, repeat=True):
    """A cell that starts with # is Typst's own."""
    cells = [
        [text[1:] if text.startswith("#") else json.dumps(text) for text in row] for row in rows
    ]
    head = f"table.header(repeat: {json.dumps(repeat)}, {', '.join(cells[0])})"
    body = ", ".join(text for row in cells[1:] for text in row)
    keys = f"columns: {len(rows[0])}, align: {align}, stroke: none, inset: (x: {inset}pt, y: 3pt)"
    return f"#table({keys}, {head}, {body})\n"


def pdf(folder, source, start=""):
    page = '#set page(numbering: "1", header: [An Invented Plan #h(1fr) July 1, 2026])\n'
    (file := folder / "report.pdf").write_bytes(typst.compile((page + start + source).encode()))
    return str(file)


def random_grid(seed):
    draw = random.Random(seed)
    counts = [
        [draw.choice([0, 1, 7, 38, 1204]) * (column <= age) for column in range(len(SERVICE))]
        for age in range(len(AGES))
    ]
    counts[0][0] = counts[3][1] = 5
    return counts, [[draw.randrange(30_000, 130_000) * (n > 0) for n in row] for row in counts]


def shown(figures, blank="", sign=""):
    return [f"{sign}{figure:,}" if figure else blank for figure in figures]


def counts_of(counts, blank=""):
    rows = [[age, *shown([*row, sum(row)], blank)] for age, row in zip(AGES, counts, strict=True)]
    sums = list(map(sum, zip(*counts, strict=True)))
    return [["Age", *SERVICE, "Total"], *rows, ["Total", *shown([*sums, sum(sums)], blank)]]


def pay_of(pay, blank="", sign=""):
    rows = [[age, *shown(row, blank, sign), ""] for age, row in zip(AGES, pay, strict=True)]
    return [["Age", *SERVICE, "Total"], *rows]


def alternating(counts, pay, blank="", sign="", label=lambda age: (age, "")):
    head, *rows, total = counts_of(counts, blank)
    found = [head]
    for own, other in zip(rows, pay_of(pay, blank, sign)[1:], strict=True):
        first, second = label(own[0])
        found += [[first, *own[1:]], [second] * (second is not None) + other[1:]]
    return [*found, total]


def centered(age):
    return f'#table.cell(rowspan: 2, align: horizon, "{age}")', None


def total_first(rows):
    return [[row[0], row[-1], *row[1:-1]] for row in rows]


def apart(between):
    return lambda n, p, **keys: (
        f"{printed(counts_of(n), **keys)}{between}{printed(pay_of(p), **keys)}"
    )


LAYOUTS = {
    "alternating": lambda n, p, **keys: printed(alternating(n, p), **keys),
    "dashes": lambda n, p, **keys: printed(alternating(n, p, "-", "$"), **keys),
    "paired dashes": lambda n, p, **keys: printed(alternating(n, p, "- -"), **keys),
    "loose dollars": lambda n, p, **keys: printed(alternating(n, p, "", "$   "), **keys),
    "centered ages": lambda n, p, **keys: printed(alternating(n, p, label=centered), **keys),
    "total first": lambda n, p, **keys: printed(total_first(alternating(n, p)), **keys),
    "two blocks": apart("\n== Average salary\n"),
    "two pages": apart("#pagebreak()\n== Average salary\n"),
    "page break": lambda n, p, **keys: "#v(590pt)\n" + printed(alternating(n, p), **keys),
    "no headings": lambda n, p, **keys: (
        "#v(590pt)\n" + printed(alternating(n, p), repeat=False, **keys)
    ),
    "turned": lambda n, p, **keys: (
        f"#rotate(-90deg, reflow: true)[{printed(alternating(n, p), **keys)}]"
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("seed", [0, *(pytest.param(k, marks=pytest.mark.slow) for k in (1, 2))])
def test_each_cell_of_a_grid_is_read_into_its_own_place(tmp_path, layout, seed):
    counts, pay = random_grid(seed)
    keys = {"align": ["right", "center", "right"][seed], "inset": [6, 5, 2.5][seed]}
    font = '#set text(font: "DejaVu Sans Mono", size: 7.5pt)\n' * (seed == 1)
    file = pdf(tmp_path, "== Active members\n" + LAYOUTS[layout](counts, pay, **keys), font)
    found = valued(ACTIVES, {"file": file, "page": 1} | WOMEN)
    members = found.members().query("status == 'active'")
    cell = [(members["age"] // 5 - 4).clip(0, 6), (members["service"] // 5).clip(0, 5)]
    cells = [(age, at) for age, row in enumerate(counts) for at, count in enumerate(row) if count]
    assert members.groupby(cell)["count"].sum().to_dict() == pytest.approx(
        {(a, s): counts[a][s] for a, s in cells}
    )
    assert members.groupby(cell)["pay"].mean().to_dict() == pytest.approx(
        {(a, s): pay[a][s] for a, s in cells}
    )
    assert not [text for text in found.warnings if "total" in text]


def test_a_page_with_two_tables_asks_which(tmp_path):
    halved = [
        ["Age", "Number", "Total Benefits"],
        ["40 to 49", "2", "30,000"],
        ["50 to 59", "3", "50,000"],
    ]
    both = f"#grid(columns: 2, gutter: 40pt, [{printed(PENSIONERS)}], [{printed(halved)}])"
    for source in (f"== Retirees\n{printed(PENSIONERS)}== Disabled\n{printed(halved)}", both):
        table = {"file": pdf(tmp_path, source), "page": 1, "status": "retired"} | WOMEN
        assert "table = 2 for" in refusal(INACTIVES, table)
        assert totals(valued(INACTIVES, table | {"table": 1}), "retired") == (1060, 28_600_000)
        assert totals(valued(INACTIVES, table | {"table": 2}), "retired") == (5, 80_000)


def test_a_table_over_two_pages_is_whole_from_either(tmp_path):
    rows = [
        ["Age", "Number", "Average Benefit"],
        *([str(age), "2", "10,000"] for age in range(40, 110)),
    ]
    table = {"file": pdf(tmp_path, printed(rows)), "status": "beneficiary"} | WOMEN
    for page in (1, 2):
        assert totals(valued(INACTIVES, table | {"page": page}), "beneficiary") == (140, 1_400_000)


@pytest.mark.parametrize(
    ("title", "total", "found"),
    [
        ("Retirees (continued)", False, 1060),
        ("Other Matters", True, 1060),
        ("Other Matters", False, 1052),
    ],
)
def test_a_table_runs_on_under_its_title_or_its_total_or_is_doubted(tmp_path, title, total, found):
    head, *rows = [["Age", "Number", "Total Benefits"], *PENSIONERS[1:]]
    source = f"== Retirees\n{printed([head, *rows[:2]])}#pagebreak()\n== {title}\nAs of July\n"
    source += printed([head, *rows[2 : 3 + total]])
    read = valued(
        INACTIVES, {"file": pdf(tmp_path, source), "page": 1, "status": "retired"} | WOMEN
    )
    assert read.members().query("status == 'retired'")["count"].sum() == pytest.approx(found)
    assert any("could carry it on" in text for text in read.warnings) == (found < 1060)


@pytest.mark.parametrize(("unit", "divisor"), [("Rate (%)", 100), ("Rates per 1,000", 1000)])
def test_a_unit_over_all_the_columns_is_that_of_each(tmp_path, unit, divisor):
    rows = [
        ["Age", "General", "Police", "Fire"],
        ["Under 40", "0.1", "0.2", "0.3"],
        ["40+", "0.5", "0.7", "0.9"],
    ]
    source = printed([["", f'#table.cell(colspan: 3, "{unit}")'], *rows], "center").replace(
        "columns: 2", "columns: 4"
    )
    table = {"file": pdf(tmp_path, source), "page": 1, "columns": {"rate": "General"}}
    rates = Stages(small({"assumptions.withdrawal": table})).tiers[0].rates["withdrawal"][0]
    assert rates.values[0, [30, 50]] == pytest.approx([0.1 / divisor, 0.5 / divisor])


def test_monthly_amounts_empty_bands_and_withheld_pay(tmp_path):
    rows = [
        ["Age", "Number", "Average Benefit"],
        ["Under 60", "- -", "- -"],
        ["60-69", "3", "$8,400"],
        ["70-79", "2", "7,000"],
    ]
    table = {
        "file": pdf(tmp_path, "== Monthly Benefits\n" + printed(rows)),
        "page": 1,
        "status": "retired",
    }
    assert totals(valued(INACTIVES, table | WOMEN), "retired") == (5, 12 * 39_200)
    rows = [
        ["Age", "0-4", "5-9", "10-14", "Total"],
        ["30-39", "8", "2", "", "10"],
        ["", "40,000", "*", "", "42,000"],
    ]
    rows += [["40-49", "5", "", "5", "10"], ["", "50,000", "", "60,000", "55,000"]]
    assert totals(valued(ACTIVES, {"file": pdf(tmp_path, printed(rows)), "page": 1} | WOMEN)) == (
        20,
        970_000,
    )


def test_a_footnote_mark_is_no_digit_and_a_broken_word_is_mended(tmp_path):
    rows = [["Age", "#[Num-\\ ber]", "#[Annual\\ Bene#h(0.6pt)fits]"], *PENSIONERS[1:]]
    rows[1] = ["55 to 59", "#[12#super(typographic: false)[1]]", "$360,000"]
    found = valued(
        INACTIVES, {"file": pdf(tmp_path, printed(rows)), "page": 1, "status": "retired"} | WOMEN
    )
    assert (totals(found, "retired"), found.warnings) == ((1060, 28_600_000), [])


def test_a_total_that_differs_is_told_with_both_figures(tmp_path):
    rows = [*PENSIONERS[:-1], ["Total", "1,061", "$28,600,000"]]
    table = {"file": pdf(tmp_path, printed(rows)), "page": 1, "status": "retired"} | WOMEN
    assert "prints 1,061, but the cells add up to 1,060" in valued(INACTIVES, table).warnings[0]


def test_rates_take_the_sign_at_the_top_and_are_shown_for_reading(tmp_path):
    table = {"file": pdf(tmp_path, printed(RATES)), "page": 1}
    stages = Stages(small({"assumptions.retirement": table}))
    assert stages.tiers[0].rates["retirement"][0].values[:, 66] == pytest.approx([0.3, 0.25])
    (note,) = [text for text in stages.reading.notes if "against the page" in text]
    assert "65-69 25.0% 30.0%" in " ".join(note.split())


def test_one_group_of_rates_is_chosen_by_select(tmp_path):
    head = ["", '#table.cell(colspan: 2, "General")', '#table.cell(colspan: 2, "Police and Fire")']
    rows = [[*row, *(["Male", "Female"] if row is RATES[0] else ["100%"] * 2)] for row in RATES]
    source = printed([head, *rows], "center").replace("columns: 3", "columns: 5")
    table = {"file": pdf(tmp_path, source), "page": 1}
    assert 'select = { group = "Police and Fire" }' in refusal("assumptions.retirement", table)
    chosen = valued("assumptions.retirement", table | {"select": {"group": "General"}})
    typed = [
        {"age": "55-64", "male": 0.05, "female": 0.06},
        {"age": "65-69", "male": 0.25, "female": 0.3},
    ]
    by_hand = valued(
        "assumptions.retirement", {"rows": [*typed, {"age": 70, "male": 1, "female": 1}]}
    )
    assert chosen.accrued_liability == pytest.approx(by_hand.accrued_liability)


def test_bases_are_read_in_their_unit(tmp_path):
    rows = [["Date Established", "Original Amount", "Years Remaining", "Outstanding Balance"]]
    rows += [
        ["July 1, 2019", "$900", "13 years", "$1,700"],
        ["July 1, 2024", "(250)", "18 years", "(200)"],
    ]
    file = pdf(
        tmp_path,
        "== Amortization bases (in thousands)\n" + printed([*rows, ["", "", "", "$1,500"]]),
    )
    bases = [
        {"name": "July 1, 2019", "balance": 1.7e6, "years": 13},
        {"name": "July 1, 2024", "balance": -2e5, "years": 18},
    ]
    found = forecaster.value(small({"funding.bases_table": {"file": file, "page": 1}}))
    typed = forecaster.value(small({"funding.bases": bases}))
    assert found.employer_rate == pytest.approx(typed.employer_rate)


def test_a_grid_of_counts_alone_takes_an_average_pay(tmp_path):
    counts, _ = random_grid(1)
    table = {"file": pdf(tmp_path, printed(counts_of(counts))), "page": 1} | WOMEN
    assert "set average_pay" in refusal(ACTIVES, table)
    members = sum(map(sum, counts))
    assert totals(valued(ACTIVES, table | {"average_pay": 50_000})) == (members, members * 50_000)


def test_what_cannot_be_read_is_refused_as_such(tmp_path, monkeypatch):
    picture = typst.compile(printed(PENSIONERS).encode(), format="png", ppi=30)
    scan = f"#image(bytes(({','.join(map(str, picture))})), height: 80%)"
    table = {"file": pdf(tmp_path, f"{scan}#pagebreak() Only words.")} | WOMEN
    assert "give the table's page" in refusal(ACTIVES, table)
    assert "is a scanned picture" in refusal(ACTIVES, table | {"page": 1})
    assert "has no table" in refusal(ACTIVES, table | {"page": 2})
    assert "has no page 3; it has 2" in refusal(ACTIVES, table | {"page": 3})
    broken = text_file(tmp_path, "%PDF-1.7 and no more", "broken.pdf")
    assert "damaged PDF" in refusal(ACTIVES, {"file": broken, "page": 1})
    assert "is not a PDF" in refusal(
        ACTIVES, {"file": text_file(tmp_path, "age,pay\n1,2"), "page": 1}
    )
    monkeypatch.setattr(limits, "MOST_PAGES", 1)
    with pytest.raises(forecaster.InputError, match="has 2 pages; the limit is 1"):
        Report((tmp_path / "report.pdf").read_bytes(), "report.pdf")


@pytest.mark.parametrize("gap", [" ", "   "])
def test_pasted_text_is_read(tmp_path, gap):
    text = "Retirees by Age\n" + "\n".join(gap.join(row) for row in PENSIONERS)
    found = valued(
        INACTIVES, {"file": text_file(tmp_path, text, "a.txt"), "status": "retired"} | WOMEN
    )
    assert (totals(found, "retired"), found.warnings) == ((1060, 28_600_000), [])


def test_a_census_with_spaces_between_its_cells_is_read(tmp_path):
    text = "id sex age service pay\nA1 F 30 2 50,000\nA2 M 41 9 61,000\n"
    assert totals(valued(ACTIVES, text_file(tmp_path, text, "a.txt"))) == (2, 111_000)


def test_a_pasted_grid_needs_its_blanks(tmp_path):
    counts, pay = random_grid(2)
    payroll = sum(
        n * each for row in zip(counts, pay, strict=True) for n, each in zip(*row, strict=True)
    )
    lined_up = "\n".join(
        "".join(text.rjust(11) for text in row) for row in alternating(counts, pay)
    )
    blocks = [*counts_of(counts, "0"), *(row[:-1] for row in pay_of(pay, "0"))]
    for text in (lined_up, "\n".join(map(" ".join, blocks))):
        found = valued(ACTIVES, {"file": text_file(tmp_path, text, "a.txt")} | WOMEN)
        assert totals(found) == (sum(map(sum, counts)), payroll)
    squeezed = "\n".join(" ".join(line.split()) for line in lined_up.splitlines())
    assert "lost its blank cells" in refusal(
        ACTIVES, {"file": text_file(tmp_path, squeezed, "a.txt")} | WOMEN
    )


@pytest.mark.slow
def test_the_command_lists_tables_and_saves_one_that_reads_the_same(tmp_path):
    pdf(
        tmp_path,
        f"== Disabled retirees\n{printed(PENSIONERS)}== Retirement rates\n{printed(RATES)}",
    )
    listed = command("tables", "report.pdf", cwd=tmp_path).stdout
    assert "Likely pensioners; 4 rows by 3 columns; totals agree." in listed
    assert 'inactives = { file = "report.pdf", page = 1, table = 1, status = "disabled" }' in listed
    assert "Likely retirement rates; 3 rows by 3 columns; no totals." in listed
    command("tables", "report.pdf", "--page", 1, "--table", 1, "--csv", "a.csv", cwd=tmp_path)
    with (tmp_path / "a.csv").open(encoding="utf-8-sig") as file:
        assert list(csv.reader(file))[1:] == PENSIONERS
    found = valued(INACTIVES, {"file": str(tmp_path / "a.csv"), "status": "disabled"} | WOMEN)
    assert totals(found, "disabled") == (1060, 28_600_000)


@needs_shared
@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs Poppler's pdftotext")
def test_the_real_reports_tables_are_read():
    from validation.printed_tables import PAGES, score

    for name, sorts in PAGES.items():
        found, _ = score(name)
        for sort in ("grids", "pensioners"):
            assert found[sort] == len(sorts.get(sort, ())), name
        assert found["rates"] >= 0.8 * len(sorts["rates"]), name
