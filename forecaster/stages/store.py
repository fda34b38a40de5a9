"""Where stages are kept."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any, TypeVar, TypeVarTuple, cast

from forecaster.study.fingerprints import fingerprint, remember_origin

Inputs = TypeVarTuple("Inputs")
Stage = TypeVar("Stage")


class Shelf:
    """It keeps the stages that were used most lately.

    A stage is kept under exactly the arguments that its builder was given. The builder sees nothing
    else, so a stage cannot be served after something that it depends on has changed.
    """

    def __init__(self, room: int) -> None:
        self.room = room
        self._kept: OrderedDict[Hashable, object] = OrderedDict()
        self._expected: dict[Hashable, Future[Any]] = {}

    def expect(self, future: Future[Stage], build: Callable[..., Stage], *inputs: object) -> None:
        if (key := (build, fingerprint(inputs))) not in self._kept:
            self._expected[key] = future

    def get(self, build: Callable[[*Inputs], Stage], *inputs: *Inputs) -> Stage:
        return self.get_or(lambda: build(*inputs), build, *inputs)

    def get_or(self, make: Callable[[], Stage], build: object, *inputs: object) -> Stage:
        """`make` gives what `build` would from these inputs, by way of stages already at hand."""
        key = (build, fingerprint(inputs))
        if key not in self._kept:
            future = self._expected.pop(key, None)
            has_come = future is not None and future.exception() is None
            # If the other process failed, as for want of memory, the work is simply done here.
            self._kept[key] = future.result() if future and has_come else make()
            remember_origin(self._kept[key], key)
        self._kept.move_to_end(key)
        stage = self._kept[key]
        while len(self._kept) > self.room:
            self._kept.popitem(last=False)
        return cast(Stage, stage)


@dataclass(frozen=True)
class Store:
    """Stages that hold every member are large, so few of them are kept."""

    small: Shelf = field(default_factory=lambda: Shelf(2048))
    members: Shelf = field(default_factory=lambda: Shelf(16))
    todays_plans: Shelf = field(default_factory=lambda: Shelf(6))
    forecast_plans: Shelf = field(default_factory=lambda: Shelf(8))
    models: Shelf = field(default_factory=lambda: Shelf(256))
