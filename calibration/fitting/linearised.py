"""Fitting a few settings that many places share, where each place is slow to run.

Each gives its errors and their slopes at one point. Any set of them is then fitted by linear least
squares, which gives the next point, and at the last one the fits that leave places out.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from calibration.fitting.inference import Space, rounded
from calibration.fitting.places import Places

FOLDS, STEP = 5, 0.02
LONGEST_STEP = 0.2  # of a range, beyond which slopes are not trusted


class Linear(NamedTuple):
    """A place's whitened errors at some point, and their slopes there."""

    errors: list[float]
    slopes: list[list[float]]


def linearised(model: Places, point: list[float]) -> Linear:
    problem, at = model.problem(), np.array(point)
    found = problem.residuals(at), problem.jacobian(at, STEP)
    if problem.failure:
        raise problem.failure
    return Linear(*(each[: problem.count].tolist() for each in found))


def best_point(space: Space, point: list[float], linear: Sequence[Linear]) -> list[float]:
    """Every setting needs a prior."""
    _, centre, spread = space.priors
    slopes = np.vstack([each.slopes for each in linear])
    wanted = slopes @ point - np.concatenate([each.errors for each in linear])
    with_priors = np.vstack([slopes, np.diag(1 / spread)]), np.append(wanted, centre / spread)
    near = np.clip(np.add.outer([-LONGEST_STEP, LONGEST_STEP], point), 0, 1)
    return optimize.lsq_linear(*with_priors, tuple(near)).x.tolist()


def fitted(space: Space, point: list[float], linear: Mapping[str, Linear]) -> dict[str, Any]:
    """The `shared` values, and `folds`, each of which leaves out a fifth of the places."""

    def without(left_out: Sequence[str]) -> dict[str, float]:
        kept = [each for name, each in linear.items() if name not in left_out]
        return rounded(space.values(np.array(best_point(space, point, kept))))

    folds = [[*linear][fold::FOLDS] for fold in range(min(FOLDS, len(linear)))]
    return {
        "shared": without(()),
        "folds": [{"left_out": each, "shared": without(each)} for each in folds],
    }
