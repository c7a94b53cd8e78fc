"""A scenario: everything that decides a run."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from abm import scenario_text
from abm.policies import MAX_DAYS, AnyPolicy, Transfer
from agents.errors import InputError
from agents.settings import Amount, PopulationSettings, Settings, Share, Traits

FORMAT_VERSION = 1
MAX_REPLICATES = 10_000


class Disease(Settings):
    """How the disease spreads and ends."""

    r0: float = Field(3.0, ge=0, le=100)
    """R0, the infections that one case causes when everyone is out and susceptible."""
    infectious_days: float = Field(14.0, ge=1, le=1000)
    """d, the mean days infectious. β = R0 / d, and each day a case recovers with chance 1 / d."""
    initial_infected: Share = 0.001
    """Share of those outside the day-1 mandate who start infected; at least one person."""

    @property
    def beta(self) -> float:
        return self.r0 / self.infectious_days

    @property
    def gamma(self) -> float:
        return 1 / self.infectious_days


class Contacts(Settings):
    """Who meets whom."""

    mixing: Literal["density", "frequency", "paper"] = "density"
    """Contacts with people at home are lost (`density`), or made up with others (`frequency`).
    `paper` is eqs 17–19 as printed, in which isolating by choice protects nobody."""


class Behaviour(Settings):
    """How people decide."""

    rule: str = "paper"
    """`paper` (eq. 13), `net_loss`, or the name of a rule registered in Python."""
    kappa: float = Field(1.5, ge=0, le=1e9)
    """κ: perceived risk is min(1, κ × yesterday's infected share)."""


class Economy(Settings):
    """Jobs and public money."""

    alpha: float = Field(1.0, ge=1, le=100)
    """α, the elasticity of the paper's employment loss to isolation (eq. 21)."""
    budget: Amount | None = None
    """Total money, for the whole simulated population, after which all transfers stop."""


class Scenario(Settings):
    """The settings of a run. Immutable: `replace` gives a changed copy."""

    format_version: int = Field(FORMAT_VERSION, ge=1)
    """Version of the scenario format."""
    days: int = Field(365, ge=1, le=MAX_DAYS)
    """Length of the run. Read it as the day on which a vaccine ends the epidemic."""
    seed: int = Field(1, ge=0, lt=2**63)
    """With one seed, a person has the same traits and the same luck under every policy."""
    replicates: int = Field(10, ge=1, le=MAX_REPLICATES)
    """Independent runs, each with newly drawn people."""
    population: PopulationSettings = PopulationSettings()
    traits: Traits = Traits()
    disease: Disease = Disease()
    contacts: Contacts = Contacts()
    behaviour: Behaviour = Behaviour()
    economy: Economy = Economy()
    policy: tuple[AnyPolicy, ...] = Field((), max_length=1000)

    @model_validator(mode="before")
    @classmethod
    def _known_format(cls, settings: Any) -> Any:
        version = settings.get("format_version") if isinstance(settings, dict) else None
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise ValueError(f"format_version = {version} needs a newer stayhome; upgrade it")
        return settings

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

    @property
    def transfers(self) -> list[Transfer]:
        return [policy for policy in self.policy if isinstance(policy, Transfer)]


def _anchor_files(settings: dict[str, Any], folder: Path) -> None:
    """Make the paths of input files absolute, taking relative ones from `folder`."""
    for section, key, built_in in (("population", "source", ("us", "paper")),):
        table = settings.get(section)
        name = table.get(key) if isinstance(table, dict) else None
        if isinstance(table, dict) and isinstance(name, str) and name and name not in built_in:
            if "\0" in name:
                raise InputError(f"{section}.{key} = {name!r} is not the name of a file.")
            path = folder / Path(name.replace("\\", "/")).expanduser()
            table[key] = str(path.resolve())
