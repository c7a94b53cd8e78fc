"""A model as it stands: whatever its parts declare as their state.

It also holds the people and the contact matrices, so it needs no other file.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from abm.engine.stateful import Stateful
from abm.memory import check_memory
from abm.rules.choice import Fatigue
from abm.saving import archive, migrations
from abm.saving.archive import Contents, within
from abm.settings import scenario_text
from abm.settings.inputs import Inputs
from abm.settings.matrices import Matrices
from abm.settings.news_file import DailySeries, read_news
from abm.settings.paths import ObservedNews
from abm.settings.policies import Policy
from abm.settings.policy_matching import counterparts
from abm.settings.presets import OPTIONAL_TABLES
from abm.settings.scenario import Scenario
from abm.settings.sections import Behaviour
from abm.world import World
from agents.errors import InputError, listing
from agents.people.population import Population
from agents.people.streams import Streams

CHANGEABLE = (
    *("policy", "drop", "days", "behaviour", "economy", "welfare", "daily_measures"),
    *("offices", "precautions", "report"),
    *("disease.r0", "disease.path", "disease.season", "disease.imported_per_100k"),
)


def _parts(world: World, saved_positions: Mapping[int, int]) -> Iterator[tuple[str, Stateful]]:
    """Each with its name in the file."""
    for part in (world.state, world.accounts, *world.mechanisms):
        yield part.NAME, part
    for mechanism in world.mechanisms:
        for position, policy in mechanism.running.items():
            if position in saved_positions:
                yield f"policy.{saved_positions[position]}", policy


def _unmoved(scenario: Scenario) -> dict[int, int]:
    return {position: position for position in range(len(scenario.policy))}


def save(path: Path, world: World, daily: Mapping[str, list[float]]) -> None:
    people, matrices = world.people, world.inputs.matrices
    contents = {
        "scenario": world.scenario.as_given(every_key=True),
        "replicate": world.streams.replicate,
        "daily": daily,
        "contacts": matrices.contacts,
        "contact_ages": matrices.first_ages,
        **{f"people.{field.name}": getattr(people, field.name) for field in fields(people)},
    }
    if news := world.inputs.news:
        contents |= {f"observed_news.{name}": value for name, value in news._asdict().items()}
    for prefix, part in _parts(world, _unmoved(world.scenario)):
        contents |= {f"{prefix}.{name}": value for name, value in part.saved().items()}
    archive.write(path, contents)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # what a damaged archive raises depends on where the damage lies
        if isinstance(error, OSError) and error.filename:
            raise InputError(
                f"{path}: cannot be read ({error.strerror}). Check the path."
            ) from None
        raise InputError(f"{path}: is not a saved model, or is damaged.") from error


def _people(contents: Contents) -> Population:
    facts = within(contents, "people")
    for column in facts.values():
        if isinstance(column, np.ndarray):
            column.flags.writeable = False
            if len(column) != len(facts["age"]):
                raise ValueError
    return Population(**facts)


@dataclass(frozen=True, eq=False)
class Snapshot:
    path: Path
    contents: Contents
    people: Population
    scenario: Scenario
    saved_positions: dict[int, int]  # of the policies that go on, by their position now
    edited: bool = False

    @classmethod
    def read(cls, path: Path) -> "Snapshot":
        with _reading(path):
            settings = archive.read(path, with_arrays=False)["scenario"]
            scenario = scenario_text.validate(Scenario, settings, str(path))
            check_memory(scenario)
            contents = archive.read(path)
            if contents["format_version"] == 1:
                contents |= migrations.people_of_version_1(contents, scenario)
                contents = migrations.from_version_1(contents, scenario, _people(contents))
            if contents["format_version"] <= 2:
                contents = migrations.from_version_2(contents, _people(contents))
            return cls(path, contents, _people(contents), scenario, _unmoved(scenario))

    @property
    def day(self) -> int:
        return self.contents["state.day"]

    def changed(self, changes: Mapping[str, Any]) -> "Snapshot":
        """With the scenario to go on with. The past cannot be rewritten."""
        if fixed := [key for key in changes if not key.startswith(CHANGEABLE)]:
            raise InputError(
                f"{listing(fixed)} cannot change mid-run; "
                f"{listing(CHANGEABLE, len(CHANGEABLE))} can."
            )
        scenario = self.scenario.replace(self._with_tables_as_they_were(changes))
        if scenario.days < self.day:
            raise InputError(f"days = {scenario.days} is before the saved day, {self.day}.")
        positions = self._positions(scenario, changes)
        return replace(self, scenario=scenario, saved_positions=positions, edited=bool(changes))

    def _with_tables_as_they_were(self, changes: Mapping[str, Any]) -> Mapping[str, Any]:
        """`drop` can take away a preset's policies, or bring them back, and nothing else."""
        drop = changes.get("drop") or []
        if "drop" not in changes or not isinstance(drop, list | tuple):
            return changes
        taken = [policy.name for policy in self.scenario.policy]  # in place of the preset's
        gone = [name for name in self.scenario.drop or () if name in (*OPTIONAL_TABLES, *taken)]
        if tables := [name for name in drop if name in OPTIONAL_TABLES and name not in gone]:
            raise InputError(f"{listing(tables)} cannot be dropped mid-run; policies can.")
        return {**changes, "drop": list(dict.fromkeys([*gone, *drop])) or None}

    def _positions(self, scenario: Scenario, changes: Mapping[str, Any]) -> dict[int, int]:
        """A policy edited by key is the same one. In a new list, it is told by its likeness."""
        before = self.scenario.policy
        keys = [key for key in changes if key.startswith(("policy", "drop"))]
        if all(len(scenario_text.parts(key)) > 2 for key in keys):
            return {at: at for at, p in enumerate(scenario.policy) if p.kind == before[at].kind}

        def could_be(new: Policy, old: Policy) -> bool:
            return new.overlaps(old) and not old.start <= self.day < new.start

        return counterparts(scenario.policy, before, could_be)

    def _news(self) -> DailySeries | None:
        """As it was saved, unless another series is asked for."""
        settings = self.scenario.behaviour.news
        before = self.contents["scenario"]["behaviour"].get("news")
        if settings is None:
            return None
        if before and settings.source == ObservedNews(**before).source:
            return DailySeries(**within(self.contents, "observed_news"))
        return read_news(settings, self.scenario.start_date)

    def restore(self, streams: Streams) -> World:
        contents, scenario = self.contents, self.scenario
        matrices = Matrices(tuple(contents["contact_ages"]), contents["contacts"])
        inputs = Inputs.of(scenario, None, matrices)
        inputs = replace(inputs, news=self._news())
        if self.edited and not self.day and scenario.first_cases_avoid_mandates:
            # They are drawn again, under the mandates that day 1 now has.
            world = World(scenario, self.people, inputs, streams)
            world.infect_first_cases()
            return world
        saved_parts = {name.partition(".")[0] for name in contents if "." in name}
        world = World(scenario, self.people, inputs, streams, carried_over=saved_parts)
        with _reading(self.path):
            for prefix, part in _parts(world, self.saved_positions):
                part.restore(within(contents, prefix), self.people.size)
        world.accounts.recount()
        saved = contents["scenario"]["behaviour"]
        before = Behaviour(
            **{key: saved[key] for key in ("fatigue", "fatigue_ceiling") if key in saved}
        )
        world.accounts.change_fatigue(Fatigue.of(before), Fatigue.of(scenario.behaviour))
        for mechanism in world.mechanisms:
            mechanism.after_loading()
        return world
