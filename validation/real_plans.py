"""Real plans with their bands read both ways, and Boyd and Yin's chance of reaching 40% funded.

With a folder as its argument, it also runs each plan to its reports there.
"""

import sys
from pathlib import Path

import pandas as pd

import forecaster
from validation import DATA, texas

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


def main():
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
