"""Random portfolios, stresses, risks and searches."""

from tests.draws.dice import rows


def _portfolio(draw):
    bonds = draw.pick("core_bonds", "book_bonds")
    portfolio = {"weights": {"us_equity": 0.6, bonds: 0.4}}
    trigger = draw.pick({"from_year": 2028}, {"funded_ratio": 0.85})
    step = trigger | {"weights": {"us_equity": 0.3, bonds: 0.7}}
    portfolio |= draw.some(0.3, glide_path=[step], fees=draw.pick(0.003, {"us_equity": 0.005}))
    if bonds == "book_bonds":
        portfolio["book_bonds"] = draw.some(0.6, maturity=4, opening_yield=0.035, spread=0.01)
    return portfolio


def _stress(draw):
    years = [(1970 + n, 0.03 + 0.01 * n, 0.05, 0.1 - 0.04 * n) for n in range(8)]
    history = rows("year inflation wage_growth fund_return", *years)
    replay = {"replay": history | draw.some(0.7, first_year=1972, last_year=1975)}
    listed = {"fund_return": [-0.2, 0.02]} | draw.some(0.5, inflation=[0.08], wage_growth=[0.0])
    stress = draw.pick(replay, listed, listed)
    stress |= draw.pick({}, {"fixed_return": 0.05}, {"return_shift": -0.02})
    others = {"share_paid": 0.8, "mortality_multiplier": 0.85, "workforce_growth": -0.02}
    return stress | draw.some(0.3, description="A hard few years.", **others)


def _risks(draw):
    return draw.some(
        0.4,
        funded_below=[0.6, 0.4],
        funded_basis=draw.pick("actuarial", "market"),
        fully_funded_by=2030,
        employer_rate_above=0.3,
        employer_rate_rise=0.05,
        worst_share=0.4,
        low_risk_rate=0.045,
        municipal_rate=0.04,
        limits=[{"funded_ratio": 0.5}, {"employer_rate": 0.4}],
        drivers=False,
    ) | draw.some(0.1, standard_stresses=True)


def _optimise(draw):
    limit = draw.pick({"funded_ratio": 0.2}, {"employer_rate": 0.9}) | {"chance": 0.5}
    risk = draw.pick("worst_cost", "worst_funded_ratio", "highest_employer_rate")
    search = {"settings": {"funding.amortisation.years": [10, 20]}, "paths": 10, "risk": risk}
    return search | draw.some(0.5, limits=[limit], most_candidates=10)


def draw_experience(draw):
    sizes = {"pay": 0.04, "head_count": 0.06, "common": 0.02, "common_persistence": 0.8}
    sizes |= {"own": 0.05, "chance": 0.5, "no_census": 0.02, "interest_chance": 0.5}
    sizes |= {"interest_pass_through": 0.6, "interest_change": 0.005, "share_paid": 0.3}
    return {"random": True} | draw.some(0.6, **sizes)


def draw_uncertainty(draw):
    """The keys that widen the ranges."""
    today = {"inflation": 0.05, "yields": {"1": 0.002, "10": 0.012, "30": 0.02}}
    economy = draw.some(0.7, today=today, uncertain_means=True)
    return {"economy": {"model": "cascade"} | economy, "experience": draw_experience(draw)}


def draw_questions(draw):
    optimise, portfolio = _optimise(draw), _portfolio(draw)
    if draw.chance(0.5):
        optimise |= {"weights": {name: [0.4, 0.6] for name in portfolio["weights"]}, "step": 0.2}
    projection = {"years": 6, "paths": 3}
    projection |= draw.some(0.5, seed=draw.randint(2, 99), kinks=draw.pick("fast", "fine"))
    return {
        "economy": {"model": "cascade"},
        "portfolio": portfolio,
        "projection": projection,
        "risks": _risks(draw),
    } | draw.some(
        0.3,
        alternatives={"Lower interest": {"assumptions": {"interest": 0.05}}},
        stresses={"Hard times": _stress(draw)},
        optimise=optimise,
        report={"sponsor": "A city", "cover_note": "A random study."},
    )
