"""What a scenario refers to outside itself, read once and then passed to every run."""

import hashlib
import json
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from abm.settings import input_paths
from abm.settings.fatality import fatality_in_phi
from abm.settings.matrices import US_MATRICES, Matrices
from abm.settings.matrix_file import read_matrices
from abm.settings.news_file import DailySeries, read_news
from abm.settings.own_code import DailyMeasure, find_daily_measure
from abm.settings.scenario import Scenario
from agents.countries.builder import build_records
from agents.countries.demography import BAND_YEARS, demography_of, reciprocal_contacts
from agents.countries.facts import Facts, known_of
from agents.errors import InputError, warn
from agents.people.informal import with_informal_workers
from agents.people.population import Population, build_population
from agents.people.records import Survey
from agents.people.settings import PopulationSettings, parts
from agents.people.streams import Streams
from agents.rules import Rule, find_rule
from agents.surveys.person_file import read_person_file

MOST_PROFILES_KEPT = 250_000
MOST_BYTES_KEPT = 1_000_000_000

_last_built: dict[object, Population] = {}  # immutable, so models can share it
_last_read: dict[object, Survey] = {}


@dataclass(frozen=True, eq=False)
class Inputs:
    rule: Rule
    daily_measures: dict[str, DailyMeasure]
    survey: Survey | None
    matrices: Matrices
    news: DailySeries | None = None

    @classmethod
    def of(cls, scenario: Scenario, survey: Survey | None, matrices: Matrices) -> "Inputs":
        measures = {name: find_daily_measure(name) for name in scenario.daily_measures}
        return cls(find_rule(scenario.behaviour.threshold_rule), measures, survey, matrices)

    @property
    def digest(self) -> str:
        news = (
            ""
            if self.news is None
            else hashlib.sha256(
                repr(self.news.first_day).encode() + self.news.values.tobytes()
            ).hexdigest()
        )
        return (self.survey.digest if self.survey else "") + self.matrices.digest + news

    @property
    def notes(self) -> list[str]:
        """What was doubtful in the files."""
        return [*(self.survey.notes if self.survey else ()), *self.matrices.notes]

    @property
    def all_live_alone(self) -> bool:
        """As in a person file with no households."""
        records = self.survey.records if self.survey else None
        return records is not None and records.household[-1] + 1 == len(records.age)

    def population(self, scenario: Scenario, streams: Streams) -> Population:
        """The last one built is kept, since the next run often differs only in its policies."""
        fatality = fatality_in_phi(scenario)
        key = (
            scenario.population.model_dump_json(),
            scenario.traits.model_dump_json(),
            fatality.tobytes(),
            streams,
            self.digest,
        )
        if people := _last_built.get(key):
            return people
        _last_built.clear()
        records = self.survey.records if self.survey else None
        people = build_population(scenario.population, scenario.traits, fatality, streams, records)
        people = with_informal_workers(people, scenario.population.informal)
        if people.profiles <= MOST_PROFILES_KEPT:
            _last_built[key] = people
        return people


def fingerprint_of(scenario: Scenario, leave_out: set[str] | None = None) -> str:
    """Its settings, wherever its files lie. Their content is in `Inputs.digest`."""
    settings = scenario.model_dump(mode="json", exclude=leave_out)
    input_paths.rename(settings, lambda key, name: key)
    return json.dumps(settings)


class InputReader:
    """Reads the inputs of several scenarios, and each file only once, warning of its doubts."""

    def __init__(self) -> None:
        self._surveys: dict[str, Survey] = {}
        self._matrices: dict[str, Matrices] = {}
        self._series: dict[object, DailySeries] = {}

    def read(self, scenario: Scenario) -> Inputs:
        inputs = Inputs.of(scenario, None, US_MATRICES)  # a misspelt name need not wait for files
        survey, matrices = self._survey(scenario), self._contacts(scenario)
        return replace(inputs, survey=survey, matrices=matrices, news=self._news(scenario))

    def _news(self, scenario: Scenario) -> DailySeries | None:
        if (settings := scenario.behaviour.news) is None:
            return None
        key = settings.source, scenario.start_date
        if key not in self._series:
            self._series[key] = read_news(settings, scenario.start_date)
        return self._series[key]

    def _contacts(self, scenario: Scenario) -> Matrices:
        files = scenario.contacts.matrix
        if files is None:
            return _contacts_of(scenario.country) if scenario.country else US_MATRICES
        if (key := files.model_dump_json()) not in self._matrices:
            self._matrices[key] = read_matrices(files)
            warn(self._matrices[key].notes)
        return self._matrices[key]

    def _survey(self, scenario: Scenario) -> Survey | None:
        settings = scenario.population
        if scenario.has_built_people:
            return _built(
                scenario.country, scenario.facts.model_dump_json() if scenario.facts else None
            )
        if not settings.from_file:
            return None
        for name in parts(settings.source):
            if not Path(name).is_file():
                raise InputError(
                    f"population.source: there is no file {name}. "
                    'Give "us", "paper", or a path from the folder of the scenario file.'
                )
        key = settings.model_dump_json(exclude={"size", "age_groups", "max_profiles"})
        further = scenario.columns_named()
        key += str((settings.states_its_period, further))
        if key not in self._surveys:
            self._surveys[key] = _read_or_recall(settings, further, key)
            warn(self._surveys[key].notes)
        return self._surveys[key]


@lru_cache(8)
def _built(country: str | None, facts: str | None) -> Survey:
    known = known_of(country, Facts.model_validate_json(facts or "{}"))
    return Survey(build_records(known.values), [], {}, {}, set(), "", None)


@lru_cache(8)
def _contacts_of(country: str) -> Matrices:
    contacts = reciprocal_contacts(demography_of(country))
    return Matrices(tuple(range(0, BAND_YEARS * contacts.shape[1], BAND_YEARS)), contacts)


def _read_or_recall(settings: PopulationSettings, further: list[str], key: str) -> Survey:
    """The last file is kept by its content, for callers that run it again and again."""
    paths = [
        *map(Path, parts(settings.source)),
        *([Path(settings.join.file)] if settings.join else []),
    ]
    try:
        size = sum(
            each.stat().st_size for path in paths for each in input_paths.with_other_half(path)
        )
    except OSError:
        return read_person_file(settings, further)  # which says what is wrong
    if size > MOST_BYTES_KEPT or None in (content := (key, *map(input_paths.digest, paths))):
        return read_person_file(settings, further)
    if (survey := _last_read.get(content)) is None:
        _last_read.clear()
        survey = _last_read[content] = read_person_file(settings, further)
    return survey
