"""Which of a tier's pensions the census's pensioners and deferred members are taken to have."""

from forecaster.study.formula import Formula
from forecaster.study.plan import NO_COLA, Benefit, Cola, Tier
from forecaster.study.sizes import MINOR, typical_size

_CAUSES = {
    "retired": "retirement",
    "disabled": "disability",
    "beneficiary": "death",
    "deferred": "withdrawal",
    "drop": "retirement",
}


def service_needed(benefit: Benefit) -> int:
    return min((condition.service or 0 for condition in benefit.eligible or ()), default=0)


def _pensions(tier: Tier) -> list[Benefit]:
    """All but the trifling."""
    least = MINOR**2 * max((typical_size(benefit, tier) for benefit in tier.benefits), default=0)
    return [b for b in tier.benefits if b.form != "lump_sum" and typical_size(b, tier) >= least]


def main_pensions(tier: Tier, status: str | None) -> list[Benefit]:
    """The pensions for a status, or for any, without supplements. The one to follow is first."""
    pensions = [b for b in _pensions(tier) if status is None or b.on.endswith(_CAUSES[status])]
    largest = max((typical_size(benefit, tier) for benefit in pensions), default=0)

    def rank(benefit: Benefit) -> tuple[bool, float, int, str, str]:
        # The last two settle a tie, so that the order of the benefits never does.
        terms = (str(benefit.starts_at_age), tier.cola_of(benefit).model_dump_json())
        size = round(typical_size(benefit, tier), 6)
        return benefit.on.startswith("duty"), -size, service_needed(benefit), *terms

    return sorted((b for b in pensions if typical_size(b, tier) >= MINOR * largest), key=rank)


def main_formula(tier: Tier) -> Formula | None:
    """That of the largest retirement benefit."""
    retirements = [benefit for benefit in tier.benefits if benefit.on == "retirement"]
    main = main_pensions(tier, "retired") or sorted(
        retirements, key=lambda benefit: -typical_size(benefit, tier)
    )
    return tier.formula_of(main[0]) if main else tier.formula


def colas_for(tier: Tier, status: str) -> list[Cola]:
    """The COLA of members with this status, then any others that they might have instead."""
    if status == "refund":
        return [NO_COLA]
    pensions = main_pensions(tier, status)
    is_for_census = "cola" in tier.model_fields_set and tier.cola not in map(
        tier.cola_of, _pensions(tier)
    )
    if is_for_census and not (status == "deferred" and pensions):
        return [tier.cola]
    pensions = pensions or main_pensions(tier, "retired") or main_pensions(tier, None)
    return list(dict.fromkeys(map(tier.cola_of, pensions))) or [tier.cola]
