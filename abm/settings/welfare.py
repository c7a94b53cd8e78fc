"""The table of a scenario that says how outcomes are valued. It changes nobody's behaviour."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from agents.people.settings import MAX_AGE, Amount, Settings


class Welfare(Settings):
    """How a run is [judged](welfare.md). It changes no choice."""

    cost_of_funds: float = Field(0.25, ge=0, le=100)
    """δ, the deadweight loss per unit of public money. Assumption."""
    value_of_life: Amount | None = None
    """The value of a statistical life. Give this or a life-year's, since both would count a death
    twice."""
    value_of_life_year: Amount | None = None
    """Money per life-year lost."""
    value_of_case: Amount | None = None
    """Money per infection."""
    life_expectancy: tuple[Annotated[float, Field(ge=0, le=MAX_AGE)], ...] = Field(
        (79, 69, 60, 50, 41, 32, 23, 16, 9, 5, 2), min_length=1, max_length=13
    )
    """Years left at ages 0, 10, 20 and so on (after the US life tables for 2019)."""
    inequality_aversion: float = Field(1.0, ge=0, le=10)
    """Elasticity of the marginal utility of income; 1 is logarithmic. Assumption."""
    income_floor: float = Field(0.2, gt=0, le=1)
    """The share of mean income below which marginal utility stops rising. Assumption."""

    def years_left(self) -> np.ndarray:
        """At ages 0 to MAX_AGE."""
        decades = 10 * np.arange(len(self.life_expectancy))
        return np.interp(np.arange(MAX_AGE + 1), decades, self.life_expectancy)

    @property
    def has_public_values(self) -> bool:
        return {self.value_of_life, self.value_of_life_year, self.value_of_case} != {None}

    def public_cost(self, deaths: Any, life_years: Any, infections: Any) -> Any:
        return (
            (self.value_of_life or 0) * deaths
            + (self.value_of_life_year or 0) * life_years
            + (self.value_of_case or 0) * infections
        )
