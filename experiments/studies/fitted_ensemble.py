"""Fitting a user's settings again under each member of a preset's ensemble."""

from typing import Any, NamedTuple

import numpy as np

from abm.settings import editions, presets
from abm.settings.inputs import Inputs
from abm.settings.scenario import Scenario
from calibration.fitting.inference import Posterior, Problem, Space, weights_by_misfit
from calibration.fitting.noise import Noises
from calibration.fitting.places import Places, Site
from experiments.running.jobs import Job
from experiments.running.progress import Meter
from experiments.running.runner import Runner
from experiments.studies import doubt

ROUNDS = 2
SLOWER = 3  # about, than a fit under one member
KEPT = (
    "The settings were fitted again under each of the preset's other calibrations, which are "
    "weighted by how well they fit, so compare carries the ensemble. The intervals and the draws "
    "are those of the first calibration."
)


class Refitted(NamedTuple):
    values: list[dict[str, float]]  # by member and label
    weights: list[float]


def is_wanted(scenario: Scenario) -> bool:
    """A fit on the first edition gives what it gave."""
    preset = scenario.preset
    return preset is not None and scenario.member is None and editions.edition_of(preset) > 1


def _search(
    scenario: Scenario,
    inputs: Inputs,
    model: Places,
    noises: Noises,
    start: list[float],
    rounds: int,
) -> dict[str, Any]:
    """A job. The model has its own scenarios."""
    problem = Problem(model, Space(model.parameters), noises)
    point = problem.refine(np.array(start), rounds)
    return {"point": point.tolist(), "misfit": float(np.sum(problem.residuals(point) ** 2))}


def _start(space: Space, point: np.ndarray, preset: str, member: int) -> list[float]:
    """Where the preset fitted a setting too, it is moved as the member's own value is."""
    found = space.values(point)
    first, own = (
        space.point([each.get(p.setting, found[p.label]) for p in space.parameters])
        for each in (presets.fitted_values(preset, at) for at in (0, member))
    )
    return np.clip(point + own - first, 0, 1).tolist()


def refit(
    scenario: Scenario, model: Places, posterior: Posterior, runner: Runner, meter: Meter
) -> Refitted:
    space, weights, jobs = Space(model.parameters), doubt.weights_of(scenario), []
    for member in range(len(weights)):
        sites = [s.changed({"member": member}) if is_wanted(s.scenario) else s for s in model.sites]
        start = _start(space, posterior.point, str(scenario.preset), member)
        own = Places(sites, model.parameters), posterior.noises, start, ROUNDS * bool(member)
        jobs.append(Job(_search, scenario, sites[0].inputs, own))
    ends = runner.run(jobs, meter, meter.left / len(jobs))
    weights *= weights_by_misfit(np.array([end["misfit"] for end in ends]))
    points = [posterior.point, *(np.array(end["point"]) for end in ends[1:])]
    return Refitted(list(map(space.values, points)), (weights / weights.sum()).tolist())


def keeping(fitted: Scenario, site: Site, model: Places, refitted: Refitted) -> Scenario:
    """A place's fitted scenario, with its values under every member."""
    stated = fitted.fit.parameters if fitted.fit else ()
    by_member = {
        each.setting: [values[each.label] for values in refitted.values]
        for each in site.own(model.parameters)
    }
    listed = stated or [p.model_copy(update={"places": None}) for p in site.own(model.parameters)]
    parameters = [p.model_dump() | {"by_member": by_member.get(p.setting)} for p in listed]
    return fitted.replace({"fit.parameters": parameters, "fit.member_weights": refitted.weights})
