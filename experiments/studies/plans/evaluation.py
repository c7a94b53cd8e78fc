"""What a plan comes to: on types, or on fewer agents."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from abm.engine.measure import ALL
from abm.model import simulate
from abm.results.outcomes import main_measures
from abm.settings.inputs import Inputs
from abm.settings.scenario import Scenario
from abm.types.people import chosen_types
from abm.types.runner import Run, types_needed
from agents.errors import InputError
from agents.rules import find_rule
from experiments.studies import doubt, solvers
from experiments.studies.plans.rules import ANY_PLAN, Plan
from experiments.studies.solvers import Solver

# While searching, and for the last fit to the budget: people, or a factor on the usual types.
COARSE = {"types": 0.3, "agents": 40_000}
FINE = {"types": 1, "agents": 400_000}
MOST_MEMBERS = {"types": 4, "agents": 2}  # of an ensemble, while searching
PLANS_TRIED = 500  # about, by each of two cores
TOTALS = ("infections", "expected_deaths", "fiscal_cost")  # the others are per person


class Outcome(NamedTuple):
    """For the scenario's whole population, by the names of its measures."""

    infections: float
    expected_deaths: float
    fiscal_cost: float
    health_cost: float
    welfare_loss: float
    welfare_loss_public: float
    welfare_loss_weighted: float  # only with savings


IMPOSSIBLE = Outcome(*[np.inf] * len(Outcome._fields))


def solver_for(
    scenario: Scenario, inputs: Inputs, ranges: Mapping[str, tuple[float, float]]
) -> Solver:
    return solvers.solver_for(map(ANY_PLAN.scenario, solvers.searched(scenario, ranges)), inputs)


def seconds_to_search(solver: Solver, scenario: Scenario, members: int) -> float:
    worlds = max(1, min(members, MOST_MEMBERS[solver.name]))
    if solver.name == "agents":
        return (
            PLANS_TRIED
            * worlds
            * solvers.seconds_on_agents(scenario.resized(int(COARSE["agents"])))
        )
    return PLANS_TRIED * worlds * solvers.seconds_per_try(solver, scenario)


def size_of(scenario: Scenario, method: str, sizes: Mapping[str, float]) -> int:
    """By the scenario and not by each plan, so that all plans are tried on the same people."""
    return int(sizes[method] * (types_needed(scenario) if method == "types" else 1))


def try_out(
    scenario: Scenario, inputs: Inputs, method: str, size: int
) -> tuple[Outcome, list[dict[str, float]]]:
    """With each day's shares."""
    if method == "types":
        run = Run(scenario, inputs, chosen_types(scenario, inputs, 0, size), in_full=False)
        while run.day < scenario.days:
            run.step()
        found, days = (
            {name: each[ALL] for name, each in main_measures(run.ending()).items()},
            run.rows,
        )
    else:
        agents = simulate(scenario.resized(size), 0, inputs)
        found, days = agents.totals, agents.daily.to_dict("records")
        found |= {name: found[name] * scenario.population.size / size for name in TOTALS}
    return Outcome(*(float(found.get(name, 0)) for name in Outcome._fields)), days


class Evaluates(Protocol):
    scenario: Scenario

    def __call__(self, plan: Plan) -> Outcome: ...


class Evaluator:
    """The mean over `members` of the preset's ensemble, if any. It keeps every plan's outcome."""

    def __init__(
        self,
        scenario: Scenario,
        inputs: Inputs,
        method: str,
        members: int,
        fine: bool = False,
    ) -> None:
        self.scenario, self._method = scenario, method
        self._size = size_of(scenario, method, FINE if fine else COARSE)
        count = members if fine and method != "agents" else min(members, MOST_MEMBERS[method])
        worlds = doubt.members_of(scenario, count) or [scenario]
        rules = [
            find_rule(each.behaviour.threshold_rule) if count else inputs.rule for each in worlds
        ]
        self._worlds = [
            (w, replace(inputs, rule=rule)) for w, rule in zip(worlds, rules, strict=True)
        ]
        self._weights = doubt.weights_of(scenario)[:count] if count else None
        self.seen: dict[Plan, Outcome] = {}

    def __call__(self, plan: Plan) -> Outcome:
        plan = plan._replace(rules=tuple(sorted(plan.paying, key=repr)))
        if plan not in self.seen:
            try:
                runs = [(plan.scenario(world), inputs) for world, inputs in self._worlds]
            except InputError:  # such as an end before a start
                self.seen[plan] = IMPOSSIBLE
            else:
                outcomes = [try_out(*run, self._method, self._size)[0] for run in runs]
                self.seen[plan] = Outcome(*np.average(outcomes, 0, self._weights).tolist())
        return self.seen[plan]
