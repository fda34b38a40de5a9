"""Long jobs say what they are doing, and whoever started them decides how to show it."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal, NamedTuple

_PATIENCE = 1.5  # seconds without a word


class Step(NamedTuple):
    doing: str
    done: int = 0
    total: int = 0

    def __str__(self) -> str:
        return f"{self.doing}...{f' {self.done / self.total:.0%}' if self.done else ''}"


Listener = Callable[[Step], None]
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def announce(doing: str, done: int = 0, total: int = 0) -> None:
    if listener := _listener.get():
        listener(Step(doing, done, total))


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def shown(doing: str, logged: Literal["always", "if slow", "never"] = "if slow") -> Iterator[None]:
    """On standard error: a bar on a terminal, and otherwise lines, if they are to be `logged`."""
    is_terminal = sys.stderr is not None and sys.stderr.isatty()
    if _listener.get() or (logged == "never" and not is_terminal):
        announce(doing)
        yield
        return
    display = _Display(Step(doing), logs_every_step=logged == "always" and not is_terminal)
    thread = threading.Thread(target=display.bar if is_terminal else display.lines, daemon=True)
    thread.start()
    try:
        with listening(display.update):
            yield
    finally:
        display.has_ended.set()
        thread.join()


class _Display:
    def __init__(self, step: Step, logs_every_step: bool) -> None:
        self._step, self._logged, self._logs_every_step = step, Step(""), logs_every_step
        self.has_ended = threading.Event()
        self.update(step)

    def update(self, step: Step) -> None:
        self._step = step
        if self._logs_every_step and step.doing != self._logged.doing:
            self._log()

    def _log(self) -> None:
        if str(step := self._step) != str(self._logged):
            self._logged = step
            sys.stderr.write(f"{step}\n")

    def lines(self) -> None:
        while not self.has_ended.wait(_PATIENCE):
            self._log()

    def bar(self) -> None:
        if self.has_ended.wait(_PATIENCE / 3):
            return
        from rich.console import Console
        from rich.progress import Progress

        console = Console(stderr=True)
        with Progress(console=console, transient=True, redirect_stdout=False) as bar:
            step, task = self._step, bar.add_task(self._step.doing, total=None)
            while not self.has_ended.wait(0.1):
                if step.doing != (step := self._step).doing:
                    bar.remove_task(task)
                    task = bar.add_task(step.doing, total=None)
                bar.update(task, completed=step.done, total=step.total or None)
