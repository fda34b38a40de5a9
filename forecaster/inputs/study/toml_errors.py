"""A TOML parser's errors in plain words, with the likely mend."""

import re
import tomllib
from collections.abc import Iterator

_DATE = (
    r"\d{4}-\d-\d|\d{4}-\d\d-\d\b|\d{4}/\d|\d+[/-]\d+[/-]\d{2,4}\b(?<!\d{4}-\d\d-\d\d)"
    r"|(?i:[a-z]{3,} \d\d?, ?\d{4}|\d [a-z]{3,},? \d{4})"
)
_WORDS = r"[=\[,]\s*(?!true|false)[A-Za-z][\w./\\ '&()-]*\s*($|[,\]}])"
_IN_GENERAL = "text goes in quotation marks, a number has no spaces, and a list is like [1, 2]"
_QUOTE = 'put text in quotation marks, like "this"'
# The first pattern that the line at fault has, outside its quotation marks, gives the mend.
_MENDS = {
    "[\u201c\u201d\u2018\u2019]": "use straight quotation marks, not curly ones",
    "[\u2013\u2014\u2212]": "use a plain hyphen as the minus sign",
    "\u00a0": "it has a non-breaking space; retype its spaces",
    r"^\s*(//|;|--|/\*)": "start a comment with #",
    r"^\s*\[\[?[^]]*$|^\s*\[\[[^]]*\]\s*$": "close the heading with as many ] as it has [",
    r"^\s*\[[^]=]*\w \w[^]=]*\]": 'put a name with spaces in quotation marks: [tiers."Tier 1"]',
    r"(^|[{,])\s*[A-Za-z][\w.]*\s*:": "write = between a key and its value, not a colon",
    r"^\s*[A-Za-z][^=]*,\s*$|=\s*\d+[\w-]*\.[a-z]+|=\s*\d+(-\d+|\+)\s*($|[,}])": _QUOTE,
    r"=\s*\d{4}-(1[3-9]|[2-9]\d)-": "write a date as year-month-day, like 2026-07-01",
    r"^[^=\[\]{},]*$": "each line is key = value, a [heading], or a comment that starts with #",
    r"(^|[{,])\s*[\w.]+ +\w[\w ]*=": (
        "a key has no spaces; join its words with _, or put a name in quotation marks"
    ),
    r"=\s*$": "the value is missing",
    r"==": "write one = sign",
    _DATE: "write a date as year-month-day, like 2026-07-01",
    r"[\d.]\s*%": 'put a percentage in quotation marks, like "7%"',
    r"\$|=\s*-?\d{1,3}(,\d{3})+|\d ?(million|billion|[MBK]\b)": "write dollars like 1_250_000",
    r"=\s*\(\d": "write a negative number with a minus sign",
    r"[=,\[]\s*-?\.\d": "write a digit before the point, like 0.07",
    r"=\s*\d+,\d+\s*$": "write decimals with a point, like 0.07",
    r"=\s*0\d": "leave out the zero at the start of the number",
    r"=\s*\d+/\d+": "write the fraction as a decimal",
    r"=\s*(?i:yes|no|on|off)\s*($|[,}])|=\s*(True|False|TRUE|FALSE)": (
        "write true or false in small letters"
    ),
    _WORDS: _QUOTE,
    r'=\s*(""|[\d.]+)\s*,\s*(""|[\d.]+)\s*$': "put a list in square brackets, like [1, 2]",
    r"\{[^}]*$": "keep all between { and } on one line, or use a [heading]",
    r",\s*\}": "take out the comma before }",
    r",\s*$": "take out the comma at the end of the line, or put the list in [ ]",
    r'(""|\d|\})\s+(\w+\s*=|""|\{)': "put a comma between the items, or each key on its own line",
    r"=\s*[\d.]+ *[A-Za-z]": "write the number alone, with no unit",
}


def in_plain_words(error: tomllib.TOMLDecodeError, text: str) -> str:
    lines, message = text.rstrip("\n").split("\n"), str(error)
    at = re.search(r"line (\d+)", message)
    number = min(int(at[1]), len(lines)) if at else len(lines)
    if (opened := _unclosed_list(lines[:number])) and not _is_an_item(lines[number - 1], at):
        number, mend = opened, "the list that starts here is never closed with ]"
    else:
        mend = next(_mends(message, lines[number - 1]), _IN_GENERAL)
    return f"line {number} is not valid TOML: {mend}.\n    {lines[number - 1].strip()[:200]}"


def _unquoted(line: str) -> str:
    return re.sub(r""""(\\.|[^"\\])*"|'[^']*'""", '""', line).partition("#")[0].rstrip()


def _unclosed_list(lines: list[str]) -> int | None:
    """The number of the line where it starts."""
    opened: list[int] = []
    for number, line in enumerate(map(_unquoted, lines), 1):
        if opened or "=" in line:
            for bracket in re.findall(r"[][]", line):
                opened = [*opened, number] if bracket == "[" else opened[:-1]
    return opened[0] if opened else None


def _is_an_item(line: str, at: object) -> bool:
    """Rather than the next key or heading, or the end of the file."""
    return bool(at) and not re.match(r"\s*(\[\[?[A-Za-z]|[\w.]+\s*=[^[]*$)", line)


def _mends(message: str, line: str) -> Iterator[str]:
    if "twice" in message or "redefine" in message or "immutable" in message:
        yield "this table is already given above; move these keys there"
    if "overwrite" in message or "Duplicate" in message:
        yield "this key is already given above; keep one, or put this under another [heading]"
    if "date" in message.lower():
        yield "that is not a day of the calendar; write year-month-day, like 2026-07-01"
    if "\\" in line and re.search(r"(?i)escape|hex", message):
        yield "write / in file names, or use 'single quotation marks'"
    bare = _unquoted(line)
    if '"' in bare.replace('""', "") and not re.search("[\u201c\u201d]", bare):
        yield "a quotation mark is never closed"
    if "array" in message and "=" not in re.sub(r"\{.*\}", "", bare) and "%" not in bare:
        yield "put a comma after the item before this one"
    yield from (mend for pattern, mend in _MENDS.items() if re.search(pattern, bare))
