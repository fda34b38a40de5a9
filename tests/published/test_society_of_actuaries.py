"""Annuity factors from the Society's Pub-2010 and MP-2021 reports."""

import pandas as pd
import pytest

import forecaster
from tests.support import SHARED, agrees, needs_shared, one_member, small, table


@needs_shared
@pytest.mark.slow
def test_46_annuity_factors():
    """Monthly annuities deferred to 62, on employee rates until then and retiree rates after."""
    published, ours = pd.read_csv(SHARED / "mortality" / "soa_annuity_factors.csv"), []
    for row in published.itertuples():
        scale = str(SHARED / "mortality" / "mp2021.csv") if row.scale == "MP-2021" else row.scale
        overrides = one_member() | {
            "valuation_date": f"{row.valuation_year}-01-01",
            "members.actives": table("age service pay sex", (row.age, 0, 50_000, row.sex)),
            "assumptions.mortality": {"table": row.base, "improvement": scale},
            "assumptions.interest": row.interest,
            "assumptions.retirement": {"at_age": 62},
            "timing.benefits": "monthly",
            "tiers.all.benefits": [
                {
                    "on": "retirement",
                    "eligible": {"age": 62},
                    "formula": {"kind": "flat_dollar", "amount": 1},
                }
            ],
        }
        ours.append(forecaster.value(small(overrides)).present_value_of_benefits)
    assert len(ours) == 46
    agrees("Annuity factors", published["published"], ours, 5.1e-5)
