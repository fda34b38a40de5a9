"""A funding policy and a portfolio in sentences."""

from collections.abc import Iterator

from forecaster.study.economy import Portfolio
from forecaster.study.funding import Assets, Contribution, Funding
from forecaster.words.phrases import Sentence, dollars, joined, years
from reports.numbers import asset_name, stated

_SOURCES = {
    "initial": "today's shortfall",
    "gains_and_losses": "gains and losses",
    "assumption_changes": "changes of assumptions",
    "benefit_changes": "changes of benefits",
}
_SURPLUS = {
    "clear_bases": "Once the plan is fully funded, the old schedules are cleared.",
    "normal_cost": "Once the plan is fully funded, the funding method asks just the normal cost.",
}


def funding_sentences(funding: Funding, assets: Assets, first_year: int) -> Iterator[Sentence]:
    rules, policy = funding.amortisation, funding.contribution or Contribution()
    yield "policy", _what_is_paid(policy, first_year)
    period = {
        "layered": f"pays off each year's new shortfall over {years(rules.years)}",
        "closed": f"pays off the shortfall over a closed period of {years(rules.years)}",
        "open": f"spreads the shortfall afresh each year over {years(rules.years)}",
    }[rules.style]
    growth = "with pay" if rules.growth is None else f"{stated(rules.growth)} a year"
    pattern = (
        "level payments" if rules.pattern == "level_dollar" else f"payments that grow {growth}"
    )
    yield "method", f"The funding method {period}, in {pattern}."
    if own := [f"{years(v.years)} for {_SOURCES[k]}" for k, v in rules.sources.items()]:
        yield "periods", f"The period is {joined(own)}."
    if funding.bases or funding.bases_table:
        yield "bases", "Earlier shortfalls keep their own schedules."
    if rules.surplus in _SURPLUS:
        yield "surplus", _SURPLUS[rules.surplus]
    if funding.lag and funding.lag.years:
        yield "lag", f"Each valuation sets the rate for {years(funding.lag.years)} later."
    yield from _limits(policy)
    if funding.expenses:
        yield "expenses", f"Expenses are {stated(funding.expenses)} of payroll."
    yield "smoothing", _smoothing(assets)


def _what_is_paid(policy: Contribution, first_year: int) -> str:
    usual = "the normal cost that members do not, and pays down the shortfall"
    if policy.statutory_rate is not None:
        usual = f"a fixed {stated(policy.statutory_rate)} of payroll"
    if not (schedule := policy.statutory_schedule):
        return f"The employer pays {usual}."
    steps = joined(f"{stated(rate)} from {year}" for year, rate in sorted(schedule.items()))
    before = f"Before {min(schedule)} the employer pays {usual}. " * (min(schedule) > first_year)
    return f"{before}The employer's share of payroll is fixed at {steps}."


def _points(rate: float) -> str:
    return f"{stated(rate)[:-1]} point{'s' * (stated(rate) != '1%')}"


def _limits(policy: Contribution) -> Iterator[Sentence]:
    if sharing := policy.member_share:
        yield (
            "sharing",
            (
                f"Members pay {stated(sharing.share)} of any employer rate above "
                f"{stated(sharing.above)}, up to {_points(sharing.most_added)} more."
            ),
        )
    for verb, most in (("rise", policy.maximum_rise), ("fall", policy.maximum_fall)):
        if most is not None:
            yield (
                verb,
                f"The rate due from the employer may {verb} by at most {_points(most)} a year.",
            )
    for side, level in (("below", policy.minimum_rate), ("above", policy.maximum_rate)):
        if level is not None:
            yield side, f"The rate due from the employer is never {side} {stated(level)}."
    if policy.share_paid != 1:
        yield "share paid", f"The employer pays {stated(policy.share_paid)} of what is due."
    if policy.extra_rate:
        is_limited = policy.maximum_rate is not None or policy.maximum_rise is not None
        extra = (
            f"{stated(policy.extra_rate)} of payroll" + ", on top of its limited rate" * is_limited
        )
        yield "extra", f"The employer pays an extra {extra}."
    if (cap := policy.maximum_share_of_revenue) is not None:
        yield "revenue", f"Its contribution is at most {stated(cap)} of its revenue."
    if deposits := [f"{dollars(v)} in {k}" for k, v in sorted(policy.deposits.items())]:
        yield "deposits", f"The employer deposits {joined(deposits)}."


def _smoothing(assets: Assets) -> str:
    text = f"Investment gains and losses are recognized over {years(assets.smoothing_years)}"
    if assets.share_of_gap is not None:
        text = f"Smoothed assets move {stated(assets.share_of_gap)} of the way to market each year"
    elif assets.smoothing_years == 1:
        return "Assets are taken at market value."
    if assets.corridor:
        text += f", within {' to '.join(map(stated, assets.corridor))} of market value"
    return f"{text}."


def _mix(weights: dict[str, float]) -> str:
    ordered = sorted(weights.items(), key=lambda item: -item[1])
    return joined(
        f"{stated(round(share, 3))} {asset_name(name)}" for name, share in ordered if share
    )


def portfolio_sentences(portfolio: Portfolio) -> Iterator[Sentence]:
    if portfolio.weights:
        yield "mix", f"The fund holds {_mix(portfolio.weights)}."
    for step in portfolio.glide_path:
        when = [f"from {step.from_year}"] if step.from_year else []
        when += [f"while at least {stated(step.funded_ratio)} funded"] if step.funded_ratio else []
        yield "glide path", f"It holds {_mix(step.weights)} {joined(when)}."
    fees = [
        stated(fee) + f" on {asset_name(name)}" * (name != "all")
        for name, fee in portfolio.fees.items()
    ]
    if fees:
        yield "fees", f"Fees take {joined(fees)} a year."
