"""A scenario: everything that decides a run."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from abm import policies, scenario_text, transfers
from abm.fit_settings import Fit
from abm.policies import MAX_DAYS
from abm.sections import Behaviour, Contacts, Disease, Economy, Layoffs, Severity
from abm.transfers import Transfer
from agents.errors import InputError
from agents.settings import PopulationSettings, Settings, Traits

FORMAT_VERSION = 1
MAX_REPLICATES = 10_000
FILE_KEYS = (
    "population.source",
    "population.join.file",
    *(f"contacts.matrix.{name}" for name in ("file", "work", "school", "other")),
)

Kind = TypeVar("Kind")
AnyPolicy = Annotated[
    policies.Mandate
    | policies.SchoolClosure
    | policies.Tests
    | policies.Quarantine
    | transfers.WageReplacement
    | transfers.IsolationPayment
    | transfers.QuarantinePayment
    | transfers.Cash
    | transfers.SickPay
    | transfers.RemoteWork,
    Field(discriminator="kind"),
]


class Scenario(Settings):
    """The settings of a run. Immutable: `replace` gives a changed copy."""

    format_version: int = Field(FORMAT_VERSION, ge=1)
    """Version of the scenario format."""
    days: int = Field(365, ge=1, le=MAX_DAYS)
    """Length of the run. Read it as the day on which a vaccine ends the epidemic."""
    start_date: date | None = None
    """The date of day 1. With it, policies may start and end on dates, and tables give dates."""
    seed: int = Field(1, ge=0, lt=2**63)
    """With one seed, a person has the same traits and the same luck under every policy."""
    replicates: int = Field(10, ge=1, le=MAX_REPLICATES)
    """Independent runs, each with newly drawn people."""
    population: PopulationSettings = PopulationSettings()
    traits: Traits = Traits()
    disease: Disease = Disease()
    severity: Severity | None = None
    contacts: Contacts = Contacts()
    behaviour: Behaviour = Behaviour()
    economy: Economy = Economy()
    layoffs: Layoffs | None = None
    policy: tuple[AnyPolicy, ...] = Field((), max_length=1000)
    fit: Fit | None = None

    @model_validator(mode="before")
    @classmethod
    def _known_format(cls, settings: Any) -> Any:
        version = settings.get("format_version") if isinstance(settings, dict) else None
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise ValueError(f"format_version = {version} needs a newer stayhome; upgrade it")
        return settings

    @model_validator(mode="before")
    @classmethod
    def _dates_as_days(cls, settings: Any) -> Any:
        if not isinstance(settings, dict):
            return settings
        if isinstance(settings.get("start_date"), int | float):
            raise ValueError("start_date must be a date, as in 2020-02-01")
        if not isinstance(settings.get("policy"), list | tuple):
            return settings
        first = _as_date(settings.get("start_date"))
        numbered = [
            policy | _numbered(at, policy, first) if isinstance(policy, dict) else policy
            for at, policy in enumerate(settings["policy"])
        ]
        return settings | {"policy": numbered}

    @model_validator(mode="after")
    def _has_what_its_parts_need(self) -> Self:
        signals = {self.behaviour.signal}
        signals |= {p.signal for p in self.of_kind(policies.Switched) if p.on_above is not None}
        tests, quarantine = self.of_kind(policies.Tests), self.of_kind(policies.Quarantine)
        layered, testing = self.contacts.structure == "layers", 'a policy of kind "testing"'
        layers = 'contacts.structure = "layers"'
        for part, used, need, present in (
            (
                "a signal of deaths or hospital load",
                signals & {"deaths", "hospitalised"},
                "a [severity] table",
                self.severity,
            ),
            ("a signal of confirmed cases", "confirmed" in signals, testing, tests),
            (
                'knows_immunity = "confirmed"',
                self.behaviour.knows_immunity == "confirmed",
                testing,
                tests,
            ),
            ("a quarantine", quarantine, testing, tests),
            (
                "a quarantine payment",
                self.of_kind(transfers.QuarantinePayment),
                "a quarantine",
                quarantine,
            ),
            ("a school closure", self.of_kind(policies.SchoolClosure), layers, layered),
            ("exposure by occupation", self.population.exposure_by_occupation, layers, layered),
        ):
            if used and not present:
                raise ValueError(f"{part} needs {need}; add that")
        return self

    @classmethod
    def load(cls, path: str | Path, changes: Mapping[str, Any] | None = None) -> Self:
        """Read a TOML file, with optional changes as in `replace`."""
        path = Path(path)
        settings = scenario_text.read(path)
        _anchor_files(settings, path.parent)
        return cls._build(settings, changes or {}, str(path))

    def replace(self, changes: Mapping[str, Any]) -> Self:
        """A copy with changes by dotted key, as in {"disease.r0": 2.5, "policy.0.rate": 0.6}."""
        return self._build(self.model_dump(mode="json"), changes, "the scenario")

    @classmethod
    def _build(cls, settings: dict[str, Any], changes: Mapping[str, Any], origin: str) -> Self:
        for key, value in changes.items():
            scenario_text.assign(settings, key, value)
        _anchor_files(settings, Path())
        return scenario_text.validate(cls, settings, origin)

    def resized(self, size: int) -> Self:
        """A copy with another number of people, and budgets in proportion."""
        budgets = {
            f"policy.{at}.budget": getattr(p, "budget", None) for at, p in enumerate(self.policy)
        }
        budgets["economy.budget"] = self.economy.budget
        factor = size / self.population.size
        scaled = {key: money * factor for key, money in budgets.items() if money is not None}
        return self.replace({"population.size": size, **scaled})

    def setting(self, key: str) -> Any:
        """The value of a dotted key."""
        return scenario_text.look_up(self.model_dump(mode="json"), key)

    def to_toml(self) -> str:
        """Every setting, as a file that `load` reads back from any folder."""
        settings = self.model_dump(mode="json", exclude_none=True)
        _anchor_files(settings, Path())
        return scenario_text.write(settings)

    def with_dates(self, table: pd.DataFrame) -> pd.DataFrame:
        """A table that has a `day`, with a last column `date` if there is a start date."""
        if self.start_date is None:
            return table
        dates = np.datetime64(self.start_date) + (table["day"].to_numpy(int) - 1)
        return table.assign(date=dates.astype(str))

    def of_kind(self, kind: type[Kind]) -> list[Kind]:
        return [policy for policy in self.policy if isinstance(policy, kind)]

    @property
    def transfers(self) -> list[Transfer]:
        return self.of_kind(Transfer)

    @property
    def spends(self) -> bool:
        return bool(self.transfers) or any(tests.cost for tests in self.of_kind(policies.Tests))


def _as_date(value: Any) -> date | None:
    if isinstance(value, str) and "-" in value[1:]:
        with suppress(ValueError):
            return date.fromisoformat(value)
    return (
        value.date() if isinstance(value, datetime) else value if isinstance(value, date) else None
    )


def _numbered(at: int, policy: dict[str, Any], first: date | None) -> dict[str, int]:
    """The days on which a policy starts and ends, where it gives them as dates."""
    days = {}
    for key in ("start", "end"):
        if when := _as_date(policy.get(key)):
            if first is None or when < first:
                need = (
                    "needs a start_date, as in 2020-02-01"
                    if first is None
                    else f"is before {first}"
                )
                raise ValueError(f"policy.{at}.{key} = {when} {need}; set an earlier start_date")
            days[key] = (when - first).days + 1
    return days


def _anchor_files(settings: dict[str, Any], folder: Path) -> None:
    """Make the paths of input files absolute, taking relative ones from `folder`."""
    for key in FILE_KEYS:
        *tables, last = key.split(".")
        table: Any = settings
        for part in tables:
            table = table.get(part) if isinstance(table, dict) else None
        name = table.get(last) if isinstance(table, dict) else None
        if isinstance(name, str) and name not in ("", "us", "paper"):
            if "\0" in name:
                raise InputError(f"{key} = {name!r} is not the name of a file.")
            table[last] = str((folder / Path(name.replace("\\", "/")).expanduser()).resolve())
