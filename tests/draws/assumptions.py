"""Random assumptions and timing."""

from tests.draws.dice import rows

FAMILIES = ("retirement", "withdrawal", "disability", "death")

UP_94_MALE, SCALE_AA_MALE = 833, 924
TIMES = ("beginning", "middle", "end")


def draw_death_rates(scale, first=0, last=110):
    rates = [(age, 0.0002 + 0.00002 * 1.1**age) for age in range(first, min(last, 109) + 1)]
    cells = [(age, min(rate * scale, 0.6), min(rate * scale * 0.7, 0.6)) for age, rate in rates]
    return rows("age male female", *cells, *([(110, 1.0, 1.0)] if last == 110 else []))


def _improvement(draw):
    cells = [
        (age, year, 0.02 - 0.004 * (year - 2024) - 0.003 * (age - 60))
        for age in (60, 61, 62)
        for year in range(2024, 2029)
    ]
    by_year = rows("age year rate", *cells) | draw.some(0.4, ultimate_only=True)
    return draw.pick({"rate": 0.01}, {"scale": SCALE_AA_MALE}, by_year, by_year)


def _life_table(draw, scale):
    plain, heavy = draw_death_rates(scale), draw_death_rates(scale * 1.3)
    table = draw.pick(
        plain,
        plain,
        {"table": UP_94_MALE},
        {"male": heavy, "female": plain | {"age_shift": -1}},
        {"blend": [plain | {"share": 0.4, "use_sex": "female"}, heavy | {"share": 0.6}]},
        draw_death_rates(scale, first=50) | {"fill_from": heavy},
        draw_death_rates(scale, first=30, last=100) | {"outside": "nearest"},
    )
    table = table | draw.some(0.15, age_shift=draw.pick(-2, 3), multiplier=1.1, minimum=0.002)
    table |= draw.some(0.1, use_sex=draw.pick("male", "female"))
    if draw.chance(0.25):
        table |= {"improvement": _improvement(draw), "base_year": 2020}
    return table


def _mortality(draw):
    if draw.chance(0.3):
        return _life_table(draw, 1)
    lives = {"active": _life_table(draw, 0.7), "retired": _life_table(draw, 1)}
    return lives | draw.some(0.6, disabled=_life_table(draw, 2), survivor=_life_table(draw, 1.2))


def _retirement_rates(draw):
    by_age = rows("age rate", ("52-61", 0.1), ("62-67", 0.25), (68, 1.0)) | {"outside": "zero"}
    samples = rows("age rate", (54, 0.05), (64, 0.3), (69, 1.0)) | {"interpolate": True}
    early = {"rate": 0.04, "retirement_is": "reduced", "when": {"below_age": 66}}
    full = {"rate": 0.3, "retirement_is": "unreduced", "when": {"below_age": 66}}
    return draw.pick(
        by_age,
        samples | {"outside": "zero"},
        {"at_age": draw.pick(62, 65)},
        [early, full, {"at_age": 66}],
        [{"rate": 0.4, "when": {"service": 30, "below_age": 65}}, by_age],
    )


def _withdrawal_rates(draw):
    select = rows("service male female", (1, 0.15, 0.18), (2, 0.1, 0.12), ("3-9", 0.06, 0.07))
    select |= {"service_shift": 1}
    ultimate = rows("age rate", (30, 0.06), (50, 0.02))
    ultimate |= {"interpolate": True, "outside": "nearest"}
    by_entry = rows("entry_age rate", ("0-29", 0.06), ("30+", 0.035))
    waiting = rows("years_to_retirement rate", ("0-4", 0.01), ("5-14", 0.03), ("15+", 0.06))
    cells = [("0-39", "0-4", 0.12), ("0-39", "5+", 0.05), ("40+", "0-4", 0.08), ("40+", "5+", 0.02)]
    table = draw.pick({"rate": 0.04}, select, by_entry, waiting, rows("age service rate", *cells))
    table = table | draw.some(0.25, multiplier=1.2, plus=0.005)
    return draw.pick(table, table, [table | {"when": {"below_service": 5}}, ultimate])


def draw_demographics(draw):
    by_service = rows("service rate", ("0-4", 0.04), ("5-14", 0.015), ("15+", 0.002))
    by_age = rows("age rate", ("0-39", 0.025), ("40+", 0.005))
    disability = rows("age rate", ("0-44", 0.002), ("45+", 0.008))
    shares = draw.some(0.7, death=0.2, disability=rows("age rate", ("0-49", 0.5), ("50+", 0.3)))
    return {
        "merit": draw.pick(0.01, by_service, by_service, by_age),
        "retirement": _retirement_rates(draw),
        "withdrawal": _withdrawal_rates(draw),
        "disability": draw.pick(0.003, disability),
        "mortality": _mortality(draw),
        "married": draw.pick(0.8, 0.6, 1.0),
    } | draw.some(
        0.5,
        duty_disability=0.001,
        duty_death=0.0005,
        duty_share=shares,
        husband_older_by=draw.pick(0, 2, -1),
    )


def draw_assumptions(draw):
    following = {"over_long_yield": 0.02, "lowest": 0.05, "highest": 0.08}
    following |= draw.some(0.7, average_years=2, step=0.005)
    changes = draw.pick({"schedule": {"2028": 0.065, "2030": 0.06}}, following)
    return (
        {"interest": draw.pick(0.07, 0.055), "inflation": 0.025, "wage_growth": 0.03}
        | draw_demographics(draw)
        | draw.some(0.3, inactive_interest=0.045, interest_changes=changes)
        | draw.some(0.8, rates_are=draw.pick("probabilities", "absolute"))
    )


def draw_timing(draw):
    each = {family: draw.choice(TIMES) for family in FAMILIES}
    return draw.some(
        0.85,
        decrements=draw.pick(draw.choice(TIMES), each, each),
        benefits=draw.pick("monthly", "middle", "beginning"),
        contributions=draw.pick(*TIMES, "continuous"),
        exit_year_pay=draw.pick("earned", "full"),
    )
