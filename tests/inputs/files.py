"""Small files for the tests, and the advice in a message followed as a user would."""

import re
import tomllib

import openpyxl
import pytest

import forecaster
from tests.support import small


def text_file(folder, text, name="table.csv", encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return str(folder / name)


def workbook(folder, sheets, change=None, name="table.xlsx"):
    """From rows, or from rows by sheet name. `change` is given the first sheet."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in (sheets if isinstance(sheets, dict) else {"Sheet": sheets}).items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if change:
        change(book.worksheets[0])
    book.save(folder / name)
    return str(folder / name)


def valued(key, table, **others):
    """The small study with this table in place of its own."""
    section, _, name = key.rpartition(".")
    return forecaster.value(small(others | {key: None, section: {name: table}}))


def refusal(key, table, **others):
    with pytest.raises(forecaster.InputError) as caught:
        valued(key, table, **others)
    return str(caught.value)


def advice(message, key):
    """The last setting of this key that a message offers."""
    found = re.findall(rf'{key} = (\{{.*?\}}|\[.*?\]|"[^"]*"|\d+)', message)
    return tomllib.loads(f"{key} = {found[-1]}")


def totals(valuation, status="active"):
    """The head count, and pay or benefits."""
    rows = valuation.members().query("status == @status")
    amount = rows["pay" if status == "active" else "benefit"]
    return pytest.approx((rows["count"].sum(), rows["count"] @ amount))
