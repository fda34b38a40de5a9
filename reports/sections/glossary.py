"""The glossary."""

from reports.content.model import Section, Terms
from reports.record.saved import Saved

_GLOSSARY = [
    (
        "Accrued liability",
        "Today's value of the benefits that the cost method assigns to past service.",
    ),
    (
        "Amortization",
        "Paying off the unfunded liability over a set number of years. Each piece is a base.",
    ),
    ("Cost-of-living adjustment (COLA)", "A yearly increase in pensions that are being paid."),
    (
        "Duration",
        "Roughly the percentage by which the liability rises if interest falls one point.",
    ),
    (
        "Entry age normal",
        "A cost method that spreads each member's cost evenly over a whole career.",
    ),
    (
        "Fund yield",
        (
            "The interest on all bonds held, over their cost. The new-money rate is what a new bond"
            " pays."
        ),
    ),
    (
        "Funded ratio",
        "Assets over the accrued liability; smoothed, unless said to be at market value.",
    ),
    (
        "Low-default-risk obligation",
        "The liability valued at safe bond yields in place of the expected return.",
    ),
    (
        "Median and percentile",
        "Half of all futures lie below the median, and 5% below the 5th percentile.",
    ),
    ("Normal cost", "The cost of the benefits that members earn in one year."),
    ("Path", "One simulated future, year by year."),
    ("Present value", "What future payments are worth today, allowing for interest."),
    (
        "Single discount rate",
        (
            "One rate that blends the expected return, while the fund lasts, with a bond rate"
            " afterwards."
        ),
    ),
    (
        "Smoothing",
        "Recognizing investment gains and losses over several years, to steady contributions.",
    ),
    (
        "Standard error",
        "How far a figure could move with other random paths. It is usually within two of these.",
    ),
    ("Unfunded liability", "The accrued liability less assets after smoothing: the shortfall."),
]


def glossary(saved: Saved) -> Section:
    return Section("Glossary", [Terms(_GLOSSARY)])
