"""When a retirement benefit that states no eligibility opens."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from forecaster.basis.rate_tables import SIZE, Axes, RateGrid
from forecaster.inputs.tables.reading import Reading
from forecaster.study.formula import Formula
from forecaster.study.plan import Benefit, Tier
from forecaster.study.sizes import typical_size
from forecaster.study.values import Condition, holds


def with_retirement_opened(
    name: str, rules: Tier, rates: tuple[RateGrid, ...], reading: Reading
) -> Tier:
    """Were such a benefit open at every age, no withdrawal rate would ever apply."""
    benefits = [*rules.benefits, *_retirement_on_accounts(rules, rates)]
    for number, benefit in enumerate(benefits):
        if benefit.on != "retirement" or benefit.eligible is not None or _bars_the_young(benefit):
            continue
        opened, when = _with_the_others(benefit, rules), "with the tier's other retirement benefits"
        if opened is None:
            opened = benefit.model_copy(update={"eligible": tuple(_first_rates(rates))})
            when = "where the retirement rates start"
        if opened.eligible:
            benefits[number] = opened
            reading.note(
                f"tiers.{name}.benefits[{number + 1}] states no eligible, so it opens {when}."
            )
    return rules.model_copy(update={"benefits": tuple(benefits)})


def _retirement_on_accounts(rules: Tier, rates: tuple[RateGrid, ...]) -> list[Benefit]:
    """Members with only their own accounts still retire, though the fund pays them nothing."""
    if not rules.defined_contribution or any(b.on == "retirement" for b in rules.benefits):
        return []
    opens = tuple(_first_rates(rates))
    if not opens:
        return []
    nothing = Formula.model_validate({"kind": "flat_dollar", "amount": 0})
    return [Benefit(on="retirement", form="lump_sum", formula=nothing, eligible=opens)]


def _with_the_others(benefit: Benefit, rules: Tier) -> Benefit | None:
    """A supplement opens with the larger benefits beside it. None if there are none."""
    stated = [b for b in rules.benefits if b.on == "retirement" and b.eligible is not None]
    if not any(typical_size(other, rules) > typical_size(benefit, rules) for other in stated):
        return None
    opens = tuple(chain(*(other.eligible or () for other in stated)))
    return benefit.model_copy(update={"eligible": opens, "unless": _bars(benefit, stated)})


def _bars(benefit: Benefit, others: list[Benefit]) -> tuple[Condition, ...] | None:
    """Its own, and any that all the others share."""
    if len({other.unless for other in others}) > 1:
        return benefit.unless
    return (*(benefit.unless or ()), *(others[0].unless or ())) or None


def _bars_the_young(benefit: Benefit) -> bool:
    return any(condition.below_age is not None for condition in benefit.unless or ())


def _first_rates(grids: tuple[RateGrid, ...]) -> Iterator[Condition]:
    """The youngest age with a rate above zero, for each service at which that age falls."""
    age, service = np.arange(SIZE)[:, None], np.arange(SIZE)[None, :]
    axes: Axes = {
        "age": age,
        "service": service,
        "entry_age": age - service,
        "years_to_retirement": 0,
    }
    unread, has_rate = np.ones((SIZE, SIZE), dtype=bool), np.zeros((SIZE, SIZE), dtype=bool)
    for grid in grids:
        applies = unread & holds(grid.declared.when, age, service)
        has_rate |= applies & ((grid.at(0, axes) > 0) | (grid.at(1, axes) > 0))
        if grid.declared.retirement_is is None:
            unread &= ~applies
    youngest = SIZE
    for years in range(SIZE):
        if len(ages := np.flatnonzero(has_rate[:youngest, years])):
            youngest = int(ages[0])
            yield Condition(age=youngest, service=years)
