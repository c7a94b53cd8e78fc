"""The table of a scenario that says how results are shown. It changes none of them."""

from typing import Literal

from pydantic import Field, field_validator

from agents.people.settings import Settings


class Report(Settings):
    """How results are shown."""

    currency: str | None = Field(None, max_length=12)
    """A label such as `€`, which converts nothing."""
    scale_to: int | None = Field(None, ge=1, le=10**11)
    """A country's population, for which totals are given too."""
    by: tuple[str, ...] = Field((), max_length=20)
    """[Traits or columns](schemes.md#who), of up to 60 values, by which to break results down."""
    attribution: Literal["types", "agents", "none"] = "types"
    """The solver for splitting effects between [choice and orders](choices.md#choice-or-orders).
    Agents take three more sets of replicates."""

    @field_validator("currency")
    @classmethod
    def _can_be_read(cls, unit: str | None) -> str | None:
        if unit is not None and not (unit.strip() and unit.isprintable()):
            raise ValueError('give a sign or a word on one line, as in "€" or "kr"')
        return unit and unit.strip()
