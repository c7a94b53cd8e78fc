"""The day's head counts, as shares of the population and as series by group."""

import numpy as np

from abm.economy.employment_loss import JobsKeptAtHome
from abm.engine.accounts import WorkLost
from abm.engine.codes import AT_HOME, INFECTIOUS, PLACE, STAGE, Health, Place
from abm.engine.mechanism import Engine, Mechanism
from abm.engine.stateful import SAVED
from agents.people.groups import by_group, of_workers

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
    "susceptible_out": (STAGE == Health.SUSCEPTIBLE) & (PLACE == Place.OUT),
}
_WEIGHTS = np.array([weights.ravel() for weights in COUNTS.values()], float).T
_COUNT = {name: at for at, name in enumerate(COUNTS)}
# Kept for each day and group: some counts, and two sums over workers.
_COUNTED_SERIES = ("infected", "exposure", "susceptible", "dead")
SERIES = (*_COUNTED_SERIES, "work_lost", "lost_to_isolation")
# Kept apart, since a model that was saved without them does not know them for its past.
_COUNTED_EXPOSURES = ("infected_out", "susceptible_out")
EXPOSURES = (*_COUNTED_EXPOSURES, "perceived_risk")
_SERIES_AT = np.array([_COUNT[name] for name in _COUNTED_SERIES])
_EXPOSURES_AT = np.array([_COUNT[name] for name in _COUNTED_EXPOSURES])


class Census(Mechanism):
    NAME = "census"
    STATE = {"history": SAVED, "exposures": SAVED}
    COLUMNS = {
        "day": "Day 1 is the initial state.",
        "susceptible": "Never infected, at home or not.",
        "infected": "i_t: infectious, with or without symptoms.",
        "recovered": "Recovered, and immune.",
        "exposure": "λ_t: 1 less the voluntary, mandated, quarantined, hospitalised and dead.",
        "voluntary": "At home by choice.",
        "mandated": "At home under a mandate, whether or not they would have chosen it.",
        "perceived_risk": "π, from the day before; the mean over people if κ differs among them.",
        "employment_loss": "The paper's ℓ_t (eq. 21). It counts every infected person as a lost "
        "job.",
        "work_lost": "Mean over workers of 1 if off ill, idled or laid off, 1 − τ if at home, and "
        "else 0.",
    }

    def __init__(self, engine: Engine) -> None:
        super().__init__(engine)
        self._jobs_kept = engine.find(JobsKeptAtHome)
        self._workers = float(of_workers(self.accounts.people).sum())
        self._all_days = np.zeros((self.scenario.days, len(self.people.group_labels), len(SERIES)))
        self._all_exposures = np.full((*self._all_days.shape[:2], len(EXPOSURES)), np.nan)

    @property
    def history(self) -> np.ndarray:
        """By day so far, group and series."""
        return self._all_days[: self.state.day]

    @history.setter
    def history(self, past: np.ndarray) -> None:
        self._all_days[: len(past)] = past

    @property
    def exposures(self) -> np.ndarray:
        return self._all_exposures[: self.state.day]

    @exposures.setter
    def exposures(self, past: np.ndarray) -> None:
        self._all_exposures[: len(past)] = past

    def series(self, name: str) -> np.ndarray:
        """Totals by day so far and by group."""
        if name in EXPOSURES:
            return self.exposures[:, :, EXPOSURES.index(name)]
        return self.history[:, :, SERIES.index(name)]

    def count(self) -> dict[str, float]:
        accounts, size, day = self.accounts, self.people.size, self.state.day
        conditions = accounts.conditions()
        counts = conditions @ _WEIGHTS
        groups, workers = by_group(counts), of_workers(counts)
        shares = dict(zip(COUNTS, (groups.sum(axis=0) / size).tolist(), strict=True))
        work_lost = accounts.work_lost_today
        if work_lost is None:
            at_home = of_workers(accounts.lost_at_home.sum(axis=0))
            work_lost = WorkLost(of_workers(conditions @ accounts.off_work) + at_home, at_home)
        series, exposures = self._all_days[day - 1], self._all_exposures[day - 1]
        series[:, : len(_SERIES_AT)] = groups.take(_SERIES_AT, axis=1)
        series[:, -2], series[:, -1] = work_lost
        exposures[:, :-1] = groups.take(_EXPOSURES_AT, axis=1)
        exposures[:, -1] = self.state.perceived_risk
        out_of_work = self._workers - workers[:, _COUNT["exposure"]].sum()
        if self._jobs_kept:
            out_of_work = self._jobs_kept.out_of_work(shares["exposure"])
        return shares | {
            "day": day,
            "employment_loss": float(out_of_work / size + shares["infected"]),
            "work_lost": float(work_lost.total.sum() / (self._workers or np.inf)),
        }
