"""The usual words for sexes and statuses."""

import re

from forecaster.inputs.tables.headings import plain_heading

_STATUSES = {
    "active": (
        "a act actives employee employed contributing full_time part_time fulltime parttime ft pt "
        "leave leave_of_absence on_leave loa paid_leave unpaid_leave active_full_time "
        "active_part_time active_member active_employee regular permanent probationary"
    ),
    "retired": (
        "ret retiree retirees pensioner pensioners service_retirement service_retiree "
        "service_retirees service_retirements retirement in_pay normal_retirement early_retirement "
        "retired_members healthy_retirees"
    ),
    "disabled": (
        "dis disability disabled_retiree disabled_retirees disability_retirement "
        "disability_retirees disability_retirements disabled_members"
    ),
    "beneficiary": (
        "ben bene survivor beneficiaries survivors widow widower surviving_spouse "
        "survivors_and_beneficiaries beneficiaries_and_survivors contingent_annuitants"
    ),
    "deferred": (
        "tv terminated_vested vested_terminated term_vested deferred_vested inactive_vested "
        "vested_term"
    ),
    "refund": "refund_due nonvested non_vested terminated_non_vested terminated_nonvested",
    "drop": "in_drop drop_participant",
}
STATUS_WORDS = {word: name for name, more in _STATUSES.items() for word in [name, *more.split()]}
# Whatever else these are, they are not active.
HAS_LEFT = re.compile(
    r"^t$|term|deceas|dead|died|death|inactive|separat|resign|former|left|retire|withdr|quit|dismiss"
)
_FEMALE = re.compile(r"(?i)(?<![a-z])(females?|wom[ae]n|flt\w*)(?![a-z])|(?<=_)F(?=_)")
_MALE = re.compile(r"(?i)(?<![a-z])(males?|m[ae]n|mlt\w*)(?![a-z])|(?<=_)M(?=_)")


def status_in(text: str) -> str | None:
    return STATUS_WORDS.get(plain_heading(text)) if len(text) > 3 else None


def sex_in(text: str) -> str | None:
    """The one sex that a title or a label names."""
    female, male = bool(_FEMALE.search(text)), bool(_MALE.search(text))
    return None if female == male else "female" if female else "male"
