"""Warnings about a study that can be valued, but may not say what its author meant."""

import re

from forecaster.checks.ambiguities import ambiguities
from forecaster.checks.idle_keys import idle_in_every_case
from forecaster.checks.idle_provisions import idle_provisions
from forecaster.checks.in_use import actives_by_tier
from forecaster.checks.plausibility import queries
from forecaster.checks.published_figures import describe_published
from forecaster.inputs.tables.reading import Reading
from forecaster.membership.calibration import described
from forecaster.projection.cases import Case
from forecaster.stages.stages import Stages
from forecaster.stages.variations import Cases
from forecaster.study.fingerprints import fingerprint
from forecaster.study.study import BASE, Study, origin

_SPARE = re.compile(r"\.sources\.\w+$|assumptions\.\w+\[\d+\]$")
_FOR_ACTIVES = re.compile(r"tiers\..+\.|assumptions\.(?!mortality)|timing\.")
_FAR_FROM_ONE = 0.2


def warn_about(stages: Stages) -> None:
    reading, actives = stages.reading, actives_by_tier(stages)
    describe_members(stages)
    warn_of_calibration(stages)
    describe_published(stages)
    idle = idle_in_every_case(stages.study) | dict(idle_provisions(stages, actives))
    has_actives = any(actives.values())
    for key, reason in idle.items():
        if any(key.startswith((f"{other}.", f"{other}[")) for other in idle):
            continue
        if _is_inherited(key, stages.study):
            continue
        # Rules for a case that does not arise in this plan cast no doubt on its results.
        is_spare = _SPARE.search(key) and "already" not in reason
        is_spare = is_spare or (not has_actives and _FOR_ACTIVES.match(key) and "cola" not in key)
        reading.idle(key, reason, as_note=bool(is_spare))
    for doubt in (
        *queries(stages, stages.totals().accrued_liability),
        *ambiguities(stages, actives),
    ):
        reading.warn(doubt)


def _is_inherited(key: str, study: Study) -> bool:
    """A tier takes all the keys of the one that it is like, whether or not it needs them."""
    for name, tier in study.tiers.items():
        if tier.like and key.startswith(prefix := f"tiers.{name}."):
            return (
                re.split(r"[.\[]", key.removeprefix(prefix))[0]
                not in origin(study).declared["tiers"][name]
            )
    return False


def describe_members(stages: Stages, years: int = 0) -> None:
    """Say where the members that are valued are not simply those of a census."""
    reading = stages.reading
    if stages.study.summary is not None:
        reading.note(
            "No census was used. A stand-in membership was built to match the totals of "
            f"{stages.study.name}."
        )
    study = stages.study
    if study.published and study.summary is None and study.members.hired == "during_year":
        reading.note(
            "The published normal cost is matched for the census alone. Today's normal cost and "
            "payroll also hold those who are hired during the year."
        )
    if band := stages.plan(years).pay_band:
        reading.note(
            f"Members of the same sex, age and service whose pay is within {band:.0%} are "
            "valued as two members with the same mean and variance of pay."
        )


def warn_of_calibration(stages: Stages, alternative: str | None = None) -> None:
    whose = "" if alternative is None else f' of the alternative "{alternative}"'
    for name, factor in described(stages.calibration).items():
        if abs(factor - 1) > _FAR_FROM_ONE:
            stages.reading.warn(
                f"To match the published figures{whose}, {name} are multiplied by {factor:.2f}."
                " That is far from 1, so the plan's rules or members may be described wrongly."
            )


def warn_of_what_is_left(base: Stages, changed: Stages, name: str) -> None:
    """An alternative may reach less of the plan than it seems to."""
    study, other, rows = base.study, changed.study, changed.members.inactives
    for tier in (changed.tiers[at].name for at in rows["tier"][rows["cola_rate"].notna()].unique()):
        if tier in study.tiers and study.tiers[tier].colas != other.tiers[tier].colas:
            base.reading.warn(
                f'The alternative "{name}" changes the COLA of tier {tier}, but those with a '
                "cola_rate in the census keep that rate."
            )
    if (
        other.funds
        and fingerprint(other.funds) == fingerprint(study.funds)
        and other.funding.contribution != study.funding.contribution
    ):
        base.reading.warn(
            f'The alternative "{name}" changes funding.contribution, which is for the main fund '
            "alone."
        )


def warn_of_members_share(case: Case, reading: Reading) -> None:
    """Sharing a debt among the few who remain soon asks more than anyone could pay."""
    path = case.funds_as_assumed
    for owed, fund in zip(path.each_owes, path.each_holds, strict=True):
        pay, paid = (
            owed.pay.contributing[case.opens :, 0],
            fund.member_contribution[case.opens :, 0],
        )
        is_all = (paid > 0) & (paid >= (1 - 1e-9) * pay)
        if owed.pay.spare is not None:
            added = paid - owed.member_contribution[case.opens :, 0]
            is_all |= (added > 0) & (added >= (1 - 1e-9) * owed.pay.spare[case.opens :, 0])
        if is_all.any():
            whose = "" if case.name == BASE else f'Under the alternative "{case.name}", i'
            year = case.policy.first_year + case.opens + is_all.argmax()
            reading.warn(
                f"{whose or 'I'}f assumptions are met, members' share of the cost takes all of "
                f"their pay in {year}. The employer is charged the rest."
            )
            return


def warn_of_ranges(cases: Cases) -> None:
    study, economy = cases.study, cases.study.economy
    lacks_yields = economy and economy.model == "cascade" and not economy.has_opening_yields
    if lacks_yields and study.risks.low_risk_rate is None:
        cases.reading.warn(
            f"The study gives no yields for {study.first_open_day}, so bond returns and the "
            "low-default-risk obligation start from long-run yields, and may be far off. Give that "
            'day\'s Treasury yields, like economy.today.yields = { 1 = "4%", 10 = "4.2%" }.'
        )
    if study.experience.random and cases.paths == 1:
        cases.reading.warn(
            "With one path, experience.random adds one random draw of the plan's own gains and "
            "losses. Set it to false to see the economy's effect alone."
        )
