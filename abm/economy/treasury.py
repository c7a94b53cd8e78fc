"""Paying the agents their transfers."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from abm.choice.choices import Choices
from abm.choice.offers import MorningOffers, Programme
from abm.economy.budgets import Bill, PublicAccounts
from abm.economy.claims import Purpose, claims_on, days_counted
from abm.economy.ledger import Ledger
from abm.engine.blocks import NO_BYTES, Stacks
from abm.engine.mechanism import Engine, Mechanism
from abm.engine.stateful import SAVED
from abm.engine.tallies import add_days, tally
from abm.settings.scenario import Scenario
from agents.people.population import PerProfile

MONEY_BYTES = 8


class Treasury(PublicAccounts, Mechanism):
    NAME = "treasury"
    STATE = dict.fromkeys(("spending", "for_isolating", "for_isolating_anyway", "sick_pay"), SAVED)
    ON_TYPES = True

    @classmethod
    def bytes_per_person(cls, scenario: Scenario) -> int:
        """What is settled; and at the end, its sum with what has accrued, in a byte per claim."""
        parted = 2 * scenario.work_can_part
        claims = sum(1 + each.is_furlough + parted for each in scenario.transfers if each.is_income)
        return MONEY_BYTES * (1 + bool(claims)) + claims

    @classmethod
    def is_used(cls, scenario: Scenario) -> bool:
        return scenario.spends

    def __init__(self, engine: Engine) -> None:
        Mechanism.__init__(self, engine)
        PublicAccounts.__init__(
            self, engine.get(MorningOffers), self.scenario.economy.budget, self.accounts
        )
        self._choices, self.ledger = engine.get(Choices), Ledger(self.people)
        self._stacks: dict[tuple[Programme, int], Stacks] = {}  # of each of its claims

    def saved(self) -> dict[str, Any]:
        return super().saved() | self.ledger.saved()

    def restore(self, saved: Mapping[str, Any], people: int) -> None:
        super().restore({name: saved[name] for name in self.STATE if name in saved}, people)
        self.ledger.restore(saved)

    def after_loading(self) -> None:
        self.check_budgets()

    def account(self) -> None:
        """Payments are entered in full before the budget is consulted, since it bites only once."""
        offers, state = self._offers, self.state
        if offers.all_new:  # and so are their amounts
            self._stacks.clear()
            self.ledger.keep_only(self._amounts())
        bills = {each: self._enter(each) if each.pays_on(state.day) else [] for each in offers.open}
        for (programme, own), part in zip(bills.items(), self.pay(bills), strict=True):
            if part < 1 and own and programme.policy.is_income:
                self._enter(programme, times=part - 1)
        for programme in offers.open:
            for steps, condition, eligible, _ in days_counted(programme, offers):
                if programme.days_without_work is None:
                    programme.days_without_work = np.zeros(self.people.size, np.uint16)
                add_days(state, programme.days_without_work, steps, condition, eligible)

    def _amounts(self) -> list[PerProfile]:
        offers = self._offers
        return [c.amount for each in offers.open for c in claims_on(each, offers, self.scenario)]

    def _enter(self, programme: Programme, times: float = 1) -> list[Bill]:
        bills, choices = [], self._choices
        unpaid = {
            Purpose.DAY_AT_HOME: lambda: choices.unpaid,
            Purpose.DAY_OFF_WORK: choices.off_work_unpaid,
        }
        for at, claim in enumerate(claims_on(programme, self._offers, self.scenario)):
            if (programme, at) not in self._stacks:
                self._stacks[programme, at] = self.state.stacks_with(claim.amount != 0)
            amount = claim.amount if times == 1 else times * claim.amount
            is_income = programme.policy.is_income and claim.purpose.is_income
            otherwise = unpaid[claim.purpose]() if claim.purpose.depends_on_choice else None
            sums = tally(
                *(self.state, self._stacks[programme, at], amount, claim.condition, claim.eligible),
                otherwise=otherwise or (NO_BYTES, NO_BYTES),
                counter=self.ledger.days_paid(amount) if is_income else NO_BYTES,
            )
            bills.append((claim.purpose, sums))
        return bills
