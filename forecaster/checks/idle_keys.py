"""Keys that can change no result, as far as the study alone shows it.

A limit that happens not to bind is not among them: it is still applied.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from forecaster.errors import InputError
from forecaster.inputs.study.alternatives import alternatives
from forecaster.study.formula import Formula
from forecaster.study.funding import Base, Contribution, Lag
from forecaster.study.keys import keys_set
from forecaster.study.plan import Benefit, Cola, Reduction, Tier
from forecaster.study.stresses import Stress
from forecaster.study.study import Study
from forecaster.study.tables import Improvement, LifeTable, RateTable, Table
from forecaster.study.tier_options import Drop
from forecaster.valuation.other_pay import has_pension

Idle = Iterator[tuple[str, str]]  # a dotted key, and why it has no effect


def each(prefix: str, names: str, reason: str) -> Idle:
    return ((f"{prefix}.{name}", reason) for name in names.split())


def idle_keys(study: Study) -> dict[str, str]:
    given = list(keys_set(study))
    rules = (
        _entrants,
        _actives,
        _fund,
        _sources,
        _contributions,
        _economy,
        _experience,
        _questions,
    )
    found = [item for rule in rules for item in rule(study)]
    for key, value in given:
        found += [*_list(key, value), *_provision(key, value, study)]
    keys = {key for key, _ in given}
    return {key: reason for key, reason in found if key in keys}


def idle_in_every_case(study: Study) -> dict[str, str]:
    """A key that an alternative puts to use is not idle, and one that it adds in vain is."""
    found, own = idle_keys(study), dict(keys_set(study))
    searched = " ".join(study.optimise.settings) if study.optimise else ""
    # A bad alternative is reported by the commands that run it.
    with suppress(InputError):
        for name, changed in alternatives(study).items():
            theirs, given = idle_keys(changed), dict(keys_set(changed))
            for key in own.keys() & found.keys() & given.keys() - theirs.keys():
                del found[key]
            for key in theirs.keys() - own.keys():
                found[f'alternatives."{name}".{key}'] = theirs[key]
    if study.alternatives or study.stresses or study.risks.standard_stresses:
        found = {key: why for key, why in found.items() if not _is_used_by_a_case(key, study)}
    return {
        k: why for k, why in found.items() if k.rpartition(".")[0] not in searched or not searched
    }


def _is_used_by_a_case(key: str, study: Study) -> bool:
    changed = {name for changes in study.alternatives.values() for name in changes}
    longer_lives = any(stress.mortality_multiplier for stress in study.stresses.values())
    if key.endswith("sources.assumption_changes"):
        revalues = changed - {"assets", "economy", "portfolio"}
        return bool(revalues) or longer_lives or study.risks.standard_stresses
    return key.endswith("sources.benefit_changes") and "tiers" in changed


def _entrants(study: Study) -> Idle:
    members = study.members
    if not members.entrants and not (study.summary and study.summary.open):
        yield from each("members", "growth closes_in payroll_growth hired", "there are no entrants")
        for name in study.tiers:
            yield f"tiers.{name}.entrant_share", "there are no entrants"
    elif members.closes_in is not None and members.closes_in <= study.first_year + (
        members.hired == "at_valuation"
    ):
        average = study.funding.average_group
        names = "growth payroll_growth" + " entrants" * (not average or average.of != "entrants")
        yield from each("members", names, "the plan closes before anyone joins")
    for key, _ in keys_set(members.entrants, "members.entrants"):
        if key.endswith((".service_is", ".layout")):
            yield key, "entrants have no service"


def _actives(study: Study) -> Idle:
    if not study.members.actives and study.summary is None:
        reason = "there are no active members"
        yield from each("members", "entrants growth closes_in payroll_growth hired", reason)
        yield from each("timing", "decrements exit_year_pay", reason)
        yield from each("funding", "method normal_cost average_group expenses", reason)
        yield from each("assumptions", "rates_are married", reason)
        yield from each("risks", "employer_rate_above employer_rate_rise", reason)
        rates = "member_share current_rate maximum_rise maximum_fall minimum_rate maximum_rate"
        yield from each("funding.contribution", rates, "there is no payroll")
    elif all(timing == "end" for _, timing in study.timing.decrements):
        yield "timing.exit_year_pay", "everyone leaves at the end of a year"


def _fund(study: Study) -> Idle:
    assets, portfolio = study.assets, study.portfolio
    is_smoothed = assets.smoothing_years > 1 or assets.share_of_gap not in (None, 1)
    if not is_smoothed and not any(assets.deferred_gains):
        yield from each("assets", "corridor offset_gains", "assets are not smoothed")
        yield "risks.funded_basis", "assets are not smoothed"
    if "book_bonds" not in portfolio.classes():
        yield "portfolio.book_bonds", "no book_bonds are held"
    for number, step in enumerate(portfolio.glide_path, 1):
        if (step.from_year or 0) >= study.first_year + study.projection.years:
            yield f"portfolio.glide_path[{number}]", "it starts after the forecast's last year"


def _sources(study: Study) -> Idle:
    funding, sources = study.funding, "funding.amortisation.sources"
    yield f"{sources}.benefit_changes", "no alternative changes a tier"
    from_file = study.economy is not None and study.economy.file is not None
    is_reviewed = study.experience.random and study.experience.interest_chance
    if study.assumptions.interest_changes is None and not (from_file or is_reviewed):
        yield f"{sources}.assumption_changes", "no assumption ever changes"
    elif "assumption_changes" not in funding.amortisation.sources:
        return
    has_cases = study.alternatives or study.stresses or study.risks.standard_stresses
    if {"initial", "gains_and_losses"} <= funding.amortisation.sources.keys() and not has_cases:
        reason = "sources gives every base its own schedule"
        yield from each("funding.amortisation", "years ramp_up ramp_down", reason)


def _contributions(study: Study) -> Idle:
    policy, key = study.funding.contribution or Contribution(), "funding.contribution"
    begun = sorted(year for year in policy.statutory_schedule if year <= study.first_year)
    if policy.maximum_rise is None and policy.maximum_fall is None:
        yield f"{key}.current_rate", "there is no maximum_rise or maximum_fall"
    if begun:
        yield f"{key}.statutory_rate", f"statutory_schedule has applied since {begun[-1]}"
    for year in begun[:-1]:
        yield f"{key}.statutory_schedule.{year}", f"the rate for {begun[-1]} has replaced it"
    is_level = policy.statutory_rate is not None and not policy.statutory_schedule
    if is_level and policy.current_rate is None:
        yield from each(key, "maximum_rise maximum_fall", "the statutory rate never moves")


def _economy(study: Study) -> Idle:
    if (economy := study.economy) is None:
        return
    if not economy.uncertain_means:
        yield "economy.uncertainty", "uncertain_means is not true"
    if economy.today.inflation is not None:
        yield "economy.inflation.start", "economy.today gives last year's inflation"
    if economy.today.yields:
        starts = "long_real_rate.start short_real_rate.start"
        yield from each("economy", starts, "economy.today gives the yields")
    if isinstance(economy.today.yields, Table) or not economy.today.yields:
        yield "economy.today.date", "no yields are typed"


def _experience(study: Study) -> Idle:
    sizes, changes = study.experience, study.assumptions.interest_changes
    if not sizes.random:
        names = " ".join(type(sizes).model_fields.keys() - {"random"})
        yield from each("experience", names, "experience.random is not true")
        return
    if study.summary is None:
        yield "experience.no_census", "the study has a census"
    if not study.members.actives and study.summary is None:
        names = "own" if study.members.other_payroll else "pay own"
        yield from each("experience", names, "there are no active members")
    if not study.members.entrants and study.summary is None:
        yield "experience.head_count", "nobody joins the plan"
    if not sizes.common:
        yield "experience.common_persistence", "common is 0"
    of_changes = "interest_pass_through interest_change"
    if changes and changes.over_long_yield is not None:
        reason = "assumptions.interest_changes says how the assumption follows yields"
        yield from each("experience", f"interest_chance {of_changes}", reason)
    elif not sizes.interest_chance:
        yield from each("experience", of_changes, "interest_chance is 0")


def _questions(study: Study) -> Idle:
    has_draws = study.optimise is not None or study.experience.random
    if study.economy and study.economy.file and not has_draws:
        yield "projection.seed", "the paths come from a file"
    if study.optimise and not study.optimise.weights:
        yield "optimise.step", "no weights are searched"


def _table(key: str, table: Table, study: Study) -> Idle:
    if table.file is None and table.rows is None:
        names = "sheet range columns decimal dates rates_in encoding select ignore hidden_rows year"
        if isinstance(table, RateTable):
            names += " outside interpolate age_shift service_shift"
        yield from each(key, names, "no table is read here")
    elif table.file is None:
        yield from each(key, "sheet encoding", "the rows are not in a file")


def _improvement(key: str, scale: Improvement, study: Study) -> Idle:
    if scale.rate is not None:
        yield f"{key}.ultimate_only", "the rate is the same in every year"


def _life_table(key: str, table: LifeTable, study: Study) -> Idle:
    name = key.rpartition(".")[2]
    if not name.startswith("blend"):
        yield f"{key}.share", "the table is not part of a blend"
    if table.improvement is None and not name.startswith(("blend", "male", "female")):
        yield f"{key}.base_year", "the table has no improvement"
    if isinstance(table.table, str):
        yield from each(key, "fill_from outside", "a table given by name covers every age")


def _list(key: str, items: Any) -> Idle:
    """Of tables or reductions, where the first that holds is used."""
    if isinstance(items, tuple) and items and isinstance(items[0], RateTable | Reduction):
        for number, item in enumerate(items, 1):
            if item.when is None and getattr(item, "retirement_is", None) is None:
                for later in range(number + 1, len(items) + 1):
                    yield f"{key}[{later}]", f"entry {number} already applies to everyone"
                return


def _provision(key: str, value: Any, study: Study) -> Idle:
    for model, rule in _BY_MODEL.items():
        if isinstance(value, model):
            yield from rule(key, value, study)


def _cola(key: str, cola: Cola, study: Study) -> Idle:
    if cola.rate == 0 and not cola.assumed and not cola.by_exit:
        names = "compound paid_if prorated_before delay_years starts_at_age simple_until_age"
        yield from each(key, f"{names} on_first", "the COLA is nil")


def _benefit(key: str, benefit: Benefit, study: Study) -> Idle:
    if study.funding.method != "entry_age_normal":
        reason = "the cost method is not entry age normal"
        yield from each(key, "funding_span normal_cost_formula", reason)
    is_at_once = benefit.form == "lump_sum" and benefit.starts_at_age is None
    if is_at_once and benefit.life in ("retired", "disabled"):
        yield f"{key}.life", "the lump sum is paid at once"


def _base(key: str, base: Base, study: Study) -> Idle:
    if base.ramp_up == 1:
        yield f"{key}.years_paid", "the base has no ramp_up"


def _lag(key: str, lag: Lag, study: Study) -> Idle:
    if lag.years == 0:
        yield from each(key, "projected rates_already_set", "there is no lag")


def _stress(key: str, stress: Stress, study: Study) -> Idle:
    if len(stress.fund_return) >= study.projection.years:
        yield from each(key, "fixed_return return_shift", "fund_return covers every year")


def _tier(key: str, tier: Tier, study: Study) -> Idle:
    if tier.defined_contribution and has_pension(tier):
        yield f"{key}.defined_contribution.bears_amortisation", "pay with a pension always bears it"
    if tier.member_pays and not tier.refund and not (tier.drop and tier.drop.member_contributes):
        reason = "member_pays sets what members pay, and none is refunded"
        yield f"{key}.member_contribution", reason
    if tier.drop:
        yield from _drop(f"{key}.drop", tier.drop, tier)
    yield from _formula(f"{key}.formula", tier.formula, tier)
    for number, benefit in enumerate(tier.benefits, 1):
        yield from _formula(f"{key}.benefits[{number}].formula", benefit.formula, tier)


def _drop(key: str, drop: Drop, tier: Tier) -> Idle:
    if all(cola.rate == 0 and not cola.by_exit for cola in tier.colas):
        yield f"{key}.cola", "the tier has no COLA"
    if drop.member_contributes and not tier.member_contribution and not tier.changes:
        yield f"{key}.member_contributes", "the tier has no member_contribution"


def _formula(key: str, formula: Formula | None, tier: Tier) -> Idle:
    users = [benefit for benefit in tier.benefits if tier.formula_of(benefit) is formula]
    if all(benefit.form == "lump_sum" for benefit in users):
        yield from each(key, "annuity_factor annuity_interest", "it is only paid as a lump sum")
    if all(benefit.starts_at_age is None for benefit in users):
        yield f"{key}.interest_credit.after_exit", "no leaver waits for it"


_BY_MODEL: dict[type, Callable[[str, Any, Study], Idle]] = {
    Table: _table,
    Improvement: _improvement,
    LifeTable: _life_table,
    Tier: _tier,
    Benefit: _benefit,
    Cola: _cola,
    Base: _base,
    Lag: _lag,
    Stress: _stress,
}
