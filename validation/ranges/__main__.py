"""Score the ranges against real plans, and against the economy since 1960."""

import argparse
from pathlib import Path

import pandas as pd

from validation.ranges import economy, plans
from validation.ranges.chart import draw
from validation.ranges.scores import summary


def by_horizon(rows, value):
    return rows.pivot_table(value, "model", ["measure", "years"], sort=False)


def show(title, table, digits):
    print(f"{title}\n{table.round(digits).to_string()}\n", flush=True)


def show_economy(rows):
    title = "The economy: percent inside each range, and CRPS as a ratio"
    show(title, summary(rows, ["measure", "years"], economy.FROM_TODAY), 2)
    ours = rows[rows["model"] == economy.OURS]
    show("Its 80% range, cell by cell", ours.pivot_table("inside 80", "measure", "years"), 0)


def show_plans(rows):
    for name, part in (("All plans", rows), ("Held back", rows[rows["held back"]])):
        if part.empty:
            continue
        runs = len(part.groupby(["plan", "start"]))
        show(f"{name}, {runs} runs: percent inside the 80% range", by_horizon(part, "inside 80"), 0)
        scores = by_horizon(part, "crps")
        show(f"CRPS, over that {plans.WITHOUT}", scores / scores.loc[plans.WITHOUT], 2)
    ours = rows[rows["model"] == plans.OURS]
    sides = {"below": ours["outcome"] < ours["p10"], "above": ours["outcome"] > ours["p90"]}
    both = pd.concat(ours.assign(model=side, share=100 * where) for side, where in sides.items())
    show("All plans, as drafted: percent outside that range", by_horizon(both, "share"), 0)


def main():
    parser = argparse.ArgumentParser("python -m validation.ranges", description=__doc__)
    parser.add_argument("--plans", default=plans.FILE, help="a Public Plans Database file")
    columns = ", ".join(economy.COLUMNS)
    parser.add_argument(
        "--economy", default=economy.FILE, help=f"with year, {columns}; any country"
    )
    parser.add_argument("--only", choices=["plans", "economy"], help="the plans take ten minutes")
    parser.add_argument("--chart", type=Path, help="a picture to write, of both")
    options = parser.parse_args()
    if options.chart and options.only:
        parser.error("the chart needs both the plans and the economy")
    found = {}
    if options.only != "plans":
        found["economy"] = economy.back_test(options.economy)
        show_economy(found["economy"])
    if options.only != "economy":
        found["plans"] = plans.back_test(options.plans)
        show_plans(found["plans"])
    if options.chart:
        draw(found["plans"], found["economy"], options.chart)


if __name__ == "__main__":
    main()
