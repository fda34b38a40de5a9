"""Each row's status, and which rows of a file for all statuses belong to this table."""

import json
from dataclasses import dataclass
from typing import get_args

import numpy as np
import pandas as pd

from forecaster.arrays import Array
from forecaster.inputs.tables.cells import listed
from forecaster.inputs.tables.headings import plain_heading
from forecaster.inputs.tables.reading import Reading
from forecaster.inputs.tables.sexes_and_statuses import HAS_LEFT, STATUS_WORDS
from forecaster.inputs.tables.sheet import Sheet
from forecaster.study.members import Census, Meaning, Members

_MEANINGS = ", ".join(f'"{meaning}"' for meaning in get_args(Meaning))

_INACTIVE = set(get_args(Meaning)) - {"active", "ignore"}


def twins(census: Census, others: tuple[Census, ...], key: str, reading: Reading) -> list[Census]:
    """The other tables that are read from the same cells."""

    def is_same(other: Census) -> bool:
        if census.rows is not None and other.rows is not None:
            return bool(census.rows.equals(other.rows))
        if census.file is None or other.file is None or not reading.exists(other.file):
            return False
        same_place = census.part == other.part
        return same_place and reading.is_same_content(census.file, other.file, key)

    return [other for other in others if is_same(other)]


@dataclass(frozen=True)
class _Statuses:
    """The words of a status column. Rows go by their word's position among them."""

    codes: Array
    meanings: dict[str, str | None]
    elsewhere: set[str]  # words whose rows are in another table, or that the study has explained

    @staticmethod
    def of(sheet: Sheet, census: Census, others: list[Census]) -> "_Statuses":
        known: dict[str, str] = dict(STATUS_WORDS)
        for table in [census, *others][::-1]:
            known |= {plain_heading(word): meaning for word, meaning in table.statuses.items()}
        codes, words = pd.factorize(sheet.each("status", str, "", False))
        stated = set(map(plain_heading, census.statuses))
        return _Statuses(
            codes,
            {word: known.get(plain_heading(word)) for word in words.tolist()},
            {word for word in words.tolist() if others or plain_heading(word) in stated},
        )

    def meaning(self, *meanings: str | None) -> list[str]:
        return [word for word, meaning in self.meanings.items() if word and meaning in meanings]

    def rows(self, words: list[str]) -> Array:
        return np.array([word in words for word in self.meanings])[self.codes]


def _advice(sheet: Sheet, census: Census, words: list[str], meaning: str) -> str:
    given = {**census.statuses, **dict.fromkeys(words[:20], meaning)}
    pairs = ", ".join(f"{json.dumps(word)} = {json.dumps(means)}" for word, means in given.items())
    return f"in {sheet.key}, set statuses = {{ {pairs} }}"


def keep_actives(sheet: Sheet, census: Census, members: Members) -> None:
    if "status" not in sheet:
        sheet.idle("statuses", "the table has no status column")
        return
    others = twins(census, members.inactives, sheet.key, sheet.reading)
    statuses = _Statuses.of(sheet, census, others)
    explained = [word for word in statuses.meaning(*_INACTIVE) if word in statuses.elsewhere]
    if not others:
        for word in explained:
            sheet.reading.warn(
                f'{sheet.label}: those with the status "{word}" are not active, and are not '
                "valued unless members.inactives holds them."
            )
    _refuse_leavers(sheet, census, statuses)
    _query_unknown(sheet, census, statuses, bool(others))
    leaves = statuses.rows([*statuses.meaning("ignore"), *explained])
    sheet.leave_out(leaves, sheet.positions["status"], "as not active")


def _has_left(word: str) -> bool:
    return bool(HAS_LEFT.search(plain_heading(word)))


def _refuse_leavers(sheet: Sheet, census: Census, statuses: _Statuses) -> None:
    known = set(statuses.meaning(*_INACTIVE)) - statuses.elsewhere
    likely = set(filter(_has_left, statuses.meaning(None)))
    if gone := [word for word in statuses.meanings if word in known | likely]:
        sheet.refuse(
            statuses.rows(gone),
            "status",
            f'"{gone[0][:40]}" is not active. To value such members, give this file as '
            f"members.inactives too, and say what each word means; to leave them out, "
            f"{_advice(sheet, census, gone, 'ignore')}",
        )


def _query_unknown(sheet: Sheet, census: Census, statuses: _Statuses, has_twin: bool) -> None:
    unknown = [word for word in statuses.meaning(None) if not _has_left(word)]
    if not unknown:
        return
    rows, heading = statuses.rows(unknown), sheet.heading("status")
    advice = f"if they are active, {_advice(sheet, census, unknown, 'active')}"
    # Under another heading, such as "Type", a word may only describe the job.
    is_named = plain_heading(heading) in ("status", "member_status") or "status" in census.columns
    if is_named or has_twin:
        cause = f'"{unknown[0][:40]}" is not a known status. A word may mean {_MEANINGS}'
        sheet.refuse(rows, "status", f"{cause}; {advice}")
    elif "status" in heading.lower():
        sheet.reading.warn(
            f"{sheet.label}: {listed(sheet.rows[rows], 5)}: the status {unknown[0][:40]!r} is "
            f"not known, and is valued as active; {advice}."
        )


def keep_inactives(sheet: Sheet, census: Census, members: Members) -> Array:
    """The status of each row that is kept; blank where it has been refused."""
    statuses = _Statuses.of(sheet, census, twins(census, members.actives, sheet.key, sheet.reading))
    sheet.refuse(statuses.rows([""]), "status", "is blank")
    left_out = statuses.meaning("ignore")
    for word in statuses.meaning("active"):
        if word in statuses.elsewhere:
            left_out.append(word)
        else:
            cause = f'"{word[:40]}" is active; give this file as members.actives too, or '
            advice = _advice(sheet, census, [word], "ignore")
            sheet.refuse(statuses.rows([word]), "status", cause + advice)
    if unknown := statuses.meaning(None):
        sheet.refuse(
            statuses.rows(unknown),
            "status",
            f'"{unknown[0][:40]}" is not a status that is known. Say whether it means {_MEANINGS}: '
            f"{_advice(sheet, census, unknown, '...')}",
        )
    leaves = statuses.rows(left_out)
    sheet.leave_out(leaves, sheet.positions["status"], "as active, or as the study asks")
    valued = [meaning if meaning in _INACTIVE else "" for meaning in statuses.meanings.values()]
    return np.asarray(np.array(valued)[statuses.codes][~leaves])
