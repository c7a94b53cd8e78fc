"""What either runner hands over at the end of a run, from which all results follow."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from abm.economy.budgets import TO_EMPLOYERS, PublicAccounts
from abm.economy.spending import Cashbook
from abm.results.census import History
from abm.results.households import Households
from abm.settings.scenario import Scenario
from agents.people.population import PerProfile, Population

Array = np.ndarray


class Lives(NamedTuple):
    """Totals over the people who share each profile."""

    infections: PerProfile
    ever_infected: PerProfile
    days_isolated: PerProfile
    days_of_inconvenience: PerProfile  # each as dear as fatigue had made it
    days_lost: PerProfile  # of work
    transfers: PerProfile
    deaths: PerProfile
    deaths_without_a_bed: PerProfile
    days_dead: PerProfile
    extra_severity: PerProfile  # over infections, the sum of their relative severity less 1
    employer_pay: PerProfile  # for days off ill


class Ending(NamedTuple):
    scenario: Scenario
    people: Population
    days: int
    lives: Lives
    history: History
    public: PublicAccounts | None
    households: Callable[[float], Households]  # from the bill per head that all share
    # What the mechanisms add.
    by_group: dict[str, Array]
    overall: dict[str, Any]
    by_sector: dict[str, Array]  # days of work lost, by cause
    surprises: dict[str, float]
    cash: Cashbook | None  # with savings

    def bill(self, fiscal_cost: float) -> float:
        """What everyone shares: public spending with its cost of funds, and employers' sick pay."""
        public = (1 + self.scenario.welfare.cost_of_funds) * fiscal_cost
        return public + float(self.lives.employer_pay.sum()) - self.refunds

    @property
    def refunds(self) -> float:
        """Of employers' sick pay."""
        return float(self.public.sick_pay[TO_EMPLOYERS].sum()) if self.public else 0.0
