"""Making the presets' ensemble from the public files."""

import json
from typing import Any

from abm.settings.editions import FORMAT_VERSION
from abm.settings.inputs import Inputs
from abm.settings.scenario import Scenario
from calibration.fitting.inference import Space
from calibration.fitting.places import Places, Site
from calibration.us2020 import links, members, targets
from calibration.us2020.members import Member, Plan
from experiments.running.jobs import Job
from experiments.running.progress import Meter
from experiments.running.runner import Runner

# In rounds of a search of the nation, for the progress bar.
LEADING, FURTHER, STATE = 8, 3, 0.1
WORK = (
    LEADING * len(members.OTHERS)
    + FURTHER * sum(map(len, members.OTHERS.values()))
    + STATE * links.ROUNDS * len(targets.FITTING_STATES)
)


def _fit(scenario: Scenario, inputs: Inputs, plan: Plan, common: Places) -> Member:
    """A job. The models have their own scenarios."""
    return members.fitted(plan, common)


def _linearise(
    scenario: Scenario, inputs: Inputs, model: Places, point: list[float]
) -> dict[str, Any]:
    """Likewise."""
    return links.linearised(model, point)._asdict()


def fit_ensemble(
    scenario: Scenario, sites: list[Site], runner: Runner, meter: Meter
) -> list[Member]:
    """`sites` are the nation and then the states. It adds WORK to the meter."""
    nation, *states = sites
    common = Places([nation], targets.parameters(scenario, targets.NATION))

    def fit_all(plans: list[Plan], work: float) -> list[Member]:
        jobs = [Job(_fit, scenario, nation.inputs, (plan, common)) for plan in plans]
        return runner.run(jobs, meter, work)

    leads = fit_all(members.leading_plans(nation, common.parameters), LEADING)
    plans = [p for lead in leads for p in members.further_plans(nation, common.parameters, lead)]
    best, *others = members.in_order([*leads, *fit_all(plans, FURTHER)])
    return [best | fit_links(scenario, states, best, runner, meter), *others]


def fit_links(
    scenario: Scenario, states: list[Site], best: Member, runner: Runner, meter: Meter
) -> Member:
    space = Space(targets.parameters(scenario, targets.EACH_STATE))
    models = {each.name: links.model_of(each, best, space.parameters) for each in states}
    point, linear = space.priors[1].tolist(), dict[str, links.Linear]()
    for _ in range(links.ROUNDS):
        point = links.best_point(space, point, [*linear.values()]) if linear else point
        jobs = [Job(_linearise, scenario, states[0].inputs, (m, point)) for m in models.values()]
        found = zip(models, runner.run(jobs, meter, STATE), strict=True)
        linear = {name: links.Linear(**each) for name, each in found}
    return links.fitted(space, point, linear)


def as_json(ensemble: list[Member]) -> str:
    return json.dumps({"format_version": FORMAT_VERSION, "members": ensemble}, indent=1) + "\n"
