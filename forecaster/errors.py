"""The ways in which a run stops on purpose."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input. Each of `problems` names a place and a cause."""

    def __init__(self, *problems: str) -> None:
        self.problems = tuple(dict.fromkeys(problems))
        super().__init__(*self.problems)

    def __str__(self) -> str:
        return "\n".join(self.problems)


class PlanError(InputError):
    """Raised by the arithmetic, which knows the study's keys but not where the study came from."""


@contextmanager
def located(label: str) -> Iterator[None]:
    """Put the study's name before each problem that the arithmetic finds."""
    try:
        yield
    except PlanError as error:
        raise InputError(*(f"{label}: {problem}" for problem in error.problems)) from None


class AuditError(RuntimeError):
    """The fast projection and the direct valuation disagree by more than the tolerance."""

    has_kinks = False  # if so, a finer treatment of them may pass


class WorkerError(RuntimeError):
    """A worker process died."""


class Problems:
    """Gathers problems, so that the user sees all of them at once."""

    def __init__(self, kind: type[InputError] = InputError) -> None:
        self._kind = kind
        self._found: list[str] = []

    def add(self, problem: str) -> None:
        self._found.append(problem)

    @contextmanager
    def collect(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._found.extend(error.problems)

    def raise_any(self) -> None:
        if self._found:
            raise self._kind(*self._found)
