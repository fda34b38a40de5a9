"""Random assets, funding policies and published figures."""

from tests.draws.dice import rows


def draw_assets(draw):
    size = draw.pick({"market_value": 15e6}, {"funded_ratio": draw.pick(0.3, 0.8, 1.25)})
    phased = {"smoothing_years": 4} | draw.some(0.7, deferred_gains=[9e5, -4e5])
    phased |= draw.some(0.4, offset_gains=True)
    gap = {"share_of_gap": 0.25} | draw.some(0.7, deferred_gains=[-2e6])
    smoothing = draw.pick({}, phased, phased, gap)
    return size | smoothing | (draw.some(0.4, corridor=[0.98, 1.05]) if smoothing else {})


def draw_amortisation(draw):
    ramped = {"years": 8, "ramp_up": 2, "ramp_down": 3}
    sources = draw.some(
        0.6, initial=draw.pick(12, ramped), gains_and_losses=ramped, assumption_changes=4
    ) | draw.some(0.6, benefit_changes=5)
    layered = draw.some(0.4, style="layered", ramp_up=3, ramp_down=2, sources=sources)
    closed = {"style": "closed"} | draw.some(0.5, shortest_years=3)
    pattern = draw.pick(
        {"pattern": "level_dollar"}, {"pattern": "level_percent"}, {"growth": 0.02}, {}
    )
    surplus = draw.pick("amortise", "clear_bases", "normal_cost")
    style = draw.pick(layered, layered, closed, {"style": "open"})
    return style | pattern | draw.some(0.8, years=draw.pick(6, 15), surplus=surplus)


def _contribution(draw):
    sharing = {"share": 0.5, "above": draw.pick(0.12, 0.4), "most_added": 0.03}
    sharing |= draw.some(0.6, most_removed=0.01)
    policy = draw.some(0.25, statutory_rate=0.14, minimum_rate=0.08, maximum_rate=0.25)
    policy |= draw.some(0.25, statutory_schedule={draw.pick("2026", "2028"): 0.18})
    policy |= draw.some(0.3, member_share=sharing, share_paid=0.7, maximum_rise=0.01)
    policy |= draw.some(0.3, maximum_fall=0.02, deposits={draw.pick("2026", "2028"): 300_000})
    if "maximum_rise" in policy or "maximum_fall" in policy:
        policy |= draw.some(0.7, current_rate=0.16)
    return policy


def draw_funding(draw, has_entrants):
    method = draw.pick(*["entry_age_normal"] * 2, "projected_unit_credit", "unit_credit")
    funding = {"method": method, "amortisation": draw_amortisation(draw)}
    if method == "entry_age_normal":
        groups = [
            "actives",
            {"ids": ["a0", "a2"]},
            {"when": [{"below_age": 40}, {"age": 54, "below_age": 65}]},
        ]
        group = draw.pick(*groups, *([{"of": "entrants"}] * 2 if has_entrants else []))
        funding |= draw.some(0.6, normal_cost=draw.pick("level_percent", "level_dollar"))
        funding |= draw.some(0.4, average_group=group)
    if funding["amortisation"].get("style", "layered") == "layered":
        base = {"name": "Old loss", "balance": 2e6, "years": 9}
        base |= draw.some(0.6, ramp_up=4, ramp_down=2, years_paid=1)
        gain = rows("name balance years", ("Old gain", -5e5, 3))
        funding |= draw.some(0.35, bases=[base], bases_table=gain)
    years = draw.pick(1, 2)
    lag = {"years": years} | draw.some(0.4, projected=False, rates_already_set=[0.15, 0.17][:years])
    funding |= draw.some(0.4, lag=lag, expenses=0.004)
    return funding | draw.some(0.6, contribution=_contribution(draw))


def draw_published(draw):
    normal_cost = draw.pick({"normal_cost": 3e5}, {"normal_cost_rate": 0.06}, {})
    return {"accrued_liability": 36e6} | draw.some(0.6, inactive_liability=12e6) | normal_cost
