"""The tables of a scenario that add to the paper's single choice."""

from typing import Any

import numpy as np
from pydantic import Field

from agents.people.settings import Settings, Share


class Outings(Settings):
    """Makes [work and outings](choices.md#work-and-outings) two choices."""

    workplace_value: float = Field(1.0, ge=0, le=100)
    """k, the cost of a day away from the workplace, as a multiple of a before fatigue.
    Assumption."""


class Response(Settings):
    """A share that rises at once with the alarm or an order, and fades slowly."""

    most: Share
    half_at: float
    half_life: float

    def level(self, yesterday: Any, perceived_risk: Any, ordered: Any) -> Any:
        alarmed = self.most * perceived_risk / (perceived_risk + self.half_at)
        return np.maximum(np.maximum(alarmed, ordered), yesterday * 0.5 ** (1 / self.half_life))


class Offices(Response):
    """Lets [employers](choices.md#offices) send teleworkers home."""

    most: Share = 0.8
    """The share of them whom the greatest alarm would send home. Assumption."""
    half_at: float = Field(0.002, gt=0, le=1)
    """The perceived risk π at which half of that share is sent home. Assumption."""
    half_life: float = Field(180.0, gt=0, le=1e6)
    """Days in which half are called back. Assumption."""


class Precautions(Response):
    """Lets people take [precautions](choices.md#precautions) without an order."""

    efficacy: Share = 0.19
    """Share by which transmission outside the home falls if all take them (Leech et al. 2022)."""
    most: Share = 0.9
    """The share who would take them under the greatest alarm. Assumption."""
    half_at: float = Field(0.002, gt=0, le=1)
    """The perceived risk π at which half of that share do. Assumption."""
    half_life: float = Field(180.0, gt=0, le=1e6)
    """Days in which half give them up. Assumption."""
