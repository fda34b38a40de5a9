"""When a retirement benefit that states no eligibility opens."""

from collections.abc import Iterator

import numpy as np

from forecaster.basis.rate_tables import SIZE, Axes, RateGrid
from forecaster.inputs.reading import Reading
from forecaster.study.formula import Formula
from forecaster.study.plan import Benefit, Tier
from forecaster.study.sizes import typical_size
from forecaster.study.values import Condition, holds


def with_retirement_opened(
    name: str, rules: Tier, rates: tuple[RateGrid, ...], reading: Reading
) -> Tier:
    """Were such a benefit open at every age, no withdrawal rate would ever apply."""
    retirements = [benefit for benefit in rules.benefits if benefit.on == "retirement"]
    stated = [benefit for benefit in retirements if benefit.eligible is not None]
    benefits = list(rules.benefits)
    if rules.defined_contribution and not retirements and (opens := tuple(_first_rates(rates))):
        # Members with only their own accounts still retire, though the fund pays them nothing.
        nothing = Formula.model_validate({"kind": "flat_dollar", "amount": 0})
        benefits.append(Benefit(on="retirement", form="lump_sum", formula=nothing, eligible=opens))
    for number, benefit in enumerate(benefits):
        if benefit.on != "retirement" or benefit.eligible is not None or _bars_the_young(benefit):
            continue
        size, unless = typical_size(benefit, rules), benefit.unless
        if any(typical_size(other, rules) > size for other in stated):
            opens = tuple(condition for other in stated for condition in other.eligible or ())
            if len({other.unless for other in stated}) == 1:
                unless = (*(unless or ()), *(stated[0].unless or ())) or None
            when = "with the tier's other retirement benefits"
        else:
            opens = tuple(_first_rates(rates))
            when = "where the retirement rates start"
        if opens:
            benefits[number] = benefit.model_copy(update={"eligible": opens, "unless": unless})
            reading.note(
                f"tiers.{name}.benefits[{number + 1}] states no eligible, so it opens {when}."
            )
    return rules.model_copy(update={"benefits": tuple(benefits)})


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
