"""The size of a run, and the cover of its reports."""

from typing import Annotated, Literal

from pydantic import Field

from forecaster.study.tables import FileName
from forecaster.study.values import (
    Model,
    Years,
)

MOST_PATHS = 5_000_000
Paths = Annotated[int, Field(ge=1, le=MOST_PATHS, strict=True)]


class Projection(Model):
    """The size of the run."""

    years: Years = Field(30, description="The horizon.")
    paths: Paths | None = Field(None, description="If omitted: all of a file's, or 10,000.")
    seed: Annotated[int, Field(ge=0, lt=2**63, strict=True)] = Field(1, description="Of the draws.")
    kinks: Literal["fast", "fine"] = Field(
        "fast", description="`fine` treats kinked benefits more closely, and more slowly."
    )


class Report(Model):
    """What the reports show besides the results."""

    sponsor: str | None = Field(None, description="The name on the cover.")
    logo: FileName | None = Field(None, description="A PNG or JPEG file.")
    cover_note: str | None = Field(None, description="A paragraph for the cover.")
