"""The sizes in `[experience]`, estimated from the Public Plans Database.

    python -m validation.experience [FILE]

A third of the plans are held back. The last size needs a run of every other plan, which is slow.
"""

import sys

import numpy as np
import pandas as pd
from scipy import stats

from forecaster.projection.random_experience import (
    AVERAGE_YEARS,
    DEGREES_OF_FREEDOM,
    NO_CENSUS_PERSISTENCE,
)
from validation import DATA
from validation.back_test import FILE, INTEREST, is_held_back
from validation.ranges import plans

SPAN = 5  # years: sums over this many leave out errors that the next year's figures reverse
LARGEST = 0.3  # a larger yearly change is taken for a merger or a misprint
DURATION = 12


def deviation(values):
    """That of a normal with the same 10th and 90th percentiles, so misprints do not count."""
    return np.ptp(values.quantile([0.1, 0.9])) / (2 * stats.norm.ppf(0.9))


def yearly_changes(file=FILE):
    """A row for each plan and year, with how that year went."""
    rows = pd.read_csv(file).groupby("ppd_id").filter(lambda plan: not is_held_back(plan))
    rows = rows.set_index(["ppd_id", "fy"]).sort_index()
    before = rows.rename(index=lambda year: year + 1, level="fy").reindex(rows.index)
    economy = pd.read_csv(DATA / "economy" / "us_annual.csv").set_index("year")
    years = rows.index.get_level_values("fy")

    def growth(now, then):
        found = np.log((now / then).where((now > 0) & (then > 0)))
        return found.where(found.abs() < LARGEST)

    interest, paid = (
        before[INTEREST],
        rows["expense_TotBenefits"] + rows["expense_refunds"].fillna(0),
    )
    flows = before["NormCostRate_tot"] * rows["payroll"] + paid
    expected = before["ActLiabilities_GASB"] * (1 + interest) + flows * np.sqrt(1 + interest)
    change = rows[INTEREST] - interest
    loss = growth(rows["ActLiabilities_GASB"], expected * np.exp(-DURATION * change))
    payroll = growth(rows["payroll"], before["payroll"])
    nation = np.log1p(years.map(economy["wage_growth"]))
    paid_in = rows["contrib_tot"] - rows["contrib_EE_regular"]
    share_paid = paid_in / rows["payroll"] / rows["ReqContRate_ER"]
    found = {
        "loss": loss.where(rows["ActCostMethCode_GASB"].isin([1, 2])),
        "raise": payroll - growth(rows["actives_tot"], before["actives_tot"]),
        "payroll": payroll - nation,
        "nation": nation,
        "active share": 1 - rows["PVFB_retiree"] / rows["ActLiabilities_GASB"],
        "share paid": np.log(share_paid.where((share_paid > 0.2) & (share_paid < 5))),
        "interest before": interest,
        "interest change": change,
        "yield": years.map(economy["yield_10y"].rolling(AVERAGE_YEARS).mean()),
    }
    return pd.DataFrame(found, index=rows.index)


def over_spans(values):
    return values.unstack("ppd_id").rolling(SPAN).sum().stack().dropna() / np.sqrt(SPAN)


def of_members(changes):
    """Average pay also moves with who is counted. Only the part that the liability follows is pay.

    That part's share of the variance is the liability's slope on it, over the active share.
    """
    spans = pd.DataFrame({name: over_spans(changes[name]) for name in ("loss", "raise")}).dropna()
    slope = stats.siegelslopes(spans["loss"], spans["raise"]).slope
    pay = deviation(over_spans(changes["raise"] - changes["nation"]))
    pay *= np.sqrt(slope / changes["active share"].median())
    rest = (changes["loss"] - slope * changes["raise"]).dropna()
    common = rest.groupby("fy").apply(stats.trim_mean, 0.05)
    own = rest - rest.index.get_level_values("fy").map(common)
    scale = stats.t.fit(own, fdf=DEGREES_OF_FREEDOM)[2]
    return {
        "pay": pay,
        "head_count": np.sqrt(deviation(over_spans(changes["payroll"])) ** 2 - pay**2),
        "common": common.std(),
        "common_persistence": common.autocorr(),
        "own": scale * np.sqrt(DEGREES_OF_FREEDOM / (DEGREES_OF_FREEDOM - 2)),
    }


def of_interest(changes):
    """The pass-through is all the changes over all the moves in average yields between them.

    Yields fell nearly throughout, so that alone could be chance. The test of the tie is whether
    an assumption falls faster when it is further above yields, beside a trend in time.
    """
    known = changes.dropna(subset="interest change")
    is_change = changes["interest change"].abs() >= 0.0005
    first = changes.groupby("ppd_id").cumcount() == 0
    moves = changes["yield"][is_change | first].groupby("ppd_id").diff().dropna()
    sizes = changes["interest change"][moves.index]
    share = sizes.sum() / moves.sum()
    years, gap = known.index.get_level_values("fy"), known["interest before"] - known["yield"]
    test = stats.linregress(
        gap - np.polyval(np.polyfit(years, gap, 1), years), known["interest change"]
    )
    return {
        "interest_chance": is_change.sum() / len(known),
        "interest_pass_through": share,
        "interest_change": np.sqrt((sizes**2).mean() - ((share * moves) ** 2).mean()),
        "(yearly change for each point above yields)": test.slope,
        "(its standard error)": test.stderr,
    }


def of_employers(changes):
    """For drafts. It is what was paid over the actuary's rate, about each plan's usual share."""
    shares = changes["share paid"].dropna()
    shares -= shares.groupby("ppd_id").transform("median")
    steps = shares.groupby("ppd_id").diff().dropna()
    return {
        "share_paid": deviation(shares),
        "(its persistence)": 1 - (deviation(steps) / deviation(shares)) ** 2 / 2,
    }


def of_no_census(file=FILE):
    """The drift that makes up what the drafts' ranges for the liability lack without it."""
    runs = plans.back_test(file, {"no drift": {"experience.no_census": 0}}, only_fitted=True)
    rows, drifts = runs.query("measure == 'liability' and model == 'no drift'"), []
    for years in (5, 10):
        found = rows[rows["years"] == years]
        errors = np.log(found["outcome"] / found["median"])
        ranges = np.log(found["p90"] / found["p10"]) / 2
        lacking = errors.abs().quantile(0.8) ** 2 - ranges.median() ** 2
        drifted = (NO_CENSUS_PERSISTENCE ** np.arange(years)).sum()
        drifts.append(np.sqrt(max(lacking, 0)) / stats.norm.ppf(0.9) / drifted)
    return {"no_census": np.mean(drifts)}


def show(sizes):
    print(pd.Series(sizes).round(4).to_string(), flush=True)


if __name__ == "__main__":
    changes = yearly_changes(*sys.argv[1:2])
    show(of_members(changes) | of_interest(changes) | of_employers(changes))
    show(of_no_census(*sys.argv[1:2]))
