"""The most likely values of a scenario's settings, with a normal approximation around them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize, stats

from abm.settings.fit import Figure, Fit, Parameter
from agents.errors import InputError
from calibration.fitting.noise import Noises, noise_of, scales, sharing_a_scale
from calibration.fitting.observations import Observed

SCREENED_PER_PARAMETER = 6
STEP = 0.004  # of a range: wide, since people tip over one by one
SEARCH_STEPS = 20
WIDE_STEP, STEPS_A_ROUND = 0.01, 12
LEAST_GAIN = 0.015  # of the misfit, for which another round is made
HALVING = 0.15
MOST_KEPT = 20
MISFIT = 1e3  # each residual where the model cannot run

# From the settings' values by label to each series by day, and to each figure.
Model = Callable[[dict[str, float]], list[np.ndarray]]


@dataclass(frozen=True)
class Space:
    """The ranges, mapped onto the unit cube."""

    parameters: Sequence[Parameter]

    def values(self, point: np.ndarray) -> dict[str, float]:
        return {
            p.label: float(
                np.clip(
                    p.low * (p.high / p.low) ** x if _logged(p) else p.low + x * (p.high - p.low),
                    p.low,
                    p.high,
                )
            )
            for p, x in zip(self.parameters, point, strict=True)
        }

    def point(self, values: Sequence[float]) -> np.ndarray:
        inside = (np.clip(v, p.low, p.high) for p, v in zip(self.parameters, values, strict=True))
        return np.array(
            [
                np.log(v / p.low) / np.log(p.high / p.low)
                if _logged(p)
                else (v - p.low) / (p.high - p.low)
                for p, v in zip(self.parameters, inside, strict=True)
            ]
        )

    @cached_property
    def priors(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The positions of the parameters that have one, and its mean and standard deviation."""
        stated = [at for at, each in enumerate(self.parameters) if each.prior]
        ends = np.array([each.prior or (each.low, each.high) for each in self.parameters])
        low, high = (self.point(end)[stated] for end in ends.T)
        return np.array(stated, int), (low + high) / 2, (high - low) / (2 * 1.96)

    def surprise(self, point: np.ndarray) -> np.ndarray:
        """How far it lies from each prior, in standard deviations."""
        stated, mean, spread = self.priors
        return (point[stated] - mean) / spread


def _logged(parameter: Parameter) -> bool:
    return parameter.low > 0 and parameter.high >= 20 * parameter.low


@dataclass(frozen=True, eq=False)
class Posterior:
    """In the unit cube. The covariance includes the ranges, so it is always finite."""

    point: np.ndarray
    covariance: np.ndarray
    freedom: int
    noises: Noises

    def interval(self) -> tuple[np.ndarray, np.ndarray]:
        half = stats.t.ppf(0.975, self.freedom) * np.sqrt(self.covariance.diagonal())
        return np.clip(self.point - half, 0, 1), np.clip(self.point + half, 0, 1)

    def draws(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Those within the ranges first; if too few are, others moved onto their edges."""
        many = stats.multivariate_t(self.point, self.covariance, self.freedom, allow_singular=True)
        points = many.rvs(200 * count, random_state=rng).reshape(-1, len(self.point))
        outside = ((points < 0) | (points > 1)).any(axis=1)
        return np.clip(points[np.argsort(outside, kind="stable")[:count]], 0, 1)


@dataclass
class _Secant:
    residuals: Callable[[np.ndarray], np.ndarray]
    point: np.ndarray
    slopes: np.ndarray

    def __call__(self, point: np.ndarray) -> np.ndarray:
        if (step := point - self.point).any():
            surprise = self.residuals(point) - self.residuals(self.point) - self.slopes @ step
            self.point, self.slopes = point, self.slopes + np.outer(surprise, step / (step @ step))
        return self.slopes


class Problem:
    def __init__(self, model: Model, space: Space, noises: Noises) -> None:
        self._model, self.space, self.noises = model, space, noises
        self.count = sum(map(len, noises))
        self._seen: dict[bytes, list[np.ndarray] | None] = {}
        self.failure: InputError | None = None

    def predictions(self, point: np.ndarray) -> list[np.ndarray] | None:
        """Scaled as the series are."""
        if (key := point.tobytes()) not in self._seen:
            if len(self._seen) > 2 * len(point) + MOST_KEPT:
                del self._seen[next(iter(self._seen))]
            try:
                found = self._model(self.space.values(point))
                self._seen[key] = list(map(np.multiply, scales(self.noises, found), found))
            except InputError as error:
                self._seen[key], self.failure = None, error
        return self._seen[key]

    def residuals(self, point: np.ndarray) -> np.ndarray:
        if (daily := self.predictions(point)) is None:
            misses = [np.full(self.count, MISFIT)]
        else:
            misses = [noise.whitened(each) for noise, each in zip(self.noises, daily, strict=True)]
        return np.concatenate([*misses, self.space.surprise(point)])

    def badness(self, point: np.ndarray) -> float:
        """Minus twice the logarithm of the likelihood and the priors."""
        if (daily := self.predictions(point)) is None:
            return np.inf
        misses = (noise.badness(each) for noise, each in zip(self.noises, daily, strict=True))
        return float(sum(misses) + np.sum(self.space.surprise(point) ** 2))

    def jacobian(self, point: np.ndarray, step: float = STEP) -> np.ndarray:
        here, steps = self.residuals(point), np.where(point + step > 1, -step, step)
        return np.column_stack([self.residuals(point + s) - here for s in np.diag(steps)]) / steps

    def descend(self, point: np.ndarray, steps: int) -> np.ndarray:
        start = np.clip(point, 1e-6, 1 - 1e-6)
        found = optimize.least_squares(
            self.residuals, start, self.jacobian, (0, 1), max_nfev=steps, ftol=1e-3, xtol=1e-4
        )
        return found.x

    def refine(self, point: np.ndarray, rounds: int) -> np.ndarray:
        """As `descend`, for a model that is slow. Each round takes the slopes once, and then
        corrects them along each step that it makes (Broyden 1965)."""
        for _ in range(rounds):
            before, start = self.badness(point), np.clip(point, 1e-6, 1 - 1e-6)
            slopes = _Secant(self.residuals, start, self.jacobian(start, WIDE_STEP))
            point = optimize.least_squares(
                self.residuals, start, slopes, (0, 1), max_nfev=STEPS_A_ROUND, ftol=1e-3
            ).x
            if self.badness(point) > (1 - LEAST_GAIN) * before:
                break
        return point

    def search(self, start: np.ndarray) -> np.ndarray:
        return self.descend(start, SEARCH_STEPS)

    def learn(self, point: np.ndarray, persistent: bool) -> None:
        if (daily := self.predictions(point)) is None:
            raise InputError(f"no setting within the ranges can be run: {self.failure}")
        for noise, each in zip(self.noises, daily, strict=True):
            noise.learn(each, persistent)


def rounded(values: dict[str, float]) -> dict[str, float]:
    """As fitted values are shipped."""
    return {key: float(f"{value:.4g}") for key, value in values.items()}


def weights_by_misfit(misfits: np.ndarray) -> np.ndarray:
    """A fit's weight halves with each 15% by which its sum of squares exceeds the least. That is an
    assumption: the likelihood itself would give all to one, since no error is known so well."""
    weights = np.maximum(0.5 ** ((misfits / max(misfits.min(), 1e-9) - 1) / HALVING), 1e-6)
    return weights / weights.sum()


def infer(
    rough: Model,
    exact: Model,
    space: Space,
    evidence: Sequence[Observed | Figure],
    guess: np.ndarray,
    rng: np.random.Generator,
    searches: Callable[[list[np.ndarray]], list[np.ndarray]] | None = None,
) -> Posterior:
    """Search on the `rough` model, and finish on the `exact` one.

    `searches` may carry out the searches elsewhere. It is given starting points, the most promising
    first, and gives the end of each `search`.
    """
    size, noises = len(guess), list(map(noise_of, evidence))
    problem = Problem(rough, space, noises)
    known = problem.count + len(space.priors[0])
    if (freedom := known - size - len(sharing_a_scale(noises))) < 1:
        raise InputError(f"{known} independent values cannot fit {size} settings. Fit fewer.")
    screened = stats.qmc.LatinHypercube(size, seed=rng).random(SCREENED_PER_PARAMETER * size)
    starts = sorted([guess, *screened], key=problem.badness)
    ends = (
        searches(starts) if searches else [problem.search(each) for each in starts[: Fit().starts]]
    )
    point = min(ends, key=problem.badness)
    problem.learn(point, persistent=False)
    point = problem.descend(point, 12)
    problem = problem if exact is rough else Problem(exact, space, noises)
    for persistent in (False, True):
        problem.learn(point, persistent)
        point = problem.descend(point, 6)
    problem.learn(point, persistent=True)
    slopes = problem.jacobian(point)
    # A noise that was learnt from the same values is too small.
    learnt = [isinstance(each, Observed) and not each.series.error for each in evidence]
    slopes[: problem.count][np.repeat(learnt, list(map(len, noises)))] *= np.sqrt(freedom / known)
    # A uniform range has a variance of 1/12.
    precision = slopes.T @ slopes + 12 * np.eye(size)
    return Posterior(point, np.linalg.inv(precision), freedom, noises)
