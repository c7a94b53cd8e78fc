"""Layoffs that outlast isolation, after Gregory, Menzio and Wiczer (2020)."""

import numpy as np
from numba import prange

from abm.codes import Health, Place
from abm.jit import compiled
from abm.ledger import Ledger
from abm.luck import Luck
from abm.sections import Layoffs
from abm.state import State

Array = np.ndarray
OUT, MANDATED = np.uint8(Place.OUT), np.uint8(Place.MANDATED)
ILL, DEAD = np.uint8(Health.ILL), np.uint8(Health.DEAD)


class LabourMarket:
    """The ledger already counts a day at home. This adds the days lost after the job is gone."""

    def __init__(self, settings: Layoffs, state: State, ledger: Ledger, luck: Luck) -> None:
        self._settings, self._state, self._ledger, self._luck = settings, state, ledger, luck
        self._runs = state.runs_with(state.people.employed)
        # Those whose draw is below 1 − τ cannot work from home.
        self._job_draw = luck.uniforms("layoff")
        self._never_recalled = luck.uniforms("recall") < settings.permanent_share
        state.laid_off = np.zeros(state.people.size, bool)

    def turn_over(self) -> np.ndarray:
        """Lose and find jobs today. Gives, by segment, the extra work lost and those laid off."""
        state, ledger = self._state, self._ledger
        sums = _turn_over(
            *(self._runs, state.health, state.place, state.laid_off, ledger.lost_offset),
            *(ledger.loss_at_home, self._job_draw, self._never_recalled),
            self._luck.daily("jobs", state.day),
            self._settings.daily_chances(),
        )
        return state.by_segment(self._runs, sums)


@compiled(parallel=True)
def _turn_over(
    runs: Array,
    health: Array,
    place: Array,
    laid_off: Array,
    lost_offset: Array,
    loss_at_home: Array,
    job_draw: Array,
    never_recalled: Array,
    luck: Array,
    chances: tuple[float, float],
) -> Array:
    sums = np.zeros((len(runs), 2))
    for r in prange(len(runs)):
        for n in range(runs[r, 2]):
            j, loss = runs[r, 0] + n, loss_at_home[runs[r, 1] + n]
            if place[j] == OUT:
                laid_off[j] &= luck[j] >= chances[1]
            elif place[j] <= MANDATED and job_draw[j] < loss:
                laid_off[j] |= never_recalled[j] or luck[j] < chances[0]
            if laid_off[j] and health[j] != DEAD:
                sums[r, 1] += 1
                if health[j] < ILL:
                    extra = 1.0 if place[j] == OUT else 1.0 - loss
                    lost_offset[j] += extra
                    sums[r, 0] += extra
    return sums
