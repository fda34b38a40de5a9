"""A study being drafted, in which every key says where its value came from."""

import json
import re
import textwrap
import tomllib
from dataclasses import dataclass, field
from datetime import date

from forecaster.study.values import Declared

_WIDTH = 100


class Written(str):
    """A value that is already TOML."""

    __slots__ = ()


Value = str | float | date


def percent(rate: float) -> str:
    return f"{round(100 * rate, 3) + 0:g}%"


def as_toml(value: Value) -> str:
    if isinstance(value, Written | date):
        return str(value)
    if isinstance(value, str | bool):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", " ")
    return f"{value:_}"


@dataclass
class Entry:
    value: Value
    source: str
    is_guess: bool
    is_used: bool = True


@dataclass
class Draft:
    heading: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    entries: dict[tuple[str, str], Entry] = field(default_factory=dict)  # by section and key

    def figure(self, key: str, value: Value, source: str) -> None:
        self.entries[_split(key)] = Entry(value, source, False)

    def guess(self, key: str, value: Value, reason: str) -> None:
        self.entries[_split(key)] = Entry(value, reason, True)

    def ask(self, key: str, example: Value, request: str) -> None:
        """It is written as a comment, for the user to fill in."""
        self.entries[_split(key)] = Entry(example, request, False, is_used=False)

    def uses(self, key: str) -> bool:
        return _split(key) in self.entries and self.entries[_split(key)].is_used

    def set_aside(self, key: str, reason: str) -> None:
        """It stays in the file, as a comment."""
        entry = self.entries[_split(key)]
        entry.is_used, entry.source = False, f"{entry.source}. Not used, as {reason}"

    def guesses(self) -> list[str]:
        found = [key for key, entry in self.entries.items() if entry.is_guess and entry.is_used]
        return [".".join(filter(None, key)) for key in found]

    def text(self) -> str:
        paragraphs = [*self.heading, *(f"WARNING: {text}" for text in self.warnings)]
        lines = [line for paragraph in paragraphs for line in _comment(paragraph)]
        for section in dict.fromkeys(section for section, _ in self.entries):
            lines += ["", f"[{section}]"] if section else []
            for (own, key), entry in self.entries.items():
                if own == section:
                    line = "# " * (not entry.is_used) + f"{key} = {as_toml(entry.value)}"
                    remark = "GUESS: " * entry.is_guess + _one_line(entry.source)
                    lines.append(f"{line}  # {remark}" if remark else line)
        return "\n".join(lines) + "\n"

    def declared(self) -> Declared:
        return tomllib.loads(self.text())


def _split(key: str) -> tuple[str, str]:
    section, _, name = key.rpartition(".")
    return section, name


def _one_line(text: str) -> str:
    """Text from the database must not end a comment."""
    return re.sub(r"[\x00-\x1f\x7f\x85\u2028\u2029]+", " ", text)


def _comment(paragraph: str) -> list[str]:
    return textwrap.wrap(_one_line(paragraph), _WIDTH, initial_indent="# ", subsequent_indent="# ")
