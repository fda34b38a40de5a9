"""Liability models that a run needs only near its end, built meanwhile by a second process."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from threadpoolctl import threadpool_limits

from forecaster.projection.interest_rates import Rates
from forecaster.projection.liability_model import LiabilityModel
from forecaster.projection.workers import Workers, leave_with
from forecaster.stages.recipes import ModelRecipe, model_from
from forecaster.stages.stages import Stages
from forecaster.study.fingerprints import fingerprint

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
    def recipe(self) -> ModelRecipe:
        size = self.stages.study.projection
        return self.stages.model_recipe(
            size.years, self.rates, size.kinks, None, self.only_liability
        )

    def effort(self) -> int:
        """0 if it is quick to build, 1 with kinks, and 2 with a pay limit."""
        groups = self.stages.costed_plan(self.stages.study.projection.years).actives
        amounts = [benefit.amounts for group in groups for benefit in group.benefits]
        if sum(group.cohort.reached.sum() for group in groups) < _FEW_CELLS:
            return 0
        return any(item.is_kinked for item in amounts) + any(item.has_limit for item in amounts)


@contextmanager
def building_in_background(
    wanted: list[Wanted], at_once: list[Wanted], workers: Workers
) -> Iterator[None]:
    """Inside this block, asking for a wanted model waits for the second process, if there is one.

    Those that are needed `at_once` are left to this process.
    """
    later = {fingerprint(item.recipe): item for item in wanted}
    for item in at_once:
        later.pop(fingerprint(item.recipe), None)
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
        for item in later.values():
            item.stages.expect_model(helper.submit(_on_one_thread, item.recipe), item.recipe)
        yield
    finally:
        helper.shutdown(kill_workers=True)


def _on_one_thread(recipe: ModelRecipe) -> LiabilityModel:
    """A plan is quicker to build again than to send."""
    with threadpool_limits(1):
        return model_from(recipe)
