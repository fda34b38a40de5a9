"""The Teacher Retirement System of Texas at 31 August 2024, as valued by GRS."""

import numpy as np
import pandas as pd
import pytest

import forecaster
from forecaster.funding import fund
from forecaster.funding.smoothing import smoothing_for
from forecaster.study.funding import Assets
from tests.support import ROOT, SHARED, agrees, needs_shared

DATA = SHARED / "texas_trs_2024"


def test_asset_smoothing_with_offsetting():
    """Table 4 of the report."""
    assets = Assets(
        market_value=1,
        smoothing_years=5,
        offset_gains=True,
        deferred_gains=(-5_200_891_075, -7_292_229_349),
    )
    market, expected = np.array([210_543_258_495.0]), np.array([213_179_501_088.0])
    agrees(
        "Smoothed assets",
        212_520_440_440,
        smoothing_for(assets, assets.deferred_gains, 1).value(market, 0 * market, expected),
        1,
    )


@needs_shared
def test_run_off_and_funding_period():
    rows = pd.read_csv(DATA / "published_uaal_runoff_musd.csv")
    payments = rows["net_amortisation"].tolist()
    ours, no_benefits = [60_575], np.zeros(3)
    for paid in payments:
        ours.append(fund.rolled(ours[-1], -paid, no_benefits, 0.07, "middle"))
    ours = np.array(ours[1:])
    # Each printed payment is rounded to a million, and its error earns interest for up to 27 years.
    agrees("Run-off, millions", rows["uaal_boy"][1:28], ours[:27], 0.5 * 1.07**27 * 27**0.5)
    agrees("Funding period", 28, np.argmax(ours <= 0) + 1, 0)


@needs_shared
def test_the_active_members_against_the_actuary():
    """The pensions in pay miss their aim; docs/validation.md says why."""
    valuation = forecaster.value(forecaster.load(ROOT / "validation" / "texas_trs.toml"))
    assert valuation.calibration is None
    assert valuation.active_liability == pytest.approx(128_359_865_096, rel=0.03)
    assert valuation.normal_cost_rate == pytest.approx(0.121, abs=0.003)
    assert valuation.actuarial_assets == pytest.approx(212_520_440_440, abs=1)
    assert valuation.accrued_liability == pytest.approx(
        273_095_060_051, rel=0.0652
    )  # the open model's miss
