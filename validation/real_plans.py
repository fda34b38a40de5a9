"""Real plans against their actuaries and with their bands read both ways, and Boyd and Yin's.

With a folder as its argument, it also runs each plan to its reports there.
"""

import sys
from pathlib import Path

import pandas as pd

import forecaster
from validation import DATA, mississippi, texas

ACTIVES = {"members.actives.ages_are": "completed", "members.actives.service_is": "completed"}
COMPLETED = ACTIVES | {
    f"members.{name}.ages_are": "completed" for name in ("inactives", "entrants")
}
FLORIDA, SAN_JOSE = DATA / "florida_frs_2022", DATA / "san_jose_2020"
RESTATED = Path(__file__).parent
TEXAS_NEAREST = {f"members.{name}.ages_are": "nearest" for name in ("actives", "inactives[1]")}


def figures(study, overrides):
    today = forecaster.value(forecaster.load(study, overrides))
    actives = today.breakdown.query("status == 'active'")
    newest = actives[actives["tier"].isin(["current", "tier2"])]
    members = today.members().query("status == 'active'")
    return {
        "active benefits": actives["present_value_of_benefits"].sum() / 1e9,
        "active liability": today.active_liability / 1e9,
        "inactive liability": today.inactive_liability / 1e9,
        "total liability": today.accrued_liability / 1e9,
        "normal cost rate, %": 100 * today.normal_cost_rate,
        "newest tier's liability": newest["accrued_liability"].sum() / 1e9,
        **{
            f"average {name}": members[name] @ members["count"] / members["count"].sum()
            for name in ("age", "service")
        },
    }


def boyd_and_yin(basis, paths=10_000):
    study = forecaster.load(DATA / "boyd_yin_2016", {"risks.funded_basis": basis})
    return forecaster.run(study, paths=paths)


def chance_of_reaching_40(results):
    return results.risks.query("measure == 'funded_below'")["value"].iloc[0]


def published(folder):
    """The actuary's total and active liabilities."""
    table = pd.read_csv(DATA / folder / "published.csv", index_col="figure")["value"]
    total = table.get("accrued_liability", table.get("accrued_liability_excluding_dc"))
    return float(total), float(table["active_liability"])


def against_the_actuary():
    folders = ("delray_2015", "ohio_strs_2022", "waltham_2017", "winter_springs_2008")
    plans = {name: (DATA / name, *published(name)) for name in folders} | {
        "florida": (RESTATED / "florida_frs.toml", 145.59e9, 45.63e9),
        "mississippi": (mississippi.STUDY, 52.00e9, float("nan")),
        "texas": (texas.STUDY, 273.10e9, 128.36e9),
    }
    for name, (study, total, active) in sorted(plans.items()):
        today = forecaster.value(study)
        gaps = today.accrued_liability / total - 1, today.active_liability / active - 1
        print(f"{name}: total liability {gaps[0]:+.1%}, active members' {gaps[1]:+.1%}")


def main():
    against_the_actuary()
    readings = {
        ("Texas", "nearest"): (texas.STUDY, TEXAS_NEAREST),
        ("Texas", "ages completed"): (texas.STUDY, {}),
        ("Texas", "completed"): (texas.STUDY, ACTIVES),
        ("Florida", "nearest"): (FLORIDA, {}),
        ("Florida", "completed"): (FLORIDA, COMPLETED),
        ("Florida", "restated"): (RESTATED / "florida_frs.toml", {}),
        ("San Jose", "nearest"): (SAN_JOSE, {}),
        ("San Jose", "completed"): (SAN_JOSE, COMPLETED),
    }
    print(
        pd.DataFrame({name: figures(*how) for name, how in readings.items()}).round(3).to_string()
    )
    for basis in ("actuarial", "market"):
        results = boyd_and_yin(basis)
        print(f"Boyd and Yin, {basis}: {chance_of_reaching_40(results):.1%}")
    final = results.percentiles.query("measure == 'market_funded_ratio' and year == 29")
    print(final[["p5", "p50", "p95"]].round(2).to_string(index=False))
    for folder in map(Path, sys.argv[1:]):
        results.save(folder / "boyd_yin")
        studies = {"texas": (texas.STUDY, {}), "florida": (RESTATED / "florida_frs.toml", {})}
        for name, how in (studies | {"san_jose": (RESTATED / "san_jose.toml", {})}).items():
            forecaster.run(forecaster.load(*how)).save(folder / name)


if __name__ == "__main__":
    main()
