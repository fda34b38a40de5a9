"""Pay by age alone, spread over service by the merit scale."""

from dataclasses import replace

import numpy as np

from forecaster.basis.careers import Careers
from forecaster.basis.census import PAY_POOL, Membership
from forecaster.basis.tiers import TierBasis
from forecaster.valuation.career_rates import CareerRates
from forecaster.valuation.salary_scale import salary_scale


def spread_by_merit(
    members: Membership, tiers: tuple[TierBasis, ...], wage_growth: float
) -> Membership:
    """pay = the band's mean pay x the member's merit so far / the band's mean merit so far"""
    actives = members.actives
    merit, is_pooled = np.ones(len(actives)), actives[PAY_POOL].notna().to_numpy()
    for position, tier in enumerate(tiers):
        if (own := is_pooled & (actives["tier"] == position).to_numpy()).any():
            sex, age, service = (
                actives[name][own].to_numpy() for name in ("sex", "age", "service")
            )
            careers = Careers(sex, age - service, -service, service.max() + 1)
            tables, is_past = CareerRates(tier, careers), careers.date < 0
            scale = salary_scale(wage_growth, tables.rates("merit", is_past))
            tables.check(is_past)
            raises = np.maximum(service - actives["pay_is_last_year"][own].to_numpy(), 0)
            merit[own] = scale[np.arange(len(raises)), raises] / (1 + wage_growth) ** raises
    sums = actives.assign(merit=merit * actives["count"]).groupby(PAY_POOL)[["merit", "count"]]
    totals = sums.transform("sum")
    mean = (totals["merit"] / totals["count"]).fillna(1)
    return replace(members, actives=actives.assign(pay=actives["pay"] * merit / mean))
