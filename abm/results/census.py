"""The day's head counts, as shares of the population and as series by group."""

from typing import Any

import numpy as np

from abm.compiling.jit import compiled, inner_loop
from abm.economy.attendance import Attendance, AtWork
from abm.economy.employment_loss import JobsKeptAtHome
from abm.engine.accounts import WorkLost, is_employed
from abm.engine.mechanism import Engine, Mechanism
from abm.engine.stateful import SAVED
from abm.rules.conditions import (
    EVERY_CONDITION,
    HOME,
    IN_WORK,
    MANDATED,
    OUT,
    QUARANTINED,
    VOLUNTARY,
    Condition,
    Place,
)
from abm.rules.course import Course
from abm.rules.stages import CAN_BE_INFECTED, OUTPATIENT, SPREADING, STAGES, stages_where
from abm.settings.scenario import Scenario
from agents.people.groups import group_of
from agents.people.population import PerSegment

Array = np.ndarray
COUNTS = {
    **{
        column: Condition(stages_where(lambda stage, own=column: stage.column == own))  # type: ignore[misc]
        for column in dict.fromkeys(stage.column for stage in STAGES.values())
    },
    "symptomatic": Condition(OUTPATIENT),
    "exposure": Condition(place=(OUT,)),
    "voluntary": Condition(place=(VOLUNTARY,)),
    "mandated": Condition(place=(MANDATED,)),
    "quarantined": Condition(place=(QUARANTINED,)),
    "at_home": Condition(place=HOME),
    "spreading": Condition(SPREADING),
    "infected_out": Condition(SPREADING, (OUT,)),
    "susceptible_out": Condition(CAN_BE_INFECTED, (OUT,)),
}
BY_INFECTIOUSNESS = ("spreading", "infected_out")  # in which a case counts as much as it spreads
_WEIGHTS = np.array(
    [c.holds(*EVERY_CONDITION)[..., IN_WORK].ravel() for c in COUNTS.values()], float
).T
# Kept for each day and group. A model that was saved without one does not know it for its past.
_COUNTED = ("infected", "exposure", "susceptible", "dead", "infected_out", "susceptible_out")
SERIES = (*_COUNTED, "work_lost", "lost_to_isolation", "perceived_risk", "infections")
_COUNTED_AT = np.array([list(COUNTS).index(name) for name in _COUNTED])
_OUT, _AT_HOME = (list(COUNTS).index(name) for name in ("exposure", "at_home"))
NO_WORKERS = np.empty((0, 0))
_group_of: Any = inner_loop(group_of)
# In these a worker counts by the share of their contacts that they keep, or lose.
_BY_CONTACTS = np.isin(list(COUNTS), ["exposure", "at_home", "infected_out", "susceptible_out"])


class History:
    """Either runner's."""

    def __init__(self, scenario: Scenario, heads: PerSegment) -> None:
        days, size, self._weights = scenario.days, scenario.population.size, _WEIGHTS.copy()
        weights = Course.of(scenario).infectiousness.repeat(len(Place))
        for name in BY_INFECTIOUSNESS:
            self._weights[:, list(COUNTS).index(name)] *= weights
        by_place = self._weights.reshape(-1, len(Place), len(COUNTS)) * _BY_CONTACTS
        self._of_work = scenario.contacts.work_share * (by_place[:, OUT] - by_place[:, VOLUNTARY])
        self._size, self._workers = size, float(heads[1::2].sum())
        self._all_days, self._days = np.zeros((days, len(SERIES), len(heads) // 2)), 0

    @property
    def history(self) -> Array:
        """By day so far, series and group."""
        return self._all_days[: self._days]

    @history.setter
    def history(self, past: Array) -> None:
        self._all_days[: len(past)], self._days = past, len(past)

    def series(self, name: str) -> Array:
        """Totals by day so far and by group."""
        return self.history[:, SERIES.index(name)]

    def record(
        self,
        conditions: Array,
        infections: Array,
        work_lost: WorkLost,
        risk: Array | float,
        at_work: AtWork | None,
    ) -> dict[str, float]:
        """By segment: the people in each stage and place, and first and later infections so far."""
        today, more_than_out = (
            self._all_days[self._days],
            at_work.more_than_out if at_work else NO_WORKERS,
        )
        self._days += 1
        known = conditions, self._weights, more_than_out, self._of_work, infections, work_lost.total
        *counts, first, later, lost, workers_out, no_outings = _count(*known, today).tolist()
        today[-3], today[-2] = work_lost.to_isolation, risk
        size = self._size
        of_work = {"workers_not_out": (self._workers - workers_out) / size}
        return {name: count / size for name, count in zip(COUNTS, counts, strict=True)} | {
            "day": self._days,
            "ever_infected": first / size,
            "infections": first / size + later / size,
            "work_lost": lost / (self._workers or np.inf),
            **(self._shares_at_work(at_work.totals, no_outings) if at_work else of_work),
        }

    def _shares_at_work(
        self, workers: dict[str, float], without_outings: float
    ) -> dict[str, float]:
        return {
            "workers_not_out": float(workers["kept_from_work"] / self._size),
            "at_workplace": float(workers["at_workplace"] / (self._workers or np.inf)),
            "sent_home": float(workers["sent_home"] / (self._workers or np.inf)),
            "at_home_all_day": float((without_outings - workers["only_at_work"]) / self._size),
        }


@compiled()
def _count(
    conditions: Array,
    weights: Array,
    more_than_out: Array,
    of_work: Array,
    infections: Array,
    work_lost: Array,
    today: Array,
) -> Array:
    """Fills `today`'s series by group. Gives everyone's COUNTS, first and later infections, work
    lost, and by place alone the workers who are out and the people who are at home."""
    size = weights.shape[1]
    totals, counts = np.zeros(size + 5), np.zeros(size)
    today.fill(0)
    for segment in range(len(conditions)):
        group = _group_of(segment)
        _add_weighted(conditions[segment], weights, counts)
        totals[size + 3] += counts[_OUT] * is_employed(segment)
        totals[size + 4] += counts[_AT_HOME]
        if len(more_than_out):
            _add_weighted(more_than_out[segment], of_work, counts)
        for series, at in enumerate(_COUNTED_AT):
            today[series, group] += counts[at]
        for at in range(size):
            totals[at], counts[at] = totals[at] + counts[at], 0
        for kind in range(2):
            today[-1, group] += infections[segment, kind]
            totals[size + kind] += infections[segment, kind]
    for group, lost in enumerate(work_lost):
        today[-4, group] = lost
        totals[size + 2] += lost
    return totals


@inner_loop
def _add_weighted(heads: Array, weights: Array, counts: Array) -> None:
    for row, people in enumerate(heads):
        for at in range(len(counts) if people else 0):
            counts[at] += people * weights[row, at]


class Census(History, Mechanism):
    NAME = "census"
    STATE = {"history": SAVED}
    ON_TYPES = True
    COLUMNS = {
        "day": "Day 1 is the initial state.",
        "susceptible": "Never infected or no longer immune, at home or not.",
        "infected": "i_t: infectious, with or without symptoms.",
        "recovered": "Recovered, and immune.",
        "exposure": "λ_t: 1 less the voluntary, mandated, quarantined, hospitalised and dead. "
        "Where work can part from outings, a worker counts by the share of their contacts kept.",
        "voluntary": "At home by choice. With `[outings]`, giving up outings by choice.",
        "mandated": "The same under a mandate, whether or not they would have chosen it.",
        "perceived_risk": "π, from the day before; the mean over people if κ differs among them.",
        "employment_loss": "The paper's ℓ_t (eq. 21). It counts every infected person as a lost "
        "job.",
        "work_lost": "Mean over workers of 1 if off ill, idled or laid off, 1 − τ if at home, and "
        "else 0.",
    }

    def __init__(self, engine: Engine) -> None:
        Mechanism.__init__(self, engine)
        History.__init__(self, self.scenario, self.accounts.people)
        self._jobs_kept, self._attendance = engine.find(JobsKeptAtHome), engine.find(Attendance)

    def count(self) -> dict[str, float]:
        accounts = self.accounts
        conditions, infections = accounts.conditions(), accounts.infections.sum(axis=0)
        work_lost = accounts.work_lost(conditions)
        at_work = self._attendance.today if self._attendance else None
        shares = self.record(conditions, infections, work_lost, self.state.perceived_risk, at_work)
        no_work = shares["workers_not_out"]
        if self._jobs_kept:
            no_work = self._jobs_kept.out_of_work(shares["exposure"]) / self.people.size
        return shares | {"employment_loss": no_work + shares["infected"]}
