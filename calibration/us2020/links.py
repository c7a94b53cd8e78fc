"""Fitting how a state's facts bear on its behaviour, given the nation's fitted settings.

A state is slow to run, and responds almost linearly to the links. So each gives its errors and
their slopes, and any set of states is then fitted by linear least squares.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from abm.settings.fit import Parameter
from calibration.fitting.inference import Space
from calibration.fitting.observations import Observed
from calibration.fitting.places import Places, Site
from calibration.us2020 import states
from calibration.us2020.members import Member, rounded
from calibration.us2020.targets import FITTING_STATES, with_error

FOLDS, ROUNDS, STEP = 5, 3, 0.03


class Linear(NamedTuple):
    """A state's whitened errors at some point, and their slopes there."""

    errors: list[float]
    slopes: list[list[float]]


def model_of(state: Site, member: Member, links: Sequence[Parameter]) -> Places:
    """Its time away has the nation's scale."""

    def in_the_models_units(evidence: Any) -> Any:
        if not (isinstance(evidence, Observed) and evidence.series.fit_scale):
            return evidence
        scale, series = member["time_away_scale"], evidence.series
        unscaled = series.model_copy(update={"fit_scale": False})
        return with_error(
            replace(evidence, series=unscaled, values=evidence.values / scale), 1 / scale
        )

    own = replace(state, evidence=list(map(in_the_models_units, state.evidence)))
    return Places([states.under(own, member)], links)


def linearised(model: Places, point: list[float]) -> Linear:
    problem, at = model.problem(), np.array(point)
    found = problem.residuals(at), problem.jacobian(at, STEP)
    return Linear(*(each[: problem.count].tolist() for each in found))


def best_point(space: Space, point: list[float], linear: Sequence[Linear]) -> list[float]:
    _, centre, spread = space.priors
    slopes = np.vstack([each.slopes for each in linear])
    wanted = slopes @ point - np.concatenate([each.errors for each in linear])
    with_priors = np.vstack([slopes, np.diag(1 / spread)]), np.append(wanted, centre / spread)
    return optimize.lsq_linear(*with_priors, (0, 1)).x.tolist()


def fitted(space: Space, point: list[float], linear: Mapping[str, Linear]) -> Member:
    """A member's `states`, and its `folds`, each of which leaves out a fifth of the states."""

    def without(left_out: Sequence[str]) -> dict[str, float]:
        kept = [each for name, each in linear.items() if name not in left_out]
        return rounded(space.values(np.array(best_point(space, point, kept))))

    folds = [list(FITTING_STATES[fold::FOLDS]) for fold in range(FOLDS)]
    return {
        "states": without(()),
        "folds": [{"left_out": each, "states": without(each)} for each in folds],
    }
