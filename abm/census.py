"""The day's head counts, as shares of the population and as series by group."""

import numpy as np

from abm import kernels
from abm.codes import INFECTIOUS, OFF_WORK, PLACE, STAGE, Health, Place
from abm.luck import Luck
from abm.scenario import Scenario
from abm.state import State

# What is added up over people, as a weight on each pair of health and place.
COUNTS = {
    "susceptible": STAGE == Health.SUSCEPTIBLE,
    "infected": np.isin(STAGE, INFECTIOUS),
    "recovered": STAGE == Health.RECOVERED,
    "exposure": PLACE == Place.OUT,
    "voluntary": PLACE == Place.VOLUNTARY,
    "mandated": PLACE == Place.MANDATED,
    "infected_out": np.isin(STAGE, INFECTIOUS) & (PLACE == Place.OUT),
    "off_work": OFF_WORK,
}
_WEIGHTS = np.array([weights.ravel() for weights in COUNTS.values()], float).T
_AT = {name: column for column, name in enumerate(COUNTS)}


class Census:
    def __init__(self, scenario: Scenario, state: State, headcount: np.ndarray, luck: Luck) -> None:
        people = state.people
        self._state, self._alpha = state, scenario.economy.alpha
        # At α = 1 every draw is below the bar, so none is needed.
        if self._alpha != 1:
            self._job_draw = luck.uniforms("job")
            self._working = state.runs_with(people.employed)
        self.headcount = headcount
        self._workers = float(self.headcount[1::2].sum())
        # By day and group: the infected, those who are out, and the work lost to isolation.
        self.history = np.zeros((3, scenario.days, state.segments // 2))

    def count(self, conditions: np.ndarray, lost_at_home: np.ndarray) -> dict[str, float]:
        """The day's shares, from people by segment, health and place."""
        size = self._state.people.size
        counts = conditions.reshape(len(conditions), -1) @ _WEIGHTS
        of_workers, by_group = counts[1::2].sum(axis=0), counts[::2] + counts[1::2]
        today = self.history[:, self._state.day - 1]
        today[0], today[1] = by_group[:, _AT["infected"]], by_group[:, _AT["exposure"]]
        today[2] = lost_at_home[1::2]
        shares = dict(zip(COUNTS, (by_group.sum(axis=0) / size).tolist(), strict=True))
        jobless = self._jobless(shares["exposure"], self._workers - of_workers[_AT["exposure"]])
        work_lost = of_workers[_AT["off_work"]] + today[2].sum()
        shares["employment_loss"] = float(jobless / size + shares["infected"])
        shares["work_lost"] = float(work_lost / self._workers) if self._workers else 0.0
        return shares

    def _jobless(self, exposure: float, workers_not_out: float) -> float:
        """Workers at home whose draw u is below (1 − λ_t)^(α − 1), which gives eq. 21."""
        if self._alpha == 1:
            return workers_not_out
        chance = np.float32((1 - exposure) ** (self._alpha - 1))
        return kernels.count_jobless(self._working, self._state.place, self._job_draw, chance)
