"""The study as a whole."""

import re
from collections.abc import Mapping, Sized
from datetime import date, timedelta
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from forecaster.study.actual import ActualYear
from forecaster.study.assumptions import Assumptions, Timing
from forecaster.study.economy import Economy, Portfolio
from forecaster.study.experience import PlanExperience
from forecaster.study.funding import Assets, Funding, SeparateFund
from forecaster.study.members import Members
from forecaster.study.optimise import Optimise
from forecaster.study.plan import Tier
from forecaster.study.published import Published, Summary
from forecaster.study.risks import Risks
from forecaster.study.run import Projection, Report
from forecaster.study.sponsor import Sponsor
from forecaster.study.stresses import Stress
from forecaster.study.values import CalendarYear, Declared, Model

FORMAT = 1
BASE = "base"
LIMITS = {"tiers": 100, "alternatives": 100, "stresses": 100}


def _known_format(value: Any) -> Any:
    if type(value) is not int or value != FORMAT:
        raise ValueError(
            f"this release reads format {FORMAT}, not {value!r}; a later format needs a later"
            " release"
        )
    return value


def _date(value: Any) -> Any:
    is_odd_text = isinstance(value, str) and not re.fullmatch(r"\d{4}-\d\d-\d\d", value)
    if is_odd_text or isinstance(value, int | float):
        raise ValueError("should be a date, like 2026-01-01")
    return value


class Study(Model):
    """A plan, its assumptions and the questions to ask of it. Make one with `forecaster.load`."""

    format: Annotated[int, BeforeValidator(_known_format)] = Field(description="Always 1 today.")
    name: str = Field(min_length=1, description="The title of the reports.")
    valuation_date: Annotated[date, BeforeValidator(_date)] = Field(description="Date 0.")
    members: Members = Field(Members(), description="The census.")
    summary: Summary | None = Field(None, description="Or totals, with `published`.")
    published: Published | None = Field(None, description="Figures to calibrate to.")
    tiers: dict[str, Tier] = Field(min_length=1, description="The plan's rules, by tier name.")
    assumptions: Assumptions = Field(description="What valuations expect.")
    timing: Timing = Field(Timing(), description="When in the year things happen.")
    assets: Assets = Field(description="The fund.")
    funding: Funding = Field(Funding(), description="Cost method and contribution policy.")
    funds: dict[str, SeparateFund] = Field(
        {}, max_length=20, description="By name, for tiers that have a fund of their own."
    )
    sponsor: Sponsor | None = Field(None, description="The employer's revenue.")
    actual: dict[CalendarYear, ActualYear] = Field(
        {}, description="What has happened since, by the calendar year in which each year began."
    )
    economy: Economy | None = Field(None, description="Needed by everything but `value`.")
    experience: PlanExperience = Field(
        PlanExperience(), description="How far the plan parts from its assumptions."
    )
    portfolio: Portfolio = Field(Portfolio(), description="How the fund is invested.")
    projection: Projection = Field(Projection(), description="The size of the run.")
    alternatives: dict[str, Declared] = Field(
        {}, description="By name: overrides of any keys, run on the same draws."
    )
    stresses: dict[str, Stress] = Field({}, description="By name.")
    risks: Risks = Field(Risks(), description="Thresholds, reverse tests and disclosures.")
    optimise: Optimise | None = Field(None, description="Also spelled `optimize`.")
    report: Report = Field(Report(), description="The cover.")

    _origin: "Origin" = PrivateAttr()

    def __repr__(self) -> str:
        counts: dict[str, Sized] = {
            "tiers": self.tiers,
            "alternatives": self.alternatives,
            "stresses": self.stresses,
        }
        parts = [f"{name}: {len(items)}" for name, items in counts.items() if items]
        return f"<Study {self.name!r} at {self.valuation_date}, with {', '.join(parts)}>"

    __str__ = __repr__

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))

    @model_validator(mode="before")
    @classmethod
    def _within_limits(cls, declared: Any) -> Any:
        for key, most in LIMITS.items() if isinstance(declared, dict) else ():
            if isinstance(items := declared.get(key), dict) and len(items) > most:
                raise ValueError(f"{key}: there are {len(items):,}; the limit is {most}")
        return declared

    @property
    def first_day(self) -> date:
        """Of the forecast. A valuation at the end of a month looks at the year from next day."""
        next_day = self.valuation_date + timedelta(days=1)
        return next_day if next_day.day == 1 else self.valuation_date

    @property
    def first_year(self) -> int:
        """The calendar year in which the forecast's first year starts."""
        return self.first_day.year

    @property
    def first_open_day(self) -> date:
        """The valuation date, plus the known years."""
        day, years = self.valuation_date, len(self.actual)
        is_leap_day = (day.month, day.day) == (2, 29) and years
        return day.replace(year=day.year + years, day=28 if is_leap_day else day.day)

    @property
    def fundings(self) -> dict[str, Funding]:
        """Each fund's policy, by its key in the study. The main fund's is first."""
        others = {f"funds.{name}": fund.within(self.funding) for name, fund in self.funds.items()}
        return {"funding": self.funding} | others

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not 1800 <= self.valuation_date.year <= 2300:
            raise ValueError("valuation_date: should be in the years 1800 to 2300")
        self._check_members()
        for key, funding in self.fundings.items():
            deposits = funding.contribution.deposits if funding.contribution else {}
            if (first := min(deposits, default=9999)) < self.valuation_date.year:
                raise ValueError(
                    f"{key}.contribution.deposits: {first} is before the valuation date"
                )
        if BASE in self.alternatives or BASE in self.stresses:
            raise ValueError(f'"{BASE}" names the study itself; choose another name')
        return self

    def _check_members(self) -> None:
        census = self.members.actives or self.members.inactives
        if self.summary is None:
            if not census:
                raise ValueError("members: give actives or inactives, or else a [summary]")
        elif census or self.members.entrants:
            raise ValueError("summary: give totals or census files, not both")
        elif self.published is None:
            raise ValueError("summary: also give [published] accrued_liability and normal_cost")
        for name, tier in self.tiers.items():
            if not (
                self.assumptions.mortality or (tier.assumptions and tier.assumptions.mortality)
            ):
                raise ValueError(f"assumptions.mortality: is missing, and tier {name} has none")


class Origin(Model):
    """Where a study came from: for messages, relative paths and alternatives."""

    label: str
    folder: Path
    declared: Declared
    digest: str | None = None
    warnings: tuple[str, ...] = ()  # about the overrides that made it


def with_keys(study: Study, changes: Mapping[str, object]) -> Study:
    """For the product's own restatements, whose values are already of the right kinds.

    Each key is a section, or one key of a section, like "assumptions.interest".
    """
    sections: dict[str, object] = {}
    for key, value in changes.items():
        name, _, inner = key.partition(".")
        if inner:
            section = sections.get(name, getattr(study, name))
            assert isinstance(section, Model) and inner in type(section).model_fields
            value = section.model_copy(update={inner: value})
        sections[name] = value
    return study.model_copy(update=sections)


def origin(study: Study) -> Origin:
    try:
        return study._origin
    except AttributeError:  # made by calling Study itself
        declared = study.model_dump(exclude_unset=True)
        return Origin(label="study", folder=Path.cwd(), declared=declared)


def with_origin(study: Study, source: Origin) -> Study:
    study._origin = source
    return study
