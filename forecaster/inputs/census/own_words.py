"""A study's words for a table's statuses, sexes and tiers, against those that the table has."""

from difflib import get_close_matches

from forecaster.errors import InputError
from forecaster.inputs.tables.headings import plain_heading
from forecaster.inputs.tables.sheet import Sheet
from forecaster.study.members import Census
from scenarios.settings import suggest


def refuse_unmatched_words(sheet: Sheet, census: Census) -> None:
    """A list of codes may have one to spare this year, if others match and it is like none."""
    for key, name in (("statuses", "status"), ("sexes", "sex"), ("tiers", "tier")):
        stated: dict[str, str] = getattr(census, key)
        if not stated or name not in sheet:
            continue
        found = {plain_heading(word) or word: word for word in sheet.words_under(name) if word}
        spare = [word for word in stated if (plain_heading(word) or word) not in found]
        unexplained = found.keys() - set(map(plain_heading, stated))
        for word in spare:
            text = f'no row of {sheet.label} has "{word}" under {sheet.heading(name)}'
            if len(spare) == len(stated) or get_close_matches(plain_heading(word), unexplained):
                advice = suggest(word, list(found.values())[:50])
                raise InputError(f"{sheet.reading.place(sheet.key)}.{key}: {text}; {advice}")
            # Every other sex or tier must be explained, but a status may be known without its code.
            say = sheet.reading.warn if key == "statuses" else sheet.reading.note
            say(f"{sheet.key}.{key} has a spare code: {text}.")
