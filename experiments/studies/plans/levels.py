"""How much each of some fixed rules should pay."""

from collections.abc import Callable

import numpy as np
from scipy import optimize

STARTS = 2
COST_ELASTICITY = 1.25  # a first guess. Higher payments also draw more people home.

# From the levers' settings, each from 0 to 1, to the harm and the fiscal cost.
Evaluate = Callable[[np.ndarray], tuple[float, float]]


class Trials:
    """Every setting of the levers that has been tried."""

    def __init__(self, evaluate: Evaluate, budget: float, levers: int) -> None:
        self._evaluate, self.budget = evaluate, budget
        self._seen: dict[tuple[float, ...], tuple[float, float]] = {}
        self.idle_harm, self.idle_cost = self(np.zeros(levers))

    def __call__(self, values: np.ndarray) -> tuple[float, float]:
        key = tuple(np.clip(values, 0, 1).round(6).tolist())
        if key not in self._seen:
            self._seen[key] = self._evaluate(np.array(key))
        return self._seen[key]

    def best(self) -> np.ndarray:
        affordable = [key for key, (_, cost) in self._seen.items() if cost <= self.budget]
        return np.array(min(affordable or self._seen, key=self._seen.__getitem__))

    def spend(self, direction: np.ndarray, tolerance: float = 0.005) -> np.ndarray:
        """The largest multiple of a direction that is within the budget; levers stop at 1."""
        room = self.budget - self.idle_cost
        if not direction.any() or room <= 0:
            return 0 * direction
        top = 1 / direction[direction > 0].min()
        within, beyond, scale = 0.0, np.inf, min(1.0, top)
        power, last = COST_ELASTICITY, None
        for _ in range(12):
            used = (self(scale * direction)[1] - self.idle_cost) / room
            within, beyond = (scale, beyond) if used <= 1 else (within, scale)
            if 1 - tolerance <= used <= 1 or within == top:
                break
            used = max(used, 1e-3)
            if last and last[0] != scale:
                power = np.clip(np.log(used / last[1]) / np.log(scale / last[0]), 0.5, 4)
            last, guess = (
                (scale, used),
                min(top, scale * ((1 - tolerance / 2) / used) ** (1 / power)),
            )
            scale = guess if within < guess < beyond else (within + min(beyond, top)) / 2
        return np.minimum(within * direction, 1).round(6)


def minimise(trials: Trials, count: int) -> np.ndarray:
    """Try the budget on each lever alone and on all at once, and refine the best of those.

    Several starts are needed because a payment does little until it tips people over.
    """
    alone = np.array([trials.spend(0.3 * unit, 0.03) for unit in np.eye(count)])
    # In these units, a lever at 1 takes about the whole budget.
    unit = np.maximum(alone.diagonal(), 1e-4)
    starts = sorted([*alone, trials.spend(unit / count)], key=lambda values: trials(values)[0])
    gain = max(trials.idle_harm - trials(starts[0])[0], 1e-6 * trials.idle_harm, 1e-300)
    for start in starts[:STARTS] if count > 1 else ():
        refined = optimize.minimize(
            lambda shares: trials(shares * unit)[0] / gain,
            start / unit,
            method="SLSQP",
            bounds=[(0, min(1 / size, 1.5)) for size in unit],
            constraints={"type": "ineq", "fun": lambda s: 1 - trials(s * unit)[1] / trials.budget},
            # Wide steps, since people tip over one by one and the harm is a fine staircase.
            options={"eps": 0.05, "ftol": 1e-3, "maxiter": 10},
        )
        trials.spend(np.where(refined.x > 1e-3, refined.x * unit, 0))
    trials.spend(trials.best(), 0.002)
    return trials.best()
