"""The plan in sentences, and the warnings about how it was read."""

from reports.content.model import Section, Terms
from reports.record.saved import Saved


def the_plan(saved: Saved) -> Section | None:
    """Results from an earlier release have no sentences."""
    if not (passages := saved.record.plan_in_words):
        return None
    lead = "This is a summary. The workbook lists every key of the study, and every default."
    return Section("The plan", [lead, Terms([(item.heading, item.text) for item in passages])])


def warnings(saved: Saved) -> Section | None:
    if not (found := saved.record.warnings):
        return None
    lead = "Each of these casts some doubt on the results, and is worth settling before a decision."
    return Section("Warnings", [lead, Terms([(str(n), text) for n, text in enumerate(found, 1)])])
