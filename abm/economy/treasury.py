"""Paying the agents their transfers."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np

from abm.choice.choices import Choices
from abm.choice.offers import MorningOffers, Programme
from abm.choice.quarantine import Quarantines
from abm.economy.budgets import Bill, PublicAccounts
from abm.economy.claims import Claim, Purpose, days_counted, days_of_an_episode
from abm.economy.ledger import Ledger
from abm.economy.stacking import all_claims
from abm.engine.blocks import NO_BYTES, NO_FLOATS, Stacks
from abm.engine.mechanism import Engine, Mechanism
from abm.engine.stateful import SAVED, derived_per_person
from abm.engine.tallies import add_days, tally
from abm.rules.conditions import is_in
from abm.rules.stages import WITH_SYMPTOMS
from abm.settings.scenario import Scenario
from abm.settings.transfers import ByEpisode, Paid

MONEY_BYTES = 8


class Treasury(PublicAccounts, Mechanism):
    NAME = "treasury"
    STATE = dict.fromkeys(
        ("spending", "for_isolating", "for_isolating_anyway", "sick_pay"), SAVED
    ) | {"paid_today": derived_per_person(np.float32)}
    ON_TYPES = True

    @classmethod
    def bytes_per_person(cls, scenario: Scenario) -> int:
        """What is settled; and at the end, its sum with what has accrued, in a byte per claim."""
        parted = 2 * scenario.work_can_part
        claims = sum(1 + each.is_furlough + parted for each in scenario.transfers if each.is_income)
        return MONEY_BYTES * (1 + bool(claims)) + claims + 4 * bool(scenario.savings)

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
        self._quarantines = engine.find(Quarantines)
        self.paid_today = np.zeros(self.people.size * bool(self.scenario.savings), np.float32)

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
        self._end_episodes()
        claims = all_claims(offers, self.scenario)
        if offers.all_new:  # and so are their amounts
            self._stacks.clear()
            self.ledger.keep_only([claim.amount for own in claims.values() for claim in own])
        self.paid_today.fill(0)
        due = {each: own if each.pays_on(state.day) else [] for each, own in claims.items()}
        bills = {each: self._enter(each, own) for each, own in due.items()}
        for (programme, own), part in zip(due.items(), self.pay(bills), strict=True):
            if part < 1 and programme.policy.is_income:
                self._enter(programme, own, times=part - 1)
        for programme in offers.open:
            self._count_days(programme)

    def _end_episodes(self) -> None:
        for programme in self._offers.open:
            policy, days = programme.policy, programme.days_of_episode
            if not (isinstance(policy, ByEpisode) and policy.counts_episodes):
                programme.days_of_episode = None
            elif days is None:
                programme.days_of_episode = np.zeros(self.people.size, np.uint16)
            elif policy.paid is Paid.WHEN_ILL:
                days *= is_in(WITH_SYMPTOMS, self.state.health)
            elif self._quarantines:
                days *= self._quarantines.under_orders()

    def _count_days(self, programme: Programme) -> None:
        for claim in days_counted(programme, self._offers):
            if programme.days_without_work is None:
                programme.days_without_work = np.zeros(self.people.size, np.uint16)
            add_days(
                self.state,
                programme.days_without_work,
                claim.amount,
                claim.condition,
                claim.eligible,
            )
        if isinstance(programme.policy, ByEpisode) and programme.days_of_episode is not None:
            steps = programme.claims.astype(np.int8)
            for condition in days_of_an_episode(programme.policy, self.scenario):
                add_days(self.state, programme.days_of_episode, steps, condition, None)

    def _enter(self, programme: Programme, claims: list[Claim], times: float = 1) -> list[Bill]:
        bills, choices = [], self._choices
        unpaid: dict[Purpose, Callable[[], Any]] = {
            Purpose.DAY_AT_HOME: lambda: choices.unpaid,
            Purpose.DAY_OFF_WORK: cache(choices.off_work_unpaid),
        }
        for at, claim in enumerate(claims):
            if (programme, at) not in self._stacks:
                self._stacks[programme, at] = self.state.stacks_with(claim.amount != 0)
            amount = claim.amount if times == 1 else times * claim.amount
            is_income = programme.policy.is_income and claim.purpose.is_income
            otherwise = unpaid[claim.purpose]() if claim.purpose.depends_on_choice else None
            sums = tally(
                *(self.state, self._stacks[programme, at], amount, claim.condition, claim.eligible),
                otherwise=otherwise or (NO_BYTES, NO_BYTES),
                counter=self.ledger.days_paid(amount) if is_income else NO_BYTES,
                purses=self.paid_today if is_income else NO_FLOATS,
            )
            bills.append((claim.purpose, sums))
        return bills
