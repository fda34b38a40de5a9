"""Each row's status, and which rows of a file for all statuses belong to this table."""

import json
from typing import get_args

import numpy as np
import pandas as pd

from forecaster.arrays import Array
from forecaster.inputs.cells import listed
from forecaster.inputs.headings import plain_heading
from forecaster.inputs.reading import Reading
from forecaster.inputs.sheet import Sheet
from forecaster.inputs.words import HAS_LEFT, STATUS_WORDS
from forecaster.study.members import Census, Meaning, Members

_MEANINGS = ", ".join(f'"{meaning}"' for meaning in get_args(Meaning))


def twins(census: Census, others: tuple[Census, ...], key: str, reading: Reading) -> list[Census]:
    """The other tables that are read from the same cells."""

    def is_same(other: Census) -> bool:
        if census.rows is not None and other.rows is not None:
            return bool(census.rows.equals(other.rows))
        if census.file is None or other.file is None or not reading.exists(other.file):
            return False
        same_place = (census.sheet, census.range) == (other.sheet, other.range)
        return same_place and reading.is_same_content(census.file, other.file, key)

    return [other for other in others if is_same(other)]


def _meanings(sheet: Sheet, censuses: list[Census]) -> tuple[Array, list[str], list[str | None]]:
    """Each row's word by position, the words, and what each means."""
    known: dict[str, str] = dict(STATUS_WORDS)
    for census in censuses[::-1]:
        known |= {plain_heading(word): meaning for word, meaning in census.statuses.items()}
    codes, words = pd.factorize(sheet.each("status", str, "", False))
    return codes, words.tolist(), [known.get(plain_heading(word)) for word in words]


def _advice(sheet: Sheet, census: Census, words: list[str], meaning: str) -> str:
    given = {**census.statuses, **dict.fromkeys(words[:20], meaning)}
    pairs = ", ".join(f"{json.dumps(word)} = {json.dumps(means)}" for word, means in given.items())
    return f"in {sheet.key}, set statuses = {{ {pairs} }}"


def keep_actives(sheet: Sheet, census: Census, members: Members) -> None:
    if "status" not in sheet:
        sheet.idle("statuses", "the table has no status column")
        return
    others = twins(census, members.inactives, sheet.key, sheet.reading)
    codes, words, meanings = _meanings(sheet, [census, *others])
    stated = set(map(plain_heading, census.statuses))
    # Under another heading, such as "Type", a word may only describe the job.
    is_certain = plain_heading(sheet.heading("status")) in ("status", "member_status")
    is_certain |= "status" in census.columns or bool(others)
    leaves, gone, unknown = np.zeros(len(words), dtype=bool), [], []
    for code, (word, meaning) in enumerate(zip(words, meanings, strict=True)):
        if not word or meaning == "active":
            continue
        if meaning == "ignore" or (meaning and (others or plain_heading(word) in stated)):
            leaves[code] = True
            if meaning != "ignore" and not others:
                sheet.reading.warn(
                    f'{sheet.label}: those with the status "{word}" are not active, and are not '
                    "valued unless members.inactives holds them."
                )
        elif meaning or HAS_LEFT.search(plain_heading(word)):
            gone.append(word)
        else:
            unknown.append(word)
    if gone:
        sheet.refuse(
            np.isin(codes, [words.index(word) for word in gone]),
            "status",
            f'"{gone[0][:40]}" is not active. To value such members, give this file as '
            f"members.inactives too, and say what each word means; to leave them out, "
            f"{_advice(sheet, census, gone, 'ignore')}",
        )
    if unknown:
        rows = np.isin(codes, [words.index(word) for word in unknown])
        advice = f"if they are active, {_advice(sheet, census, unknown, 'active')}"
        if is_certain:
            cause = f'"{unknown[0][:40]}" is not a known status. A word may mean {_MEANINGS}'
            sheet.refuse(rows, "status", f"{cause}; {advice}")
        elif "status" in sheet.heading("status").lower():
            sheet.reading.warn(
                f"{sheet.label}: {listed(sheet.rows[rows], 5)}: the status {unknown[0][:40]!r} is "
                f"not known, and is valued as active; {advice}."
            )
    sheet.leave_out(leaves[codes], sheet.positions["status"], "as not active")


def keep_inactives(sheet: Sheet, census: Census, members: Members) -> Array:
    """The status of each row that is kept; blank where it has been refused."""
    others = twins(census, members.actives, sheet.key, sheet.reading)
    codes, words, meanings = _meanings(sheet, [census, *others])
    stated = set(map(plain_heading, census.statuses))
    leaves = np.zeros(len(words), dtype=bool)
    for code, (word, meaning) in enumerate(zip(words, meanings, strict=True)):
        is_elsewhere = meaning == "active" and (others or plain_heading(word) in stated)
        leaves[code] = meaning == "ignore" or bool(is_elsewhere)
        if not word:
            sheet.refuse(codes == code, "status", "is blank")
        elif meaning == "active" and not is_elsewhere:
            cause = f'"{word[:40]}" is active; give this file as members.actives too, or '
            sheet.refuse(codes == code, "status", cause + _advice(sheet, census, [word], "ignore"))
    if unknown := [w for w, meaning in zip(words, meanings, strict=True) if w and not meaning]:
        sheet.refuse(
            np.isin(codes, [words.index(word) for word in unknown]),
            "status",
            f'"{unknown[0][:40]}" is not a status that is known. Say whether it means {_MEANINGS}: '
            f"{_advice(sheet, census, unknown, '...')}",
        )
    sheet.leave_out(leaves[codes], sheet.positions["status"], "as active, or as the study asks")
    valued = np.array(["" if meaning in (None, "active") else meaning for meaning in meanings])
    return np.asarray(valued[codes][~leaves[codes]])
