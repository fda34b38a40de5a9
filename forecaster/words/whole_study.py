"""The plan, its funding, its investments and its assumptions, each under a heading."""

from collections.abc import Iterator
from typing import NamedTuple

from forecaster.study.economy import Outset
from forecaster.study.study import Study
from forecaster.study.tables import Table
from forecaster.words.funding import funding_sentences, portfolio_sentences
from forecaster.words.phrases import Sentence, dollars, joined
from forecaster.words.provisions import tier_sentences
from reports.numbers import counted, stated

Parts = dict[str, list[Sentence]]


class Description(NamedTuple):
    tiers: Parts  # by name
    funds: Parts  # the separate ones, by name
    rest: Parts  # by heading


def described(study: Study) -> Description:
    year = study.first_year
    return Description(
        {name: [*tier_sentences(tier, study.first_day)] for name, tier in study.tiers.items()},
        {
            name: [*funding_sentences(fund.within(study.funding), fund.assets, year)]
            for name, fund in study.funds.items()
        },
        {
            "Funding": [*funding_sentences(study.funding, study.assets, year)],
            "Investments": [*portfolio_sentences(study.portfolio)],
            "Assumptions": [*_assumptions(study)],
            "The economy": [*_economy(study)],
            "The plan's own experience": [*_experience(study)],
        },
    )


def on_topic(sentences: list[Sentence], topic: str) -> list[str]:
    return [text for own, text in sentences if own == topic]


def passages(study: Study) -> dict[str, str]:
    """A sentence to a line, under each heading."""
    tiers, funds, rest = described(study)
    (first, model), *others = tiers.items()
    found = {f"Tier “{first}”" if others else "Benefits": model}
    found |= {f"Tier “{name}”": _shortened(own, model, first) for name, own in others}
    found["Funding"] = rest.pop("Funding")
    found |= {f"Fund “{name}”": own for name, own in funds.items()} | rest
    return {heading: "\n".join(text for _, text in own) for heading, own in found.items() if own}


def _shortened(own: list[Sentence], model: list[Sentence], name: str) -> list[Sentence]:
    """Only the topics that differ from another tier's, if it has all of that tier's topics."""
    differing = [said for said in own if on_topic(own, said[0]) != on_topic(model, said[0])]
    if dict(model).keys() - dict(own).keys() or len(differing) >= len(own) - 2:
        return own
    return [*differing, ("rest", f"Otherwise its summary is that of tier “{name}”.")]


def _assumptions(study: Study) -> Iterator[Sentence]:
    assumed, members = study.assumptions, study.members
    yield "method", f"The plan is valued by the {study.funding.method.replace('_', ' ')} method."
    yield "interest", f"Investments are assumed to earn {stated(assumed.interest)} a year."
    if assumed.inactive_interest is not None:
        yield (
            "interest after exit",
            f"Pensions of those who have left are valued at {stated(assumed.inactive_interest)}.",
        )
    if (changes := assumed.interest_changes) and changes.schedule:
        steps = (f"{stated(rate)} in {year}" for year, rate in sorted(changes.schedule.items()))
        yield "interest changes", f"The assumed return becomes {joined(steps)}."
    elif changes:
        yield "interest changes", "The assumed return follows long bond yields."
    yield (
        "prices",
        (
            f"Prices are assumed to rise {stated(assumed.inflation)} a year, and wages "
            f"{stated(assumed.wage_growth)}" + " before merit raises" * bool(assumed.merit) + "."
        ),
    )
    yield from _mortality(study)
    if not (members.entrants or (study.summary and study.summary.open)):
        yield "hiring", "No new members join."
        return
    if members.payroll_growth is not None:
        yield (
            "hiring",
            f"Enough members join for payroll to grow {stated(members.payroll_growth)} a year.",
        )
    elif members.growth:
        verb = "grows" if members.growth > 0 else "shrinks"
        yield "hiring", f"The workforce {verb} {stated(abs(members.growth))} a year."
    else:
        yield "hiring", "New members replace those who leave."
    if members.closes_in:
        yield "closing", f"Nobody joins from {members.closes_in} on."


def _mortality(study: Study) -> Iterator[Sentence]:
    mortality = study.assumptions.mortality
    own = [bool(tier.assumptions and tier.assumptions.mortality) for tier in study.tiers.values()]
    if mortality is None or all(own) or not isinstance((lives := mortality.retired).table, str):
        return
    parts = [f"Retirees' deaths follow the {lives.table} table"]
    if lives.model_fields_set & {"multiplier", "multiplier_by_age", "age_shift", "minimum"}:
        parts.append("with adjustments")
    if lives.improvement and lives.improvement.scale:
        parts.append(f"improved by {lives.improvement.scale}")
    yield "mortality", ", ".join(parts + ["unless a tier has its own"] * any(own)) + "."


def _economy(study: Study) -> Iterator[Sentence]:
    if (economy := study.economy) is None:
        return
    models = {
        None: "The futures come from a scenario file.",
        "cascade": "In each simulated future, inflation drives wages, interest rates and returns.",
        "lognormal": f"The fund's yearly return has a mean ({economy.returns_are}) of "
        f"{stated(economy.mean or 0)} and a volatility of {stated(economy.volatility or 0)}.",
        "bootstrap": f"Each future is made of {economy.block_years}-year stretches of history.",
    }
    yield "model", models[economy.model]
    yield from _today(economy.today)
    if economy.uncertain_means:
        yield "means", "Their long-run averages are uncertain, and drift in each future."
    if sponsor := study.sponsor:
        growth = "" if sponsor.growth is None else f", growing {stated(sponsor.growth)} as assumed"
        yield "sponsor", f"Revenue of {dollars(sponsor.revenue)} follows {sponsor.follows}{growth}."


def _today(today: Outset) -> Iterator[Sentence]:
    if today.inflation is not None:
        yield "last inflation", f"The futures start from inflation of {stated(today.inflation)}."
    if isinstance(today.yields, Table):
        yield "yields", "Yields start from a table of Treasury yields."
    elif today.yields:
        terms = sorted(today.yields)
        shown = dict.fromkeys([terms[0], min(terms, key=lambda term: abs(term - 10)), terms[-1]])
        points = (f"{stated(today.yields[term])} at {_term(term)}" for term in shown)
        yield "yields", f"Treasury yields start at {joined(points)}."


def _term(years: float) -> str:
    if years < 1:
        return counted(max(round(12 * years), 1), "month")
    return "1 year" if years == 1 else f"{years:g} years"


def _experience(study: Study) -> Iterator[Sentence]:
    sizes, changes = study.experience, study.assumptions.interest_changes
    if not sizes.random:
        return
    has_actives = study.members.actives or study.summary
    sources = {
        "pay": sizes.pay and has_actives,
        "the number of new members": sizes.head_count and (study.members.entrants or study.summary),
        "trends such as longer lives": sizes.common,
        "the plan's own surprises": sizes.own and has_actives,
        "chance deaths and exits": sizes.chance,
        "having no census": sizes.no_census and study.summary,
    }
    if named := [name for name, size in sources.items() if size]:
        yield "experience", f"Each future has its own gains and losses, from {joined(named)}."
    if sizes.share_paid:
        yield (
            "straying",
            "After the first year the employer pays more or less than is due, typically by "
            f"{stated(sizes.share_paid)}.",
        )
    if sizes.interest_chance and not (changes and changes.over_long_yield is not None):
        unless = ", unless the futures give it" * (not (study.economy and study.economy.model))
        yield (
            "reviews",
            f"The actuary has a {stated(sizes.interest_chance)} chance each year of changing the "
            f"assumed return, up or down{unless}.",
        )
