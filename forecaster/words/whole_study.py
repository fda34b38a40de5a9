"""The plan, its funding, its investments and its assumptions, each under a heading."""

from collections.abc import Iterator

from forecaster.study.study import Study
from forecaster.words.funding import funding_sentences, portfolio_sentences
from forecaster.words.phrases import dollars, joined
from forecaster.words.provisions import tier_sentences
from reports.numbers import stated

TIER = "Tier "


def described(study: Study) -> dict[str, list[str]]:
    found = {
        f"{TIER}“{name}”" if len(study.tiers) > 1 else "Benefits": list(tier_sentences(tier))
        for name, tier in study.tiers.items()
    }
    found["Funding"] = list(funding_sentences(study.funding, study.assets))
    for name, fund in study.funds.items():
        found[f"Fund “{name}”"] = list(funding_sentences(fund.within(study.funding), fund.assets))
    found["Investments"] = list(portfolio_sentences(study.portfolio))
    found["Assumptions"] = list(_assumptions(study))
    found["The economy"] = list(_economy(study))
    return {heading: sentences for heading, sentences in found.items() if sentences}


def passages(study: Study) -> dict[str, str]:
    """A sentence to a line. A tier that is much like the first gives only what differs."""
    found, first = {}, None
    for heading, sentences in described(study).items():
        if heading.startswith(TIER) and first is None:
            first = heading, sentences
        elif heading.startswith(TIER) and first is not None:
            own = [text for text in sentences if text not in first[1]]
            if len(sentences) == len(first[1]) and len(own) < len(sentences) - 2:
                sentences = [*own, f"Its other rules are those of t{first[0][1:]}."]
        found[heading] = "\n".join(sentences)
    return found


def _assumptions(study: Study) -> Iterator[str]:
    assumed, members = study.assumptions, study.members
    yield f"The plan is valued by the {study.funding.method.replace('_', ' ')} method."
    yield f"Investments are assumed to earn {stated(assumed.interest)} a year."
    if assumed.inactive_interest is not None:
        yield f"Pensions of those who have left are valued at {stated(assumed.inactive_interest)}."
    if (changes := assumed.interest_changes) and changes.schedule:
        steps = (f"{stated(rate)} in {year}" for year, rate in sorted(changes.schedule.items()))
        yield f"The assumed return becomes {joined(steps)}."
    elif changes:
        yield "The assumed return follows long bond yields."
    yield (
        f"Prices are assumed to rise {stated(assumed.inflation)} a year, and wages "
        f"{stated(assumed.wage_growth)}" + " before merit raises" * bool(assumed.merit) + "."
    )
    if assumed.mortality and isinstance(table := assumed.mortality.retired.table, str):
        scale = (improvement := assumed.mortality.retired.improvement) and improvement.scale
        yield (
            f"Retirees' deaths follow the {table} table"
            + f", improved by {scale}" * bool(scale)
            + "."
        )
    if not (members.entrants or (study.summary and study.summary.open)):
        yield "No new members join."
        return
    if members.payroll_growth is not None:
        yield f"Enough members join for payroll to grow {stated(members.payroll_growth)} a year."
    elif members.growth:
        verb = "grows" if members.growth > 0 else "shrinks"
        yield f"The workforce {verb} {stated(abs(members.growth))} a year."
    else:
        yield "New members replace those who leave."
    if members.closes_in:
        yield f"Nobody joins from {members.closes_in} on."


def _economy(study: Study) -> Iterator[str]:
    if (economy := study.economy) is None:
        return
    yield {
        None: "The futures come from a scenario file.",
        "cascade": "In each simulated future, inflation drives wages, interest rates and returns.",
        "lognormal": f"The fund's yearly return has a mean ({economy.returns_are}) of "
        f"{stated(economy.mean or 0)} and a volatility of {stated(economy.volatility or 0)}.",
        "bootstrap": f"Each future is made of {economy.block_years}-year stretches of history.",
    }[economy.model]
    if sponsor := study.sponsor:
        growth = "" if sponsor.growth is None else f", growing {stated(sponsor.growth)} as assumed"
        yield f"Revenue of {dollars(sponsor.revenue)} follows {sponsor.follows}{growth}."
