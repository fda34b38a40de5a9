"""How many of seven real reports' tables are read from their PDFs, with no wrong cell.

    python -m validation.printed_tables

Each table is read by the line that `forecaster tables` prints for it. Its rows are compared with
those that another program, Poppler's pdftotext, finds on the page.
"""

import re
import subprocess
from collections import Counter
from datetime import date
from math import inf

from forecaster.basis.hiring import HireDates
from forecaster.errors import InputError
from forecaster.inputs.assumptions.rates import read_rates
from forecaster.inputs.census.actives import read_actives, read_entrants
from forecaster.inputs.census.inactives import read_inactives
from forecaster.inputs.published.bases import read_bases
from forecaster.inputs.tables.numbers import is_number
from forecaster.inputs.tables.printed.kinds import kind_of
from forecaster.inputs.tables.printed.proof import prove
from forecaster.inputs.tables.printed.report import report_of
from forecaster.inputs.tables.printed.study_lines import study_lines
from forecaster.inputs.tables.reading import Reading
from forecaster.study.members import ActiveCensus, InactiveCensus, Members
from forecaster.study.tables import RateTable, Table
from validation import DATA

FILE = "valuation_report.pdf"
# The pages of each report's tables, once for each table. They are model-labelled. The rates are
# those of decrements and pay, and not benefit factors.
PAGES = {
    "delray_2015": {
        "grids": [50],
        "pensioners": [51],
        "rates": [27, 27, 28, 28, 29],
        "bases": [15],
    },
    "florida_frs_2022": {
        "grids": range(98, 108),
        "pensioners": [94, 94, 95, 95, 97],
        "rates": [*range(55, 72), 61],
        "bases": range(35, 44),
    },
    "mississippi_pers_2022": {
        "grids": [73],
        "pensioners": [72],
        "rates": [54, 54, 55, 55, 56],
        "bases": [23],
    },
    "ohio_strs_2022": {"pensioners": [58] * 4, "rates": [60, 60, 61, 61, 62, 62, 63, 63, 63, 65]},
    "texas_trs_2024": {
        "grids": [48],
        "pensioners": [49, 50],
        "rates": [67, 67, 68, 68, 69, 69, 69, 70, 71, 71, 71, 71],
    },
    "waltham_2017": {"grids": [17], "pensioners": [18, 19], "rates": [31, 32, 33, 34]},
    "winter_springs_2008": {
        "grids": range(36, 40),
        "pensioners": [40, 40],
        "rates": [27, 28, 28, 29, 29, 30, 30, 31, 31, 32, 32, 32],
    },
}
SORTS = {"active members": "grids", "pensioners": "pensioners", "amortization bases": "bases"}
ONE_TIER = HireDates(date(2026, 1, 1), ("all",), (-inf,), (inf,), (True,), (None,), ((),))


def read(table, kind, page, number, reading):
    """As a study would, with what the table cannot tell filled in."""
    found = study_lines(table, kind, {"file": FILE, "page": page, "table": number})
    for keys in found.choices:
        keys |= {"female_share": 0.5} if "female_share" in found.needs else {}
        keys |= {"average_pay": 50_000} if "average_pay" in found.needs else {}
        if found.section == "funding":
            read_bases(Table(**keys), "funding.bases_table", reading)
        elif found.section == "members":
            model, reader = MEMBERS[found.key]
            reader(
                model(**keys), f"members.{found.key}", Members.model_construct(), ONE_TIER, reading
            )
        else:
            read_rates(RateTable(**keys), f"assumptions.{found.key}", reading)


MEMBERS = {
    "actives": (ActiveCensus, read_actives),
    "entrants": (ActiveCensus, read_entrants),
    "inactives": (InactiveCensus, read_inactives),
}


def digits(text):
    return re.sub(r"\D", "", text)


def rows_unlike_the_page(table, pages):
    """Each row's digits should stand in that order, and together, on one line of its pages."""
    lines = "|".join(digits(line) for page in table.pages for line in pages[page - 1].splitlines())
    figures = (
        [text for text in row[1:] if is_number(text.removesuffix(" years"))] for row in table.rows
    )
    return [row for row in figures if digits("".join(row)) not in lines]


def pages_of(file):
    done = subprocess.run(["pdftotext", "-layout", file, "-"], capture_output=True, check=True)
    return done.stdout.decode().split("\f")


def score(name):
    """The number of tables of each sort that are read, and what went wrong with the others."""
    folder, read_well, faults = DATA / name, Counter(), []
    report, pdf = report_of((folder / FILE).read_bytes(), FILE), pages_of(folder / FILE)
    for sort, pages in PAGES[name].items():
        for page, count in Counter(pages).items():
            good = 0
            for number, table in enumerate(report.tables(page), 1):
                if (kind := kind_of(table)) is None or SORTS.get(kind, "rates") != sort:
                    continue
                try:
                    read(table, kind, page, number, reading := Reading(folder, name))
                except InputError as error:
                    faults.append(f"refused: {error}")
                    continue
                wrong = [*prove(table).misses, *rows_unlike_the_page(table, pdf)]
                faults += [f"page {page}: {text}" for text in wrong]
                faults += [f"warning: {text}" for text in reading.warnings]
                good += not wrong
            read_well[sort] += min(good, count)
            faults += [f"page {page}: {good} of {count} {sort}"] * (good != count)
    return read_well, faults


if __name__ == "__main__":
    totals, printed = Counter(), Counter()
    for name, sorts in PAGES.items():
        found, faults = score(name)
        totals += found
        printed += Counter({sort: len(pages) for sort, pages in sorts.items()})
        print(name, *faults, sep="\n  ")
    print(", ".join(f"{totals[sort]} of {count} {sort}" for sort, count in printed.items()))
