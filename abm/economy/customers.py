"""Customers who stay home, and the workers whom that idles."""

import numpy as np

from abm.engine.jit import compiled
from abm.engine.mechanism import Engine, Mechanism
from abm.engine.stateful import SAVED, derived_per_person
from abm.engine.tallies import IS_HOME, tally
from abm.settings.scenario import Scenario
from abm.settings.work import Demand
from agents.people.population import PerProfile, Population
from agents.people.sectors import by_sector

SPENDING_ELASTICITY = 0.6  # to household income per head
RELATIVE_WAGES = (0.25, 3.0)  # within which the tilt follows the wage
MOST_IDLED = 0.9  # since the idled stay home more, and so idle others
STEPS = 1 << 16  # of a draw and of a chance, which then take two bytes


class Customers(Mechanism):
    NAME = "customers"
    STATE = {"at_home": SAVED, "draw": derived_per_person(np.uint16)}
    COLUMNS = {
        "customers_at_home": "C_t: the share at home, weighted by spending and smoothed. It "
        "decides who is idled on the next day."
    }

    @classmethod
    def is_used(cls, scenario: Scenario) -> bool:
        return scenario.demand is not None

    def __init__(self, engine: Engine) -> None:
        super().__init__(engine)
        assert self.scenario.demand
        self._settings, spending = self.scenario.demand, spending_of(self.people)
        self._weight: PerProfile = spending / (spending * self.people.copies()).sum()
        self.exposure = idling_per_customer(self.people, self._settings)
        self.draw = (STEPS * self.luck.uniforms("idling")).astype(np.uint16)
        self.at_home = 0.0  # C_t

    def account(self) -> None:
        today = float(tally(self.state, self.state.stacks, self._weight, IS_HOME).total.sum())
        self.at_home += (today - self.at_home) / self._settings.smoothing_days

    def count(self) -> dict[str, float]:
        return {"customers_at_home": self.at_home}


@compiled(inline="always")
def idling_steps(exposure: float, customers_at_home: float) -> np.uint16:
    """A worker is idled if their `draw` is below this."""
    return np.uint16(np.int32(STEPS * min(MOST_IDLED, exposure * customers_at_home) + 0.5))


def spending_of(people: Population) -> PerProfile:
    """Alike for all where other income is unknown: on wages alone, retirees would spend nothing."""
    if people.other_income is not None:
        home = people.household
        per_head = np.bincount(home, people.wage + people.other_income) / np.bincount(home)
        if (per_head > 0).any():
            return np.maximum(per_head, 0)[home] ** SPENDING_ELASTICITY
    return np.ones(people.profiles)


def idling_per_customer(people: Population, settings: Demand) -> PerProfile:
    """scale × d_k × tilt, which is 0 for those with no job."""
    sector, copies = people.sector, people.copies()
    tilt = np.clip(people.wage / people.mean_wage, *RELATIVE_WAGES) ** -settings.tilt
    tilt *= np.bincount(sector, copies)[sector] / np.bincount(sector, copies * tilt)[sector]
    return settings.scale * by_sector("dependence_on_customers", settings.dependence)[sector] * tilt
