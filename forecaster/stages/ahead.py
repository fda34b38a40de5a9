"""Liability models that a run needs only near its end, built meanwhile by a second process."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from threadpoolctl import threadpool_limits

from forecaster.basis.census import Membership
from forecaster.membership.cohorts import Provisions, build_plan
from forecaster.membership.entrants import Recruitment
from forecaster.projection.interest_rates import Rates
from forecaster.projection.liability_model import LiabilityModel, build_model
from forecaster.projection.workers import Workers, leave_with
from forecaster.stages.stages import Stages
from forecaster.valuation.costing import cost_plan
from forecaster.valuation.plan import Calibration, Costing

_FEW_CELLS = 30_000  # with fewer, a model takes less time than starting a process


@dataclass(frozen=True)
class Wanted:
    """A model of the forecast's own length."""

    stages: Stages
    rates: Rates
    only_liability: bool = False

    def model(self) -> LiabilityModel:
        size = self.stages.study.projection
        return self.stages.liability_model(
            size.years, self.rates, size.kinks, None, self.only_liability
        )

    @property
    def arguments(self) -> tuple[Any, ...]:
        size = self.stages.study.projection
        return (
            self.stages.costed_plan(size.years),
            self.rates,
            size.years,
            size.kinks,
            self.only_liability,
        )

    def effort(self) -> int:
        """0 if it is quick to build, 1 with kinks, and 2 with a pay limit."""
        groups = self.stages.costed_plan(self.stages.study.projection.years).actives
        amounts = [benefit.amounts for group in groups for benefit in group.benefits]
        if sum(group.cohort.reached.sum() for group in groups) < _FEW_CELLS:
            return 0
        return any(item.is_kinked for item in amounts) + any(item.has_limit for item in amounts)


@contextmanager
def building_ahead(wanted: list[Wanted], at_once: list[Wanted], workers: Workers) -> Iterator[None]:
    """Inside this block, asking for a wanted model waits for the second process, if there is one.

    Those that are needed `at_once` are left to this process.
    """
    own = {item.arguments for item in at_once}
    later = {item.arguments: item for item in wanted if item.arguments not in own}
    if sum(item.effort() for item in later.values()) < 2 or workers.jobs == 1:
        yield
        return
    from joblib import cpu_count
    from joblib.externals.loky import ProcessPoolExecutor

    if cpu_count() == 1:
        yield
        return
    helper = ProcessPoolExecutor(1, initializer=leave_with, initargs=(os.getpid(),))
    try:
        for arguments, item in later.items():
            stages = item.stages
            plan = (
                stages.members,
                stages.provisions,
                stages.recruitment(stages.study.projection.years),
            )
            future = helper.submit(
                _from_members, plan, (stages.costing, stages.calibration), arguments[1:]
            )
            stages.expect_model(future, *arguments)
        yield
    finally:
        helper.shutdown(kill_workers=True)


def _from_members(
    plan: tuple[Membership, Provisions, Recruitment],
    costing: tuple[Costing, Calibration],
    model: tuple[Any, ...],
) -> LiabilityModel:
    """A plan is quicker to build again than to send."""
    with threadpool_limits(1):
        return build_model(cost_plan(build_plan(*plan), *costing), *model)
