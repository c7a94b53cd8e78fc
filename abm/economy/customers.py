"""Customers who stay home, and the workers whom that idles."""

import numpy as np

from abm.compiling.jit import inner_loop
from abm.engine.mechanism import Engine, Mechanism
from abm.engine.stateful import SAVED, derived_per_person
from abm.engine.tallies import tally
from abm.rules.conditions import HOME, Condition
from abm.settings.scenario import Scenario
from abm.settings.work import Demand
from agents.people.population import PerProfile, Population
from agents.people.sectors import by_sector

SPENDING_ELASTICITY = 0.6  # to household income per head
RELATIVE_WAGES = (0.25, 3.0)  # within which the tilt follows the wage
STEPS = 1 << 16  # of a draw and of a chance, which then take two bytes


class Customers(Mechanism):
    NAME = "customers"
    ON_TYPES = True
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
        self._settings, self._weight = self.scenario.demand, share_of_spending(self.people)
        self.exposure = idling_per_customer(self.people, self._settings)
        self.exposure_to_shortfall = idling_per_shortfall(self.people, self.scenario)
        self.draw = (STEPS * self.luck.uniforms("idling")).astype(np.uint16)
        self.at_home = 0.0  # C_t

    def account(self) -> None:
        today = tally(
            self.state, self.state.stacks, self._weight, Condition(place=HOME)
        ).total.sum()
        self.at_home = self._settings.smoothed(self.at_home, float(today))

    def count(self) -> dict[str, float]:
        return {"customers_at_home": self.at_home}


@inner_loop
def idling_steps(chance: float) -> np.uint16:
    """A worker is idled if their `draw` is below this."""
    return np.uint16(np.int32(STEPS * chance + 0.5))


def share_of_spending(people: Population) -> PerProfile:
    """That of one person."""
    spending = people.from_households(_spending)
    return spending / (spending * people.copies()).sum()


def _spending(people: Population) -> PerProfile:
    """Alike for all where other income is unknown: on wages alone, retirees would spend nothing."""
    if people.other_income is not None:
        home = people.household
        per_head = np.bincount(home, people.wage + people.other_income) / np.bincount(home)
        if (per_head > 0).any():
            return np.maximum(per_head, 0)[home] ** SPENDING_ELASTICITY
    return np.ones(people.profiles)


def tilt_by_wage(people: Population, settings: Demand) -> PerProfile:
    """It averages 1 in each sector, and is 0 for those with no job."""
    sector, copies = people.sector, people.copies()
    tilt = np.clip(people.wage / people.mean_wage, *RELATIVE_WAGES) ** -settings.tilt
    tilt *= np.bincount(sector, copies)[sector] / np.bincount(sector, copies * tilt)[sector]
    return tilt * people.employed


def idling_per_customer(people: Population, settings: Demand) -> PerProfile:
    """scale × d_k × tilt."""
    dependence = by_sector("dependence_on_customers", settings.dependence)[people.sector]
    return settings.scale * dependence * tilt_by_wage(people, settings)


def idling_per_shortfall(people: Population, scenario: Scenario) -> PerProfile:
    """χ × tilt."""
    assert scenario.demand
    if not scenario.savings:
        return np.zeros(people.profiles)
    return scenario.savings.pass_through * tilt_by_wage(people, scenario.demand)
