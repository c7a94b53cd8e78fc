"""A model saved mid-run: a NumPy archive of plain arrays and one JSON header, with no pickle.

It holds the people and the contact matrices, so it needs no other file. What is drawn from the
seed and never changes, such as mandate ranks, is drawn again.
"""

import json
import os
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.npyio import NpzFile

from abm.inputs import Inputs
from abm.mandates import Switch
from abm.matrices import Matrices
from abm.memory import check_memory
from abm.policies import Policy
from abm.scenario import Scenario
from abm.terms import Programme
from abm.treasury import Treasury
from abm.world import World
from agents.errors import InputError, listing
from agents.population import Population
from agents.rules import find_rule
from agents.streams import Streams

FORMAT_VERSION = 1
CHANGEABLE = ("policy", "days", "behaviour", "economy", "disease.r0", "disease.imported_per_100k")
# The arrays that change from day to day, by the part of the world that holds them.
ARRAYS = {
    "state": ("health", "place", "resistance", "due", "confirmed", "had_symptoms", "laid_off"),
    "ledger": ("isolated_offset", "lost_offset", "loss_at_home"),
    "testing": ("luck_left",),
    "quarantines": ("last_day",),
    "treasury": ("received", "spending"),
}


def _identity(policy: Policy) -> str:
    """A policy stays the same one when it is only prolonged, cut short or given more money."""
    return policy.model_dump_json(exclude={"end", "budget"}, exclude_defaults=True) + policy.kind


def _running(world: World) -> Iterator[Programme | Switch]:
    yield from world.terms.programmes
    yield from world.choices.mandates.switches
    yield from world.layers.closures.switches if world.layers else ()


def save(path: Path, world: World, replicate: int, daily: Mapping[str, list[float]]) -> None:
    people, running = world.state.people, list(_running(world))
    facts = {field.name: getattr(people, field.name) for field in fields(people)}
    arrays = {
        f"people.{name}": value for name, value in facts.items() if isinstance(value, np.ndarray)
    }
    for part, names in ARRAYS.items():
        if holder := getattr(world, part):
            arrays |= {f"{part}.{name}": getattr(holder, name) for name in names}
    for at, item in enumerate(running):
        if isinstance(item, Programme) and item.days_before is not None:
            arrays[f"policy.{at}.days_before"] = item.days_before
    header = {
        "generator": "stayhome",
        "format_version": FORMAT_VERSION,
        "scenario": world.scenario.model_dump(mode="json"),
        "replicate": replicate,
        "day": world.state.day,
        "people": {
            name: value for name, value in facts.items() if not isinstance(value, np.ndarray)
        },
        "contact_ages": world.matrices.first_ages,
        "policies": [
            {"policy": world.scenario.policy.index(item.policy)}
            | {
                name: getattr(item, name)
                for name in ("spent", "exhausted", "since")
                if hasattr(item, name)
            }
            for item in running
        ],
        "spent_elsewhere": world.terms.spent_elsewhere,
        "paid_to_stay_home": world.terms.paid_to_stay_home,
        "shares": world.shares,
        "daily": daily,
    }
    arrays |= {
        "header": np.frombuffer(json.dumps(header, default=np.generic.item).encode(), np.uint8),
        "contacts": world.matrices.contacts,
        "tallies": world.ledger.tallies.sum(axis=0),
        "history": world.census.history[: world.state.day],
    }
    if world.state.worn.any():
        arrays["worn"] = world.state.worn
    if world.layers:
        arrays["school_closed"] = world.layers.closures.share
    unfinished = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        with unfinished.open("wb") as stream:
            np.savez(stream, **arrays)  # type: ignore[arg-type]
            stream.flush()
            os.fsync(stream.fileno())
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def _check_sizes(arrays: dict[str, np.ndarray], size: int) -> None:
    """The kernels do not check their bounds."""
    profiles = len(arrays["people.age"])
    for name, array in arrays.items():
        part, _, column = name.partition(".")
        expected = profiles if part == "people" or column == "loss_at_home" else size
        if column and column != "spending" and len(array) not in (0, expected):
            raise ValueError(name)


@dataclass(frozen=True, eq=False)
class Snapshot:
    header: dict[str, Any]
    arrays: dict[str, np.ndarray]
    scenario: Scenario

    @classmethod
    def read(cls, path: Path) -> "Snapshot":
        try:
            with path.open("rb") as stream, NpzFile(stream, allow_pickle=False) as archive:
                header = json.loads(archive["header"].tobytes())
                if header["format_version"] > FORMAT_VERSION:
                    raise InputError(f"{path}: was saved by a newer stayhome. Upgrade it.")
                scenario = Scenario.model_validate(header["scenario"])
                check_memory(scenario)
                arrays = dict(archive)
            _check_sizes(arrays, header["people"]["size"])
            return cls(header, arrays, scenario)
        except InputError:
            raise
        except OSError as error:
            raise InputError(
                f"{path}: cannot be read ({error.strerror}). Check the path."
            ) from None
        except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error):
            raise InputError(f"{path}: is not a saved model, or is damaged.") from None

    def changed(self, changes: Mapping[str, Any]) -> Scenario:
        """The scenario to go on with. The past cannot be rewritten."""
        if fixed := [key for key in changes if not key.startswith(CHANGEABLE)]:
            raise InputError(
                f"{listing(fixed)} cannot change mid-run; {listing(CHANGEABLE, 9)} can."
            )
        scenario = self.scenario.replace(changes)
        if scenario.days < self.header["day"]:
            raise InputError(
                f"days = {scenario.days} is before the saved day, {self.header['day']}."
            )
        return scenario

    def restore(self, scenario: Scenario, streams: Streams) -> World:
        header, arrays = self.header, self.arrays
        columns: dict[str, Any] = {
            key.partition(".")[2]: a for key, a in arrays.items() if key.startswith("people.")
        }
        for column in columns.values():
            column.flags.writeable = False
        people = Population(**header["people"], **columns)
        matrices = Matrices(tuple(header["contact_ages"]), arrays["contacts"])
        inputs = Inputs(find_rule(scenario.behaviour.threshold_rule), None, matrices)
        world = World(scenario, people, inputs, streams)
        if "treasury.received" in arrays and not world.treasury:
            world.treasury = Treasury(world.state, world.terms, None)
        for part, names in ARRAYS.items():
            for name in names if getattr(world, part) else ():
                if len(saved := arrays.get(f"{part}.{name}", ())):
                    setattr(getattr(world, part), name, saved)
        world.state.day = world.ledger.days = header["day"]
        world.state.worn[:] = arrays.get("worn", 0)
        world.ledger.tallies[0] = arrays["tallies"]
        world.census.history[: header["day"]] = arrays["history"]
        world.shares = header["shares"]
        world.terms.paid_to_stay_home = header["paid_to_stay_home"]
        self._restore_policies(world)
        for day in zip(*header["daily"].values(), strict=True):
            world.news.record(dict(zip(header["daily"], day, strict=True)))
        return world

    def _restore_policies(self, world: World) -> None:
        """Policies that go on keep their state. New ones start afresh."""
        unmatched = dict(enumerate(self.header["policies"]))
        for item in _running(world):
            same = (
                at
                for at, saved in unmatched.items()
                if _identity(self.scenario.policy[saved["policy"]]) == _identity(item.policy)
            )
            if (at := next(same, None)) is None:
                continue
            saved = unmatched.pop(at)
            if isinstance(item, Switch):
                item.since = saved["since"]
                continue
            item.spent, item.days_before = (
                saved["spent"],
                self.arrays.get(f"policy.{at}.days_before"),
            )
            before = self.scenario.policy[saved["policy"]]
            budgets = (getattr(before, "budget", None), self.scenario.economy.budget)
            item.exhausted |= saved["exhausted"] and budgets == (
                item.policy.budget,
                world.scenario.economy.budget,
            )
        withdrawn = sum(saved.get("spent", 0.0) for saved in unmatched.values())
        world.terms.spent_elsewhere = self.header["spent_elsewhere"] + withdrawn
        if world.layers:
            # The saved day's meetings are still to come, under that day's closures.
            world.layers.close_schools(self.arrays["school_closed"])
