"""The appendix: assumptions, methods, checks, limits and a glossary."""

import re
from collections.abc import Iterator
from typing import Any

from reports.content import Block, Cell, Section, Table, Terms
from reports.numbers import Number, stated
from reports.saved import Saved
from reports.settings import in_words

_METHODS = [
    (
        "Valuation",
        (
            "Each benefit is its chance, times its amount, times the value of paying it. The cost"
            " method splits the total between past and future service. Members leave and die at the"
            " assumed rates."
        ),
    ),
    (
        "Projection",
        (
            "On every path, pay follows that path's wage growth and pensions follow its inflation,"
            " as the plan's rules allow. The plan is valued afresh each year, and the funding"
            " policy sets the contribution."
        ),
    ),
    (
        "Running dry",
        (
            "Assets never fall below zero. The employer pays what the fund cannot, and the path"
            " goes on."
        ),
    ),
]
_LIMITS = [
    (
        "A model, not a prediction",
        (
            "The ranges are only as good as the economic assumptions. The real future can fall"
            " outside them."
        ),
    ),
    (
        "People follow the assumptions",
        (
            "Chance in deaths, retirements and hiring is not simulated, so a small plan's ranges"
            " are too narrow."
        ),
    ),
    (
        "Rules are followed",
        (
            "The employer always pays what the policy says, and benefits never change, unless an"
            " alternative or a stress says otherwise."
        ),
    ),
    (
        "Not an opinion",
        "This report is computed from the study's inputs. It is not an actuary's certification.",
    ),
]
_GLOSSARY = [
    (
        "Accrued liability",
        "Today's value of the benefits that the cost method assigns to past service.",
    ),
    (
        "Amortisation",
        "Paying off the unfunded liability over a set number of years. Each piece is a base.",
    ),
    ("Cost-of-living adjustment (COLA)", "A yearly rise in pensions that are being paid."),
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
        "Recognising investment gains and losses over several years, to steady contributions.",
    ),
    (
        "Standard error",
        "How far a figure could move with other random paths. It is usually within two of these.",
    ),
    ("Unfunded liability", "The accrued liability less assets after smoothing: the shortfall."),
]


def _declared(declared: dict[str, Any]) -> Iterator[list[str]]:
    for section, keys in declared.items():
        if section in ("format", "name", "report", "alternatives"):
            continue
        for name, value in keys.items() if isinstance(keys, dict) else [("", keys)]:
            place = f"{section} {name}".replace("_", " ").strip().capitalize()
            if section != "tiers":
                yield [place, in_words(value, name)]
                continue
            for key, rule in value.items():
                for item in rule if key == "benefits" else [rule]:
                    yield [
                        f"Tier {name}: {'benefit' if key == 'benefits' else key.replace('_', ' ')}",
                        in_words(item),
                    ]


def _defaults(defaults: dict[str, Any]) -> list[list[str]]:
    """Those of one section share a row."""
    sections: dict[str, dict[str, None]] = {}
    for key, value in defaults.items():
        section, _, name = re.sub(r"\[\d+\]", "", key).rpartition(".")
        shown = in_words(value, name)
        sections.setdefault(section.replace(".", " ").replace("_", " ").capitalize(), {})[
            f"{name.replace('_', ' ')}: {shown}"
        ] = None
    return [[section, ", ".join(values)] for section, values in sections.items()]


def _checks(saved: Saved) -> list[tuple[str, str]]:
    summary = saved.summary
    audit, paths = summary["audit"], summary["paths"]
    first, largest = audit["cases"][0], audit["largest_difference"]
    size = (
        "under one part in a billion"
        if largest < 1e-9
        else f"{100 * largest:.2g}%"
        if largest > 1e-6
        else "under one part in a million"
    )
    limit = {1e-9: "one part in a billion", 1e-6: "one part in a million"}.get(
        audit["tolerance"], stated(audit["tolerance"])
    )
    sampling = "One path was run, so there is no sampling error to give."
    if paths > 1:
        exactness = "exact for these paths"
        if error := summary["percentile_error"]:
            exactness = f"within {error:.1%} of their distance from the median"
        sampling = (
            f"With {paths:,} paths, the standard error of any chance is at most"
            f" {50 / (paths - 1) ** 0.5:.2g} points. Percentiles are {exactness}."
        )
        if (detail := saved.fan("net_cash_flow")["paths"].iloc[0]) < paths:
            sampling += (
                " Stresses, causes, cash flow, gains and losses and the economy use the first"
                f" {detail:,}."
            )
    return [
        (
            "Audit",
            (
                f"The run checked itself on {len(first['paths'])} path(s), with the lowest and"
                " highest inflation among them, by valuing every member directly at"
                f" {len(first['dates'])} date(s). It passed: the largest difference was {size}, and"
                f" the limit is {limit}."
            ),
        ),
        ("Sampling error", sampling),
        ("This run", f"pension-forecaster {summary['version']}, with seed {summary['seed']}."),
    ]


def appendix(saved: Saved) -> list[Section]:
    summary = saved.summary
    assumptions: list[Block] = [
        Table("What the study states", ["Item", "Value"], list(_declared(summary["declared"]))),
        Table("Defaults that it relies on", ["Item", "Value"], _defaults(summary["defaults"])),
    ]
    if classes := summary["asset_classes"]:
        rows: list[list[Cell]] = [
            [
                item["name"].replace("_", " "),
                Number(item["mean"], "fine_rate"),
                "from the yield curves" if item["mean"] is None else item["returns_are"],
                Number(item["volatility"], "rate"),
            ]
            for item in classes
        ]
        note = (
            "Where the study gives none, they follow Horizon Actuarial's 2025 survey, moved to the"
            " study's inflation."
        )
        assumptions.append(
            Table("Asset classes", ["Class", "Mean return", "Kind", "Volatility"], rows, note)
        )
    remarks = [["Warning", text] for text in summary["warnings"]] + [
        ["Note", text] for text in summary["notes"]
    ]
    if remarks:
        assumptions.append(Table("How the inputs were read", ["Kind", "Remark"], remarks))
    if summary["inputs"]:
        hashes = [
            [name, f"{digest[:32]} {digest[32:]}"] for name, digest in summary["inputs"].items()
        ]
        assumptions.append(Table("Input files", ["File", "SHA-256, in two halves"], hashes))
    methods: list[Block] = [
        Terms(_METHODS, "Methods"),
        Terms(_checks(saved), "Checks"),
        Terms(_LIMITS, "Limits of the model"),
    ]
    return [
        Section("Appendix: assumptions and inputs", assumptions),
        Section("Appendix: methods, checks and limits", methods),
        Section("Glossary", [Terms(_GLOSSARY)]),
    ]
