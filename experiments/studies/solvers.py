"""Which solver a search runs on, why, and for about how long."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from abm.settings.inputs import Inputs
from abm.settings.policies import Tests
from abm.settings.scenario import Scenario
from abm.types.compartments import Layout
from abm.types.runner import obstacle, types_needed
from agents.errors import InputError, warn
from experiments.studies.notes import Background

STARTING_SECONDS, TYPES_OF_A_TRY, FEW_COMPARTMENTS = 4, 3000, 20


class Solver(NamedTuple):
    obstacle: str | None  # to types

    @property
    def name(self) -> str:
        return "agents" if self.obstacle else "types"

    def in_words(self, search: str, seconds: float) -> str:
        why = f", because types cannot run {self.obstacle}" if self.obstacle else ""
        return Background(
            f"{search} runs on {self.name}{why}. It takes roughly {duration(seconds)} on two cores."
        )


def searched(scenario: Scenario, ranges: Mapping[str, tuple[Any, Any]]) -> Iterator[Scenario]:
    """The scenario at the ends of the ranges, where a setting can turn on what it lacks now."""
    yield scenario
    for end in (0, 1):
        together = {key: ends[end] for key, ends in ranges.items()}
        for changes in (together, *({key: value} for key, value in together.items())):
            with suppress(InputError):  # such as an end before a start
                yield scenario.replace(changes)


def solver_for(scenarios: Iterable[Scenario], inputs: Inputs) -> Solver:
    """Types, if they can run them all."""
    return Solver(next(filter(None, (obstacle(each, inputs) for each in scenarios)), None))


def to_confirm(scenario: Scenario) -> tuple[Scenario, list[str]]:
    """The scenario on agents, with a note if it asked for another solver."""
    if scenario.solver == "agents":
        return scenario, []
    return scenario.replace({"solver": "agents"}), [
        f"solver = {scenario.solver!r} has no effect on optimize, which searches on types where it "
        f"can, and confirms on {scenario.replicates} replicates of agents."
    ]


def announce(solvers: Iterable[Solver], sentence: str) -> None:
    """Before the work, while the user can still stop it."""
    if any(solver.name == "agents" for solver in solvers):
        warn([sentence])
    else:
        logging.getLogger("stayhome").info(sentence)


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} seconds"
    return f"{seconds / 60:.0f} minutes" if seconds < 5400 else f"{seconds / 3600:,.0f} hours"


def seconds_on_agents(scenario: Scenario) -> float:
    """Of one run, roughly, on two cores: see docs/performance.md."""
    behaviour = scenario.behaviour
    personal = behaviour.fatigue or behaviour.knows_immunity != "nobody" or scenario.layoffs
    nanoseconds = (
        1
        + 1.5 * len(scenario.transfers)
        + 2 * bool(scenario.severity)
        + 5 * (scenario.contacts.structure == "layers")
        + 5 * bool(scenario.of_kind(Tests))
        + 4 * bool(personal)
        + 15 * scenario.tracks_work
        + 10 * bool(scenario.outings)
        + 12 * (behaviour.rule not in ("paper", "net_loss") or behaviour.mandate_rotation)
    )
    return 0.05 + scenario.days * (2e-4 + 1e-9 * nanoseconds * scenario.population.size)


def seconds_per_try(solver: Solver, scenario: Scenario) -> float:
    """Of one run within a search, where agents are also counted by group each day."""
    if solver.name == "agents":
        return seconds_on_agents(scenario) + 5e-8 * scenario.days * scenario.population.size
    slower = 1 + len(scenario.transfers) / 2 + 3 * (scenario.contacts.structure == "layers")
    slower *= max(1, len(Layout(scenario).compartments) / FEW_COMPARTMENTS)
    to_begin = (
        0.01 + 0.15 * (scenario.contacts.structure == "layers") + 0.1 * bool(scenario.savings)
    )
    return to_begin + 1.8e-4 * scenario.days * slower


def seconds_of_a_run(scenario: Scenario) -> float:
    if scenario.solver == "agents":
        return seconds_on_agents(scenario)
    return 0.25 + seconds_per_try(Solver(None), scenario) * types_needed(scenario) / TYPES_OF_A_TRY
