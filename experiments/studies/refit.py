"""Making the presets' ensemble from the public files."""

import json

from abm.settings.editions import FORMAT_VERSION
from abm.settings.inputs import Inputs
from abm.settings.scenario import Scenario
from calibration.fitting.places import Places, Site
from calibration.us2020 import members, targets
from calibration.us2020.members import Member, Plan
from calibration.us2020.states import under
from experiments.running.jobs import Job
from experiments.running.progress import Meter
from experiments.running.runner import Runner
from experiments.studies.shared_settings import fit_shared

ROUNDS_OF_STATES = 3
# In rounds of a search of the nation, for the progress bar.
LEADING, FURTHER, STATE = 8, 3, 0.1
WORK = (
    LEADING * len(members.OTHERS)
    + FURTHER * sum(map(len, members.OTHERS.values()))
    + STATE * ROUNDS_OF_STATES * len(targets.FITTING_STATES)
)


def _fit(scenario: Scenario, inputs: Inputs, plan: Plan, common: Places) -> Member:
    """A job. The models have their own scenarios."""
    return members.fitted(plan, common)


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
    links, scale = targets.parameters(scenario, targets.EACH_STATE), best["time_away_scale"]
    models = {
        each.name: Places([under(targets.on_the_nations_scale(each, scale), best)], links)
        for each in states
    }
    found = fit_shared(models, ROUNDS_OF_STATES, runner, meter, STATE)
    folds = [{"left_out": each["left_out"], "states": each["shared"]} for each in found["folds"]]
    return {"states": found["shared"], "folds": folds}


def as_json(ensemble: list[Member]) -> str:
    return json.dumps({"format_version": FORMAT_VERSION, "members": ensemble}, indent=1) + "\n"
