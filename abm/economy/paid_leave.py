"""The sick pay that employers give, and where public sick pay goes."""

import numpy as np

from abm.choice.offers import MorningOffers
from abm.economy import budgets
from abm.economy.claims import off_ill
from abm.engine.measure import number, ratio, share, with_total
from abm.engine.mechanism import Engine, Mechanism
from abm.engine.stateful import saved_per_person
from abm.engine.tallies import add_days
from abm.settings.scenario import Scenario
from abm.settings.transfers import Paid
from agents.people.groups import by_group
from agents.people.population import PerPerson

USES = {
    "sick_pay_to_covered": budgets.TO_EMPLOYERS,
    "sick_pay_home_anyway": budgets.HOME_ANYWAY,
    "sick_pay_other_illness": budgets.OTHER_ILLNESS,
    "sick_pay_keeping_home": budgets.SWAYED,
}


class PaidLeave(Mechanism):
    NAME = "paid_leave"
    ON_TYPES = True
    STATE = {"days_paid": saved_per_person(np.uint16)}
    WORKING_BYTES = 8  # for households' incomes at the end
    MEASURES = {
        "employer_sick_pay": number(
            "Employers' sick pay per person",
            "With `economy.sick_pay_coverage`: the part of `income_lost` that employers make up.",
        ),
        "sick_pay_to_covered": share(
            "Sick pay for those already covered",
            "Share of public sick pay that refunds employers who pay anyway. This and the next "
            "three add up to 1.",
        ),
        "sick_pay_home_anyway": share(
            "Sick pay for those home anyway",
            "The share for days that the ill would have spent off work with no public transfer.",
        ),
        "sick_pay_other_illness": share(
            "Sick pay for other illness", "The share for `economy.other_sick_days`."
        ),
        "sick_pay_keeping_home": share(
            "Sick pay that keeps the ill home",
            "The share for days on which they would have gone to work with no public transfer.",
        ),
    }

    @classmethod
    def is_used(cls, scenario: Scenario) -> bool:
        return any(scenario.economy.sick_pay_coverage)

    def __init__(self, engine: Engine) -> None:
        super().__init__(engine)
        covered = engine.get(MorningOffers).has_paid_leave
        self._covered = None if covered is None else covered.astype(np.int8)
        self.days_paid: PerPerson = np.zeros(self.people.size, np.uint16)

    def account(self) -> None:
        if self._covered is not None:
            for condition in off_ill(self.scenario):
                add_days(self.state, self.days_paid, self._covered, condition, None)


def uses_of_sick_pay(scenario: Scenario, public: budgets.PublicAccounts) -> dict[str, np.ndarray]:
    """Of each group, and then of everyone. Nothing where it can only replace wages."""
    has_uses = (
        scenario.behaviour.ill_may_work or scenario.other_sick_days or PaidLeave.is_used(scenario)
    )
    if not (has_uses and any(each.paid is Paid.WHEN_ILL for each in scenario.transfers)):
        return {}
    spent = with_total(by_group(public.sick_pay.T))
    return {name: ratio(spent[:, use], spent.sum(axis=1)) for name, use in USES.items()}
