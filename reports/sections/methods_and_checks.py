"""The appendix of methods, checks and limits."""

from reports.content.model import Block, Section, Terms
from reports.numbers import counted, stated
from reports.record.saved import Saved

_METHODS = [
    (
        "Valuation",
        (
            "Each benefit is its chance, times its amount, times the value of paying it. The cost"
            " method splits the total between past and future service. It takes members to leave"
            " and die at the assumed rates."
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
        "Not an opinion",
        "This report is computed from the study's inputs. It is not an actuary's certification.",
    ),
]


_AS_ASSUMED = (
    "People follow the assumptions",
    (
        "Chance in deaths, retirements and hiring is not simulated, so a small plan's ranges are"
        " too narrow."
    ),
)
_RANDOM = (
    "The plan's own experience",
    (
        "Each path has its own gains and losses on the plan's side, which are paid out with the"
        " benefits. Their usual sizes come from large public plans in only two decades."
    ),
)


def _checks(saved: Saved) -> list[tuple[str, str]]:
    record = saved.record
    audit, paths = record.audit, record.paths
    first, largest = audit.cases[0], audit.largest_difference
    size = (
        "under one part in a billion"
        if largest < 1e-9
        else f"{100 * largest:.2g}%"
        if largest > 1e-6
        else "under one part in a million"
    )
    limit = {1e-9: "one part in a billion", 1e-6: "one part in a million"}.get(
        audit.tolerance, stated(audit.tolerance)
    )
    extremes = ", with the lowest and highest inflation among them," * saved.varies("price_index")
    sampling = "One path was run, so there is no sampling error to give."
    if paths > 1:
        exactness = "exact for these paths"
        if error := record.percentile_error:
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
                f"The run checked itself on {counted(len(first.paths), 'path')}{extremes} by"
                " valuing every member directly at"
                f" {counted(len(first.dates), 'date')}. It passed: the largest difference was"
                f" {size}, and the limit is {limit}."
            ),
        ),
        ("Sampling error", sampling),
        ("This run", f"pension-forecaster {record.version}, with seed {record.seed}."),
    ]


def methods_and_checks(saved: Saved) -> Section:
    experience = saved.record.study.experience
    people = _RANDOM if experience.moves_members else _AS_ASSUMED
    pays = "always pays what the policy says"
    if experience.random and experience.share_paid:
        pays = "pays what the policy says on average"
    rules = (
        "Rules are followed",
        f"The employer {pays}, and the benefit rules never change, unless an alternative or a"
        " stress says otherwise.",
    )
    blocks: list[Block] = [
        Terms(_METHODS, "Methods"),
        Terms(_checks(saved), "Checks"),
        Terms([_LIMITS[0], people, rules, *_LIMITS[1:]], "Limits of the model"),
    ]
    return Section("Appendix: methods, checks and limits", blocks)
