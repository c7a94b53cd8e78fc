"""The keys of a scenario, the checks among them, and what follows from them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Any, Literal, Self, TypeVar

import numpy as np
import pandas as pd
from pydantic import (
    Field,
    PrivateAttr,
    SerializeAsAny,
    WrapValidator,
    field_serializer,
    field_validator,
    model_validator,
)

from abm.settings import countries, editions, input_paths, pathogens, policies, presets, transfers
from abm.settings.fit import Fit
from abm.settings.held import is_entry_of
from abm.settings.own_code import EveryKind, read_policy
from abm.settings.paths import PathByDay, day_of, path_by_day
from abm.settings.policies import MAX_DAYS, GivenDates, Policy
from abm.settings.policy_dates import as_date, in_days
from abm.settings.report import Report
from abm.settings.responses import Offices, Outings, Precautions
from abm.settings.sections import Behaviour, Chances, Contacts, Disease, Economy, Severity
from abm.settings.transfers import Transfer
from abm.settings.welfare import Welfare
from abm.settings.work import Demand, Layoffs, Savings
from agents.countries.demography import demography_of
from agents.countries.facts import Facts
from agents.errors import listing, suggestion, warn
from agents.people.selection import AS_READ
from agents.people.settings import MAX_AGE, PopulationSettings, Settings, Traits
from agents.people.traits import fatality_by_age

FORMAT_VERSION = 2
MAX_REPLICATES = 10_000
MAX_VACCINATIONS = 100
MOST_INFECTIONS = 150  # of one person, on average, so that their count fits in a byte
OTHER_SICK_DAYS = 2.0

Kind = TypeVar("Kind")
Built = TypeVar("Built", bound="Schema")
AnyPolicy = Annotated[SerializeAsAny[Policy], WrapValidator(read_policy), EveryKind()]


@dataclass(frozen=True)
class Remarks:
    """Notes on the way in which a scenario was given, which its settings no longer show. Each
    lapses with a change to one of its keys."""

    keys_by_note: dict[str, tuple[str, ...]] = field(default_factory=dict, compare=False)

    def after(self, changes: Mapping[str, Any]) -> dict[str, tuple[str, ...]]:
        return {
            note: keys
            for note, keys in self.keys_by_note.items()
            if not any(touches(changes, key) for key in keys)
        }


class Schema(Settings):
    """Always made as a `Scenario`, which adds reading, changing and storing."""

    format_version: int = Field(FORMAT_VERSION, ge=1)
    """Version of the scenario format."""
    preset: editions.Name | None = None
    """A calibrated [preset](presets.md) that replaces the defaults."""
    member: presets.Member | None = None
    """One calibration of the preset's [ensemble](presets.md#the-ensemble), by number or as a rule's
    best."""
    drop: tuple[str, ...] | None = None
    """What to leave out of the preset: policies by name, all `policies`, `severity`, `demand`,
    `layoffs`, `savings`, `outings`, `offices` or `precautions`."""
    held: tuple[str, ...] | None = None
    """Settings that keep their value in every calibration and under any `pathogen`. By default, all
    that the scenario states."""
    pathogen: pathogens.Name | None = None
    """A [pathogen](disease.md#pathogens), which fills `[disease]` and `[severity]`."""
    country: str | None = Field(None, min_length=1, max_length=100)
    """A [country's](countries.md) name or ISO code."""
    days: int = Field(365, ge=1, le=MAX_DAYS)
    """Length of the run."""
    start_date: date | None = None
    """The date of day 1. Policies may then start and end on dates, which they keep if it
    changes."""
    seed: int = Field(1, ge=0, lt=2**63)
    """Seed of the random numbers, which are common to all policies."""
    replicates: int = Field(10, ge=1, le=MAX_REPLICATES)
    """Independent runs, each with newly drawn people."""
    solver: Literal["agents", "types"] = "agents"
    """Simulates each person, or weighted [types](types.md) of people."""
    daily_measures: tuple[str, ...] = Field((), max_length=100)
    """[Measures of your own](extending.md#add-a-measure) to record daily."""
    facts: Facts | None = None
    population: PopulationSettings = PopulationSettings()
    traits: Traits = Traits()
    disease: Disease = Disease()
    severity: Severity | None = None
    contacts: Contacts = Contacts()
    behaviour: Behaviour = Behaviour()
    outings: Outings | None = None
    offices: Offices | None = None
    precautions: Precautions | None = None
    economy: Economy = Economy()
    welfare: Welfare = Welfare()
    report: Report = Report()
    demand: Demand | None = None
    layoffs: Layoffs | None = None
    savings: Savings | None = None
    policy: tuple[AnyPolicy, ...] = Field((), max_length=1000)
    fit: Fit | None = None
    _remarks: Remarks = PrivateAttr(Remarks())

    @field_validator("preset")
    @classmethod
    def _newest_edition_is_bare(cls, name: str | None) -> str | None:
        return name and name.removesuffix(f"@{editions.NEWEST}")

    @field_validator("country")
    @classmethod
    def _by_its_usual_name(cls, name: str | None) -> str | None:
        return name and demography_of(name).name

    @field_serializer("preset")
    def _stored_with_its_edition(self, name: str | None) -> str | None:
        return editions.with_edition(name)

    @model_validator(mode="wrap")
    @classmethod
    def _with_its_preset(cls, given: Any, validate: Callable[[Any], Self]) -> Self:
        if not isinstance(given, dict):
            return validate(given)
        settings = in_todays_format(given)
        settings = presets.expand(countries.expand(settings))
        scenario = cls._with_dates_as_days(settings, validate)
        if is_empty(given.get("policy")):
            scenario._remark_on_kept_policies()
        return scenario

    @staticmethod
    def _with_dates_as_days(settings: dict[str, Any], validate: Callable[[Any], Built]) -> Built:
        """Policies run on days, and remember their dates for when `start_date` changes."""
        if isinstance(settings.get("start_date"), int | float):
            raise ValueError("start_date must be a date, as in 2020-02-01")
        if not isinstance(settings.get("policy"), list | tuple):
            return validate(settings)
        first = as_date(settings.get("start_date"))
        numbered = [in_days(at, policy, first) for at, policy in enumerate(settings["policy"])]
        scenario = validate(settings | {"policy": [policy for policy, _ in numbered]})
        for policy, (_, dates) in zip(scenario.policy, numbered, strict=True):
            policy._dates = GivenDates(dates, {key: getattr(policy, key) for key in dates})
        return scenario

    def _remark_on_kept_policies(self) -> None:
        if self.policy:
            kept = listing(policy.name for policy in self.policy)
            note = (
                f"policy = [] leaves the preset's own policies in force: {kept}. To run without "
                'them, set drop = ["policies"].'
            )
            self._remark({note: ("policy", "drop", "preset")})
            warn([note])

    def _remark(self, keys_by_note: dict[str, tuple[str, ...]]) -> None:
        self._remarks = Remarks(self._remarks.keys_by_note | keys_by_note)

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        """Only a policy of another kind may share the name of one of the preset's."""
        names = [(p.name, self.is_of_the_preset(p)) for p in self.policy if p.name]
        if twice := [each[0] for each in names if names.count(each) > 1]:
            raise ValueError(f"two policies have the name {twice[0]!r}; give each its own")
        return self

    @model_validator(mode="after")
    def _has_what_its_parts_need(self) -> Self:
        news = self.behaviour.news
        signals = set() if news and news.weight == 1 else {self.behaviour.signal}
        signals |= {p.signal for p in self.of_kind(policies.Triggered) if p.on_above is not None}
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
            (
                "a mandate that stops only work or only outings",
                any(each.stops != "everything" for each in self.of_kind(policies.Mandate)),
                "an [outings] table",
                self.outings,
            ),
            (
                "parting work from outings, as [outings], [offices] and work_from_home do,",
                self.work_can_part,
                'contacts.mixing = "density" or "frequency"',
                self.contacts.mixing != "paper",
            ),
            ("exposure by occupation", self.population.exposure_by_occupation, layers, layered),
        ):
            if used and not present:
                raise ValueError(f"{part} needs {need}; add that")
        return self

    @model_validator(mode="after")
    def _replacements_make_sense(self) -> Self:
        if not any(each.replaces for each in self.transfers):
            return self
        for at, policy in self.by_position(Transfer).items():
            others = [each for each in self.transfers if each is not policy]
            known = [word for each in others for word in (each.name, each.kind) if word]
            for name in (name for name in policy.replaces if name not in known):
                mend = suggestion(name, known) if known else "Leave it out."
                raise ValueError(
                    f"{policy.label(at)} replaces {name!r}, which is no other transfer. "
                    + mend.rstrip(".")
                )
            for other in filter(policy.takes_the_place_of, others):
                if not (policy.is_daily_benefit and other.is_daily_benefit):
                    raise ValueError(
                        f"{policy.label(at)}: cash and remote_work neither replace nor are "
                        "replaced. Part their recipients with where"
                    )
        listed = self.by_position(Transfer)
        replaced = {
            at: [n for n in listed if own.takes_the_place_of(listed[n])]
            for at, own in listed.items()
            if own.replaces
        }
        try:
            TopologicalSorter(replaced).prepare()
        except CycleError:
            raise ValueError(
                "some transfers replace each other in a circle; let one stand"
            ) from None
        return self

    @model_validator(mode="after")
    def _has_a_value_for_each_member(self) -> Self:
        if self.fit and self.preset:
            count = len(editions.ensemble(self.preset))
            listed = self.fit.member_weights, *(each.by_member for each in self.fit.parameters)
            if any(each and len(each) != count for each in listed):
                raise ValueError(f"fit: member_weights and by_member need {count} values each")
        return self

    @model_validator(mode="after")
    def _few_enough_vaccines(self) -> Self:
        if len(self.of_kind(policies.Vaccination)) > MAX_VACCINATIONS:
            raise ValueError(f"there can be at most {MAX_VACCINATIONS} vaccination policies")
        return self

    @model_validator(mode="after")
    def _infections_can_be_counted(self) -> Self:
        disease = self.disease
        cycle = 1 + disease.infectious_days + (disease.immunity_days or np.inf)
        if self.days / cycle + sum(p.immunity_lost > 0 for p in disease.path) > MOST_INFECTIONS:
            raise ValueError(
                f"a person could be infected over {MOST_INFECTIONS} times; lower days, or raise "
                "disease.immunity_days"
            )
        return self

    @model_validator(mode="after")
    def _paths_are_in_one_piece(self) -> Self:
        self.transmission_by_day()
        if self.behaviour.news:
            day_of(self.behaviour.news.start, self.start_date, "behaviour.news.start")
        return self

    def is_of_the_preset(self, policy: Policy) -> bool:
        """Not so for one that only takes the name of a dropped one, or of one of another kind."""
        dropped = {policy.name, presets.EVERY_POLICY} & {*(self.drop or ())}
        return not dropped and any(is_entry_of(policy, p) for p in presets.policies_of(self.preset))

    def with_dates(self, table: pd.DataFrame) -> pd.DataFrame:
        """A table that has a `day`, with a last column `date` if there is a start date."""
        if self.start_date is None:
            return table
        dates = np.datetime64(self.start_date) + (table["day"].to_numpy(int) - 1)
        return table.assign(date=dates.astype(str))

    def of_kind(self, kind: type[Kind]) -> list[Kind]:
        return [policy for policy in self.policy if isinstance(policy, kind)]

    def by_position(self, kind: type[Kind]) -> dict[int, Kind]:
        """In an order that their settings decide, so that no sum depends on how they are listed."""
        listed = [(p.model_dump_json(), at, p) for at, p in enumerate(self.policy)]
        return {at: policy for _, at, policy in sorted(listed) if isinstance(policy, kind)}

    def columns_named(self) -> list[str]:
        """The traits and columns by which people are selected, or results broken down."""
        informal = self.population.informal
        selections = [each.where or {} for each in (*self.policy, *self.behaviour.groups)]
        selections += [informal.selection] if informal else []
        names = {*self.report.by, *(name for each in selections for name in each)}
        return sorted(name for name in names if name.casefold() not in AS_READ)

    def path_by_day(self) -> PathByDay:
        return path_by_day(self.disease.path, self.start_date, self.days)

    def transmission_by_day(self) -> np.ndarray | None:
        """The factor on each day's contacts, by the day's number; None if it is always 1."""
        if season := self.disease.season:
            return self.path_by_day().transmission * season.factors_by_day(
                self.start_date, self.days
            )
        return self.path_by_day().transmission if self.disease.path else None

    @property
    def has_built_people(self) -> bool:
        """Whether they are made from a country's facts."""
        return bool(self.country or self.facts) and self.population.source == "us"

    @property
    def severity_varies(self) -> bool:
        """Whether two infections at one age can have different chances of admission and death."""
        by_vaccine = any(each.severe_efficacy for each in self.of_kind(policies.Vaccination))
        by_variant = any(period.severity != 1 for period in self.disease.path)
        return by_vaccine or by_variant or self.disease.reinfection_severity != 1

    @property
    def jobs_can_go(self) -> bool:
        """Whether a worker can be idled or unemployed."""
        closures = any(order.closes_workplaces for order in self.of_kind(policies.Order))
        return bool(self.demand or self.layoffs or closures)

    @property
    def sends_home(self) -> bool:
        return bool(self.offices or self.of_kind(policies.WorkFromHome))

    @property
    def work_can_part(self) -> bool:
        """Whether someone can be at their workplace and make no outings, or the reverse."""
        return bool(self.outings) or self.sends_home

    @property
    def tracks_work(self) -> bool:
        """Whether a worker's day takes more to describe than their health and place."""
        return self.jobs_can_go or self.work_can_part

    @property
    def other_sick_days(self) -> float:
        economy = self.economy
        if economy.other_sick_days is not None:
            return economy.other_sick_days
        return OTHER_SICK_DAYS * (self.behaviour.ill_by_evidence or any(economy.sick_pay_coverage))

    @property
    def uses_sectors(self) -> bool:
        by_job = any(m.sectors or m.exempt_essential for m in self.of_kind(policies.Mandate))
        return by_job or self.tracks_work

    def chances_by_age(self) -> Chances:
        admission, death = self.severity.by_age() if self.severity else np.zeros((2, MAX_AGE + 1))
        return Chances(np.maximum(self.disease.symptomatic_share, admission), admission, death)

    def fatality_by_age(self) -> np.ndarray:
        """Deaths per infection: those of the hospitals if there are any, else Levin et al.'s."""
        return self.chances_by_age().death if self.severity else fatality_by_age(self.traits)

    @property
    def first_cases_avoid_mandates(self) -> bool:
        default = "unmandated" if self.population.source == "paper" else "everyone"
        return (self.disease.first_cases_among or default) == "unmandated"

    @property
    def transfers(self) -> list[Transfer]:
        return self.of_kind(Transfer)

    @property
    def spends(self) -> bool:
        return bool(self.transfers) or any(getattr(policy, "cost", 0) for policy in self.policy)


def touches(changes: Mapping[str, Any], key: str) -> bool:
    return any(key.startswith(change) or change.startswith(key) for change in changes)


def is_empty(policies: Any) -> bool:
    return isinstance(policies, list | tuple) and not policies


def in_todays_format(settings: dict[str, Any]) -> dict[str, Any]:
    version = settings.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise ValueError(f"format_version = {version} needs a newer stayhome; upgrade it")
    if version == 1 and version is not True:
        settings = presets.from_format_1(settings) | {"format_version": FORMAT_VERSION}
    return {key: value for key, value in settings.items() if key != input_paths.DIGESTS}
