"""A tier's rate tables and life tables, with every problem reported at once."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import partial

from forecaster.basis.rate_tables import DeathRates
from forecaster.basis.tiers import DECREMENTS, LIVES, Grids, TierBasis
from forecaster.benefits.amendments import amended
from forecaster.benefits.credits import with_credits_assumed
from forecaster.errors import Problems
from forecaster.inputs.assumptions.mortality import healthy_for_disabled, read_mortality
from forecaster.inputs.assumptions.rates import read_rates
from forecaster.inputs.assumptions.retirement import with_retirement_opened
from forecaster.inputs.tables.reading import Reading, numbered
from forecaster.study.assumptions import Demographics, Mortality
from forecaster.study.plan import Tier
from forecaster.study.tables import RateTable

_TableLists = list[tuple[str, str, tuple[RateTable, ...] | None]]
_LIMITS = {"merit": (-0.5, 1), "reduction": (0, 3)}  # other rates are chances


def read_tier(
    name: str,
    rules: Tier,
    shared: Demographics,
    first_day: date,
    has_actives: bool,
    interest: float | None,
    reading: Reading,
) -> TierBasis:
    """`shared` holds the study's assumptions, any of which the tier may replace.

    `interest` is given only where an account's assumed credit follows from it.
    """
    problems, own = Problems(), rules.assumptions or Demographics()
    assumed = shared.model_copy(update={key: getattr(own, key) for key in own.model_fields_set})
    keys = {field: f"assumptions.{field}" for field in Demographics.model_fields}
    keys |= {field: f"tiers.{name}.assumptions.{field}" for field in own.model_fields_set}
    rates = _read_rates(_rate_tables(f"tiers.{name}", rules, assumed, keys), reading, problems)
    mortality = {}
    for life in LIVES:
        assert assumed.mortality is not None
        with problems.collect():
            mortality[life] = _life(
                assumed.mortality, life, keys["mortality"], first_day.year, reading
            )
    for key, cause in _missing_assumptions(name, rules, assumed, has_actives):
        problems.add(f"{reading.place(key)}: {cause}")
    problems.raise_any()
    rules = with_retirement_opened(name, rules, rates.get("retirement", ()), reading)
    rules = amended(with_credits_assumed(rules, interest), first_day)
    spouses = (assumed.married, assumed.husband_older_by)
    return TierBasis(name, rules, rates, mortality, *spouses, assumed.withdrawal_until)


def _missing_assumptions(
    name: str, rules: Tier, assumed: Demographics, has_actives: bool
) -> Iterator[tuple[str, str]]:
    if assumed.married is None and any(benefit.needs_spouse for benefit in rules.benefits):
        yield f"tiers.{name}", 'a benefit goes to a spouse; set assumptions.married, like "80%"'
    retires = any(benefit.on == "retirement" for benefit in rules.benefits)
    if has_actives and (retires or rules.defined_contribution) and not assumed.retirement:
        cause = f"is missing, so nobody in tier {name} would retire"
        yield "assumptions.retirement", f"{cause}; give rates, or {{ at_age = 65 }}"


def _read_rates(lists: _TableLists, reading: Reading, problems: Problems) -> dict[str, Grids]:
    rates: dict[str, Grids] = {}
    for field, key, tables in lists:
        limits = _LIMITS.get(field.partition(".")[0], (0, 1))
        for place, table in numbered(key, tables or ()):
            with problems.collect():
                read = partial(read_rates, table, place, reading, *limits)
                rates[field] = (*rates.get(field, ()), reading.once(read, table, place))
    return rates


def _rate_tables(
    tier: str, rules: Tier, assumed: Demographics, keys: dict[str, str]
) -> _TableLists:
    """Each list of tables, with its name in `TierBasis.rates` and its key in the study."""
    found = [(field, keys[field], getattr(assumed, field)) for field in ("merit", *DECREMENTS)]
    for cause in ("death", "disability"):
        shares = getattr(assumed.duty_share, cause, None)
        found.append((f"duty_share.{cause}", f"{keys['duty_share']}.{cause}", shares))
    if rules.refund is not None:
        found.append(("elected_by", f"{tier}.refund.elected_by", rules.refund.elected_by))
    for field in ("entry", "retirement") if rules.drop else ():
        found.append((f"drop.{field}", f"{tier}.drop.{field}", getattr(rules.drop, field)))
    for number, benefit in enumerate(rules.benefits):
        for step, reduction in enumerate(benefit.reduction):
            key = f"{tier}.benefits[{number + 1}].reduction.factors"
            found.append((f"reduction.{number}.{step}", key, reduction.factors))
    return found


def _life(lives: Mortality, life: str, key: str, first_year: int, reading: Reading) -> DeathRates:
    if not getattr(lives, life):
        retired = _life(lives, "retired", key, first_year, reading)
        doubt = healthy_for_disabled(f"{key}.retired") if life == "disabled" else ()
        return replace(retired, misfits=retired.misfits + doubt) if doubt else retired
    table, key = getattr(lives, life), key if lives.is_one_table else f"{key}.{life}"
    read = partial(read_mortality, table, life, key, first_year, reading)
    return reading.once(read, table, life, key, first_year)
