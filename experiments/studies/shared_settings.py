"""Fitting the settings that many places share, with a job for each place and round."""

from collections.abc import Mapping
from typing import Any

from abm.settings.inputs import InputReader, Inputs
from abm.settings.scenario import Scenario
from calibration.fitting import linearised
from calibration.fitting.inference import Space
from calibration.fitting.linearised import Linear
from calibration.fitting.places import Places
from experiments.running.jobs import Job
from experiments.running.progress import Meter
from experiments.running.runner import Runner

NO_PEOPLE = Scenario().resized(1)  # a model has its own scenarios


def _linearise(
    scenario: Scenario, inputs: Inputs, model: Places, point: list[float]
) -> dict[str, Any]:
    return linearised.linearised(model, point)._asdict()


def fit_shared(
    models: Mapping[str, Places], rounds: int, runner: Runner, meter: Meter, work: float = 1
) -> dict[str, Any]:
    """From the priors' centres. Each place adds `work` to the meter in each round."""
    space = Space(next(iter(models.values())).parameters)
    inputs = InputReader().read(NO_PEOPLE)
    point, linear = space.priors[1].tolist(), dict[str, Linear]()
    for _ in range(rounds):
        point = linearised.best_point(space, point, [*linear.values()]) if linear else point
        jobs = [Job(_linearise, NO_PEOPLE, inputs, (model, point)) for model in models.values()]
        found = zip(models, runner.run(jobs, meter, work), strict=True)
        linear = {name: Linear(**each) for name, each in found}
    return linearised.fitted(space, point, linear)
