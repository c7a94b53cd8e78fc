"""Days at home, days towards time limits and cash, as means for each type and past."""

from dataclasses import replace

import numpy as np
from scipy import special

from abm.choice.offers import Offers, Programme
from abm.compiling.jit import compiled
from abm.economy.claims import days_counted
from abm.engine.measure import ratio_or_zero
from abm.rules.stages import DECEASED
from abm.settings.policies import Vaccination
from abm.settings.scenario import Scenario
from abm.settings.transfers import Paid, TimeLimited
from abm.types.cohorts import Cohorts
from abm.types.compartments import days_matter
from abm.types.sheet import add_products

Array = np.ndarray
NOBODY = 1e-200  # people, to divide by in place of none


class Histories(Offers):
    """The offers to types. To them each past of each type is a person."""

    def __init__(self, scenario: Scenario, cohorts: Cohorts) -> None:
        self._cohorts, layout, people = cohorts, cohorts.layout, cohorts.people
        self.shape = len(layout.pasts), people.profiles
        persons = replace(people, size=int(np.prod(self.shape)))
        super().__init__(scenario, persons, people.streams, self.days_isolated)
        self._limited = [
            each
            for each in self.programmes.values()
            if isinstance(each.policy, TimeLimited) and each.policy.has_limits
        ]
        # Days at home; for each limit the days counted, and their square; and any B − B* and G.
        counts = 1 + 2 * len(self._limited)
        self._means = np.zeros((counts + 2 * bool(scenario.savings), *self.shape))
        self.cash = self._means[counts:]
        self.days_at_home, self.alive = self._means[0], np.zeros(self.shape)
        self._score = special.ndtri(people.draws("days counted")) if self._limited else None
        self._crossings = np.array([each[1:] for each in cohorts.crossings], np.int64)
        self._counts_the_living = days_matter(scenario) or bool(scenario.of_kind(Vaccination))
        self._living = cohorts.sheet.sums(
            (layout.pasts.index(chooser.past), [of])
            for of, chooser in layout.chooser.items()
            if of.health not in DECEASED
        )

    def days_isolated(self, persons: slice | Array) -> Array:
        return self.days_at_home.ravel()[persons].round().astype(np.int32)

    def _days(self, programme: Programme) -> Array:
        """Where a type's people differ, it takes its own quantile of a gamma distribution with
        their mean and variance (Wilson and Hilferty 1931). So they do not all cross on one day."""
        mean, square = self._moments(programme)
        spread = np.maximum(ratio_or_zero(square, mean**2) - 1, 0) / 9
        days = mean * np.maximum(1 - spread + self._score * np.sqrt(spread), 0) ** 3
        return np.clip(days, 0, 60_000).round().astype(np.int32).ravel()

    def _moments(self, programme: Programme) -> Array:
        at = 1 + 2 * self._limited.index(programme)
        return self._means[at : at + 2]

    def merge(self) -> None:
        """After a night's moves: newcomers to a past bring their history with them."""
        if self._counts_the_living:
            add_products(self._living, self._cohorts.sheet.values, self.alive)
        if len(self._crossings):
            _merge(self._crossings, self._cohorts.crossed, self.alive, self._means)

    def count_day(self, at_home: Array) -> None:
        """`days_at_home` is counted with the day's accounts."""
        for programme in self._limited:
            counted = at_home * (bool(programme.began_on) and programme.policy.paid is Paid.AT_HOME)
            for steps, condition, eligible, *_ in days_counted(programme, self):
                if programme in self.open:
                    counted += steps * self.of_the_eligible(
                        self._cohorts.tally(condition), eligible
                    )
            share, (mean, square) = counted / (self.alive + NOBODY), self._moments(programme)
            square += share * (2 * mean + 1)
            mean += share

    def of_the_eligible(self, heads: Array, eligible: Array | None) -> Array:
        return heads if eligible is None else heads * eligible.reshape(self.shape)


@compiled(error_model="numpy")
def _merge(crossings: Array, crossed: Array, alive: Array, means: Array) -> None:
    for n in range(len(crossings)):
        newcomers, now = crossed[n], alive[crossings[n, 1]]
        for mean in means:
            theirs, own = mean[crossings[n, 0]], mean[crossings[n, 1]]
            for t in range(len(now)):
                own[t] += (theirs[t] - own[t]) * min(1.0, newcomers[t] / (now[t] + NOBODY))
        newcomers.fill(0)
