"""How far the plan itself may part from its assumptions."""

from typing import Annotated

from pydantic import Field

from forecaster.study.values import Model, Share
from scenarios.parameters import Persistence, Volatility
from scenarios.settings import fraction


class PlanExperience(Model):
    """Gains and losses on the plan's side. Each size is a deviation, and 0 turns it off."""

    # The defaults are from `python -m validation.experience`.
    random: bool = Field(False, description="Give each path its own experience.")
    pay: Volatility = Field(0.025, description="Of pay growth, about the nation's.")
    head_count: Volatility = Field(
        0.039, description="Of the number of active members, while it hires."
    )
    common: Volatility = Field(
        0.006, description="Of the loss that all plans share, as from longer lives."
    )
    common_persistence: Persistence = Field(0.47, description="The part of it that comes again.")
    own: Volatility = Field(
        0.028, description="Of the plan's own loss, as from new studies of its members."
    )
    chance: Annotated[float, fraction(lambda size: size > 3, 0, 3)] = Field(
        1.0, description="A multiple of the chance in its members' deaths and exits."
    )
    no_census: Volatility = Field(
        0.0094, description="With `summary`: of the drift that stand-in members bring."
    )
    share_paid: Annotated[float, fraction(lambda size: size >= 1, 0, 0.6)] = Field(
        0.0, description="Of the share that the employer pays, where its policy is only guessed."
    )
    interest_chance: Share = Field(
        0.16, description="The chance that the actuary changes the interest assumption in a year."
    )
    interest_pass_through: Share = Field(
        0.28, description="The part of a surprise in long yields that such changes follow."
    )
    interest_change: Volatility = Field(0.0024, description="Of the rest of each change.")

    def applicable_keys(self) -> set[str]:
        return set(type(self).model_fields) if self.random else {"random", *self.model_fields_set}
