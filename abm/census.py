"""The day's head counts, as shares of the population and as series by group."""

import numpy as np

from abm import kernels
from abm.codes import AT_HOME, INFECTIOUS, OFF_WORK, PLACE, STAGE, Health, Place
from abm.luck import Luck
from abm.scenario import Scenario
from abm.state import State

# What is added up over people, as a weight on each pair of health and place.
COUNTS = {
    "infected": np.isin(STAGE, INFECTIOUS),
    "exposure": PLACE == Place.OUT,
    "susceptible": STAGE == Health.SUSCEPTIBLE,
    "dead": STAGE == Health.DEAD,
    "exposed": STAGE == Health.EXPOSED,
    "symptomatic": STAGE == Health.ILL,
    "hospitalised": STAGE == Health.HOSPITALISED,
    "recovered": STAGE == Health.RECOVERED,
    "voluntary": PLACE == Place.VOLUNTARY,
    "mandated": PLACE == Place.MANDATED,
    "quarantined": PLACE == Place.QUARANTINED,
    "at_home": AT_HOME,
    "infected_out": np.isin(STAGE, INFECTIOUS) & (PLACE == Place.OUT),
    "off_work": OFF_WORK,
}
_WEIGHTS = np.array([weights.ravel() for weights in COUNTS.values()], float).T
_OUT, _OFF_WORK = list(COUNTS).index("exposure"), list(COUNTS).index("off_work")
# Kept for each day and group: the first four counts, and two sums over workers.
SERIES = (*list(COUNTS)[:4], "work_lost", "lost_at_home")


class Census:
    def __init__(self, scenario: Scenario, state: State, headcount: np.ndarray, luck: Luck) -> None:
        self._state, self._alpha = state, scenario.economy.alpha
        # At α = 1 every draw is below the bar, so none is needed.
        if self._alpha != 1:
            self._job_draw = luck.uniforms("job")
            self._working = state.runs_with(state.people.employed)
        self._workers = float(headcount[1::2].sum())
        self.history = np.zeros((scenario.days, state.segments // 2, len(SERIES)))

    def series(self, name: str) -> np.ndarray:
        """Totals by day so far and by group."""
        return self.history[: self._state.day, :, SERIES.index(name)]

    def count(
        self, conditions: np.ndarray, lost_at_home: np.ndarray, layoffs: np.ndarray | None
    ) -> dict[str, float]:
        """The day's shares, from people by segment, health and place."""
        size, workers = self._state.people.size, self._workers or np.inf
        counts = conditions.reshape(len(conditions), -1) @ _WEIGHTS
        of_workers, by_group = counts[1::2], counts[::2] + counts[1::2]
        shares = dict(zip(COUNTS, (by_group.sum(axis=0) / size).tolist(), strict=True))
        work_lost = of_workers[:, _OFF_WORK] + lost_at_home[1::2]
        if layoffs is not None:
            work_lost += layoffs[1::2, 0]
            shares["laid_off"] = float(layoffs[:, 1].sum() / workers)
        today = self.history[self._state.day - 1]
        today[:, :4], today[:, 4], today[:, 5] = by_group[:, :4], work_lost, lost_at_home[1::2]
        jobless = self._jobless(shares["exposure"], self._workers - of_workers[:, _OUT].sum())
        shares["employment_loss"] = float(jobless / size + shares["infected"])
        shares["work_lost"] = float(work_lost.sum() / workers)
        return shares

    def _jobless(self, exposure: float, workers_not_out: float) -> float:
        """Workers at home whose draw u is below (1 − λ_t)^(α − 1), which gives eq. 21."""
        if self._alpha == 1:
            return workers_not_out
        chance = np.float32((1 - exposure) ** (self._alpha - 1))
        return kernels.count_jobless(self._working, self._state.place, self._job_draw, chance)
