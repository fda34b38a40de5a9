"""Identity 9: every key that a study sets changes some result, or a warning names it."""

import random
import re

import pytest

import forecaster
from tests.changes import dotted, leaves, other_values, with_value
from tests.every_key import WITH_PROVISIONS, draw_study
from tests.support import given, one_member, project, rough_paths, small, table

SECTIONS = ("members", "tiers", "assumptions", "timing", "assets", "funding", "funds")
# A limit or a condition is applied even where nobody meets it, and a name is only a label.
MAY_NOT_BIND = {
    *("eligible", "unless", "when", "until", "paid_if", "hired_from", "hired_before", "statuses"),
    *("floor", "cap", "minimum", "maximum", "excess", "pay_limit", "corridor", "rates", "name"),
    *("minimum_rate", "maximum_rate", "maximum_rise", "maximum_fall", "member_share", "surplus"),
    *("outside", "fill_from", "shortest_years", "youngest_entry_age", "highest", "lowest", "tier"),
    *("use_sex", "male", "female", "amount", "per_year_of_service", "ends", "ends_at_age"),
    "service_shift",
}
# These cannot be changed alone: other keys must change with them.
TIED = {"kind", "on", "form", "blend", "rates_already_set", "method", "style", "pattern"}


def results(study):
    """Today's figures, then those of rough paths; the second costs more, so it comes when asked."""
    today = forecaster.value(forecaster.load(study))
    yield (
        today.breakdown.round(4).to_numpy().tolist(),
        today.amortisation_bases.round(4).to_numpy().tolist(),
        today.amortisation_rate,
    )
    series = rough_paths(1, 6) | {"long_yield": [0.01, 0.01, 0.02, 0.07, 0.08, 0.08]}
    series["short_yield"] = 0.03
    found = project(
        forecaster.load(study | {"portfolio": {}, "projection": {"paths": 1}}, given(6, **series))
    )
    names = ("accrued_liability", "determined_contribution", "employer_cost", "actuarial_assets")
    names += ("amortisation_payroll" if "pension_payroll" in found else "payroll",)
    yield [found[name].round(3).tolist() for name in names]


def plain_study(seed):
    study = draw_study(seed)
    # In surplus, a contribution of nil would hide the funding keys.
    study["assets"] = {k: v for k, v in study["assets"].items() if k != "market_value"}
    study["assets"]["funded_ratio"] = 0.5
    return {k: study[k] for k in study if k in (*SECTIONS, "format", "name", "valuation_date")}


def idle_keys_named(study):
    reading = forecaster.value(forecaster.load(study, {"projection.years": 6}))._stages.reading
    warnings = [*reading.warnings, *reading.notes]
    return [match[1] for text in warnings if (match := re.match(r"(\S+) has no effect, as ", text))]


def passed_over(study):
    """A benefit that every leaver gives up for the refund is like a limit that does not bind."""
    taken = {}
    for group in forecaster.value(forecaster.load(study))._stages.costed_plan().actives:
        for benefit in (benefit for benefit in group.benefits if benefit.amounts.has_choice):
            key = f"{group.cohort.tier.key}.benefits[{benefit.number + 1}]"
            is_taken = benefit.at_cells(benefit.amounts.is_chosen(benefit.part)).any()
            taken[key] = taken.get(key) or is_taken
    return [key for key, is_taken in taken.items() if not is_taken]


def changes_a_result(study, before, path, value, others=()):
    """A switch without which the study is refused also counts."""
    for other in others or other_values(value):
        if other != value:
            try:
                after = results(with_value(study, path, other))
                if any(old != new for old, new in zip(before, after, strict=True)):
                    return True
            except forecaster.InputError:
                if other is False:
                    return True
    return False


def is_named(path, idle):
    return any(re.match(rf"{re.escape(key)}($|[.\[])", dotted(path)) for key in idle)


@pytest.mark.parametrize("seed", range(0, 60, 6))
@pytest.mark.sample(1)
def test_a_key_changes_a_result_unless_a_warning_names_it(seed):
    study, draw = plain_study(seed), random.Random(seed)
    idle, before = idle_keys_named(study), list(results(study))
    keys = [leaf for leaf in leaves(study, MAY_NOT_BIND | TIED) if leaf[0][0] in SECTIONS]
    exempt = [*idle, *passed_over(study)]
    for path, value in draw.sample([leaf for leaf in keys if not is_named(leaf[0], exempt)], 5):
        assert changes_a_result(study, before, path, value), dotted(path)
    # A benefit's cause, for one, could be changed to another that does occur.
    named = [leaf for leaf in keys if dotted(leaf[0]) in idle]
    for path, value in draw.sample(named, min(len(named), 1)):
        # On the spouse's life, a lump sum would be another benefit.
        others = (None, "retired", "disabled") if path[-1] == "life" else ()
        assert not changes_a_result(study, before, path, value, others), dotted(path)


OF_PROVISIONS = re.compile(
    r"\.(drop|changes\[\d\]|interest_credit|member_pays|defined_contribution|forms\[\d\])\b|^funds"
    r"|\.(hired|payroll_growth|other_payroll|refunds_over|withdrawal_until|pay_by_service|bank)$"
    r"|\.(lump_sum_on_death|entrant_share|employer_contributions|annuity_\w+|credited_at)$"
)


def keys_of_provisions(study, exempt):
    tied = {
        "effective",
        "follows",
        "fund",
        "share",
        "certain_years",
        "window_years",
        "open_until_age",
    }
    for path, value in leaves(study, MAY_NOT_BIND | TIED | tied):
        if OF_PROVISIONS.search(dotted(path)) and value != "none" and not is_named(path, exempt):
            yield path, value


@pytest.mark.parametrize("seed", WITH_PROVISIONS[::8])
@pytest.mark.slow
def test_a_provision_changes_a_result_unless_a_warning_names_it(seed):
    study = plain_study(seed)
    keys = list(keys_of_provisions(study, [*idle_keys_named(study), *passed_over(study)]))
    before = list(results(study))
    for path, value in random.Random(seed).sample(keys, min(len(keys), 4)):
        assert changes_a_result(study, before, path, value), dotted(path)


CLOSED = {"members.entrants": None}
PENSIONER = table("status age benefit sex original_benefit", ("retired", 70, 9e3, "F", 8e3))


@pytest.mark.parametrize(
    ("key", "value", "others", "reason"),
    [
        ("assets.corridor", [0.8, 1.2], {}, "not smoothed"),
        ("risks.funded_basis", "market", {}, "not smoothed"),
        ("members.growth", "1%", CLOSED, "no entrants"),
        ("members.closes_in", 2030, CLOSED, "no entrants"),
        ("members.actives.female_share", 0.5, {}, "every row gives a sex"),
        ("members.actives.dates", "day_first", {}, "no dates"),
        ("members.entrants.service_is", "completed", {}, "no service"),
        ("assumptions.married", 0.8, {}, "no benefit goes to a spouse"),
        ("assumptions.mortality.disabled", "PubG-2010", one_member(), "disability pension"),
        ("assumptions.mortality.base_year", 2010, {}, "no improvement"),
        ("assumptions.merit", "2%", {"tiers.all.assumptions.merit": 0}, "has its own"),
        ("funding.contribution.current_rate", 0.1, {}, "no maximum_rise"),
        ("funding.contribution.deposits.2070", 1e6, {}, "after the forecast"),
        (
            "tiers.all.benefits[1].funding_span",
            "first_eligible",
            {"funding.method": "unit_credit"},
            "not entry age",
        ),
        (
            "tiers.all.benefits[2].reduction",
            {"per_year": 0.01, "before_age": 60},
            {},
            "early enough",
        ),
        ("tiers.all.refund", {"interest": 0, "on": "disability"}, {}, "nobody leaves"),
        (
            "tiers.spare",
            {"cola": {"rate": 0.01}},
            {"members.inactives.tier": "all"},
            "no member",
        ),
        ("projection.seed", 2, given(2), "from a file"),
    ],
)
def test_an_idle_key_is_named_with_its_reason(key, value, others, reason):
    (warning,) = [
        text
        for text in forecaster.value(small(others | {key: value})).warnings
        if text.startswith(f"{key} has no effect")
    ]
    assert reason in warning


def test_a_plain_study_and_a_key_that_an_alternative_uses_draw_no_warning():
    smoothed = {"assets.corridor": [0.8, 1.2], "alternatives.smooth.assets.smoothing_years": 5}
    assert forecaster.value(small(smoothed)).warnings == []


def test_an_original_benefit_under_a_compound_cola():
    (warning,) = forecaster.value(small({"members.inactives": PENSIONER})).warnings
    assert "original_benefit has no effect" in warning


def test_an_id_in_two_files():
    (warning,) = forecaster.value(
        small({"members.inactives": PENSIONER[:1].drop(columns="original_benefit").assign(id="c")})
    ).warnings
    assert "share 1 id(s), such as c" in warning
