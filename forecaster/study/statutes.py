"""The stresses that two states' laws describe. docs/board_questions.md gives the sections."""

from typing import NamedTuple

from forecaster.study.stresses import Stress


class Statute(NamedTuple):
    years: int  # that its tables cover
    stresses: dict[str, Stress]


_LOW = "Returns are 2 points lower for good."
_LOSS = "The fund loses 20% in one year, and returns are 2 points lower for the next 20."
_HELD = " The employer pays what it would have paid with no stress."
STATUTES = {
    "hawaii": Statute(
        30,
        {
            "Hawaii: low returns": Stress(return_shift=-0.02, description=_LOW),
            "Hawaii: low returns, contributions held": Stress(
                return_shift=-0.02, contributions="baseline", description=_LOW + _HELD
            ),
            "Hawaii: 20% loss": Stress(
                fund_return=(-0.2,), return_shift=-0.02, years=21, description=_LOSS
            ),
            "Hawaii: 20% loss, contributions held": Stress(
                fund_return=(-0.2,),
                return_shift=-0.02,
                years=21,
                contributions="baseline",
                description=_LOSS + _HELD,
            ),
        },
    ),
    # Its law leaves the scenarios to the board, so these are our own choice.
    "pennsylvania": Statute(
        20,
        {
            "Pennsylvania: low returns": Stress(return_shift=-0.02, description=_LOW),
            "Pennsylvania: high returns": Stress(
                return_shift=0.02, description="Returns are 2 points higher for good."
            ),
            "Pennsylvania: 20% loss": Stress(
                fund_return=(-0.2,), description="The fund loses 20% in one year."
            ),
        },
    ),
}
