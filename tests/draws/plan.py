"""Random tiers and benefits."""

from tests.draws.assumptions import FAMILIES, draw_demographics
from tests.draws.dice import rows

RETIRES = [{"age": 55, "service": 10}, {"age": 65}, {"age_plus_service": 81}]
SPLIT_CAUSES = ("ordinary_disability", "duty_disability", "ordinary_death", "duty_death")


def _dollars(draw, amount):
    indexed = {"amount": amount, "indexed_to": draw.pick("fixed", "prices", "wages")}
    return draw.pick(amount, indexed, indexed)


def _accrual(draw):
    by = draw.pick("service", "age", "service_at_exit", "age_at_exit")
    steps = ("0", "10", "22") if by.startswith("service") else ("30", "50", "60")
    rates = dict(zip(steps, (0.015, 0.02, 0.024), strict=True))
    return draw.pick(0.02, {"by": by, "rates": rates})


def _formula(draw):
    kind = draw.pick("final_average", "final_average", "final_pay", "career_average", "flat_dollar")
    dollars = {"per_year_of_service": _dollars(draw, 300), "amount": _dollars(draw, 2000)}
    formula = {"kind": kind} | draw.some(0.2, **dollars)
    formula |= draw.some(0.15, minimum=_dollars(draw, 12_000), maximum=_dollars(draw, 70_000))
    if kind == "flat_dollar":
        return formula | {"per_year_of_service": _dollars(draw, 900)}
    if kind == "final_average":
        formula["average_years"] = draw.pick(0, 1, 3, 5)
    if kind == "career_average":
        formula |= draw.some(0.75, revalued=draw.pick("prices", "wages", 0.02))
    formula |= draw.some(0.2, floor=0.15, cap=0.6, share_of_pay=0.05)
    if draw.chance(0.1):
        return formula | {"share_of_pay": 0.4}
    excess = {"above": _dollars(draw, 65_000), "accrual": draw.pick(0.01, 0.03)}
    return formula | {"accrual": _accrual(draw)} | draw.some(0.2, excess=excess)


def draw_cola(draw):
    cola = {"rate": 0.02}
    if draw.chance(0.6):
        cola = {"inflation_share": draw.pick(0.5, 1.0)} | draw.some(0.5, floor=0.015, cap=0.022)
    steps = [{"funded_ratio": 0.7, "share": 0.5}, {"funded_ratio": 0.85, "fund_return": 0.03}]
    return cola | draw.some(0.15, assumed=0.01, paid_if=steps) | draw.some(0.35, compound=False)


def _reduction(draw):
    by_age = rows("age rate", *[(age, 1 - (62 - age) / 25) for age in range(50, 63)])
    samples = rows("age rate", (50, 0.5), (57, 0.7), (62, 1.0)) | {"interpolate": True}
    bands = rows("age rate", ("0-54", 0.6), ("55-59", 0.8), ("60+", 1.0))
    by_service = rows("service rate", ("0-14", 0.7), ("15-24", 0.85), ("25+", 1.0))
    factors = draw.pick(by_age, by_age | {"interpolate": False}, samples, bands)
    linear = {"per_year": 0.03, "before_age": 62}
    rule = draw.pick(linear, linear, {"factors": factors | {"outside": "nearest"}})
    long_service = {"when": {"service": 25}, "per_year": 0.01, "before_age": 58}
    short_service = {"when": {"below_age": 60}, "factors": by_service}
    return draw.pick(rule, rule, [long_service, rule], [short_service, rule])


def _form(draw, cause):
    ends = draw.pick({"ends_at_age": 72}, {"for_years": 8}, {"ends_at_age": 70, "for_years": 12})
    form = draw.pick(
        {},
        {"form": "life"},
        {"form": "temporary"} | ends,
        {"form": "certain_and_life", "certain_years": 10} | draw.some(0.2, **ends),
        {"form": "joint_and_survivor", "survivor_share": 0.6} | draw.some(0.2, **ends),
        {"form": "lump_sum"},
    )
    if form.get("form") == "joint_and_survivor":
        own_life = {"life": draw.pick("retired", "disabled")}
        form |= own_life if cause.endswith("death") else draw.some(0.3, **own_life)
    else:
        form |= draw.some(0.25, life=draw.pick("retired", "disabled", "spouse", "joint"))
    if form.get("form") != "lump_sum":
        form |= draw.some(0.2, cola=draw_cola(draw))
    return form


def _benefit(draw, cause, **terms):
    until = {"until": draw.pick({"age": 58}, [{"service": 25}, {"age_plus_service": 80}])}
    ends = draw.pick("last_exit", "first_eligible", "last_eligible")
    span = draw.pick(ends, ends, until, until | {"ends": ends})
    benefit = {"on": cause} | _form(draw, cause)
    benefit |= draw.some(0.25, formula=_formula(draw), funding_span=span, share=0.8)
    benefit |= draw.some(0.12, normal_cost_formula=_formula(draw), name=f"On {cause}")
    return benefit | terms


def _retirement_benefits(draw):
    main = _benefit(draw, "retirement", **draw.some(0.7, reduction=_reduction(draw)))
    main |= draw.some(0.85, eligible=RETIRES) | draw.some(0.1, starts_at_age=60)
    supplement = {"on": "retirement", "form": "temporary", "ends_at_age": 64, "share": 0.2}
    supplement |= draw.some(0.5, eligible={"age": 57, "service": 15, "below_age": 63})
    gift = {"on": "retirement", "form": "lump_sum"}
    gift["formula"] = {"kind": "flat_dollar", "amount": 500}
    return [main, *draw.some(0.3, supplement=supplement, gift=gift).values()]


def _ancillary_benefits(draw):
    start = draw.pick(58, 62, "unreduced")
    vested = {"eligible": {"service": 5}} | draw.some(0.85, starts_at_age=start)
    vested |= draw.some(0.25, reduction=_reduction(draw))
    benefits = [_benefit(draw, "withdrawal", **vested)] if draw.chance(0.9) else []
    for cause in draw.sample(("disability", "death", "death", *SPLIT_CAUSES), draw.randint(1, 3)):
        eligible = draw.pick({"service": 3}, {"below_age": 60}, {"age": 40, "below_service": 25})
        terms = draw.some(0.5, eligible=eligible) | draw.some(0.15, unless=RETIRES)
        terms |= draw.some(0.15, starts_at_age=start, reduction=_reduction(draw))
        benefits.append(_benefit(draw, cause, **terms))
    return benefits


def _refund(draw):
    elected = draw.pick(0.3, rows("service rate", ("0-9", 0.6), ("10-19", 0.3), ("20+", 0.1)))
    by_age = rows("age rate", ("0-44", 0.5), ("45+", 0.2))
    family = draw.pick(["withdrawal", "death"], ["withdrawal", "death"], list(FAMILIES))
    causes = draw.pick(family, family, ["withdrawal", *draw.sample(SPLIT_CAUSES, 2)])
    refund = {"interest": 0.04} | draw.some(0.75, on=causes) | draw.some(0.3, multiple=1.5)
    return refund | draw.some(0.5, elected_by=draw.pick(elected, by_age))


def draw_tier(draw):
    benefits = _retirement_benefits(draw) + _ancillary_benefits(draw)
    draw.shuffle(benefits)
    tier = {"formula": _formula(draw), "benefits": benefits}
    tier |= draw.some(0.8, cola=draw_cola(draw)) | draw.some(0.2, pay_limit=_dollars(draw, 85_000))
    if draw.chance(0.9):
        tier |= {"member_contribution": 0.07} | draw.some(0.65, refund=_refund(draw))
    if draw.chance(0.3):
        tier["assumptions"] = draw.some(0.5, **draw_demographics(draw))
    return tier
