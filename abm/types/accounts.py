"""What each type's people have lost and received."""

import numpy as np

from abm.choice.offers import Programme
from abm.compiling.jit import compiled
from abm.economy.attendance import MISSES_THE_WORKPLACE
from abm.economy.budgets import Bill, PublicAccounts
from abm.economy.claims import Claim, off_ill
from abm.economy.stacking import all_claims
from abm.engine.accounts import Purse
from abm.engine.tallies import Tally
from abm.rules.choice import Fatigue, days_that_tire
from abm.rules.conditions import EVERY_CONDITION, HOME, Condition, is_in, table_of
from abm.rules.stages import ALIVE, DECEASED
from abm.rules.work import BY_STAYING_HOME, NO_LOSS, Reason, share_of_work_lost, why_work_is_lost
from abm.settings.scenario import Scenario
from abm.settings.transfers import TimeLimited
from abm.types.choices import Choices
from abm.types.cohorts import Cohorts
from abm.types.histories import NOBODY, Histories
from agents.people.population import EVERYONE

Array = np.ndarray
AT_HOME, REASONS = Condition(place=HOME), len(Reason)
NO_CLAIMS: list[Claim] = []
Due = dict[Programme, list[Claim]]


class Accounts:
    def __init__(
        self, scenario: Scenario, cohorts: Cohorts, offers: Histories, purse: Purse
    ) -> None:
        self._scenario = scenario
        self._cohorts = cohorts
        self._offers = offers
        people = cohorts.people
        self.public = (
            PublicAccounts(offers, scenario.economy.budget, purse) if scenario.spends else None
        )
        self._employed = people.employed.astype(float)
        self.days_lost = np.zeros((REASONS, people.profiles))
        self.days = np.zeros((3, people.profiles))  # at home, of inconvenience, and dead
        self.transfers, self.lost_today = np.zeros(people.profiles), 0 * self.days_lost
        self.employer_pay = np.zeros(people.profiles)
        self.paid_today = np.zeros(offers.shape)  # by past and type, with employers' sick pay
        budgets = [scenario.economy.budget, *(policy.budget for policy in scenario.transfers)]
        self._may_pay_late = not scenario.savings and all(each is None for each in budgets)
        # Who is entitled under a limit changes from day to day.
        self._may_pay_late &= not any(each.has_limits for each in scenario.of_kind(TimeLimited))
        self._purse, self._due = purse, Due()
        self._arrears: dict[Condition, Array] = {}  # days that are still to be paid

    def _tables(self) -> Array:
        reasons = table_of(why_work_is_lost, self._scenario.behaviour.ill_may_work)
        return np.array(
            [*(reasons == each for each in Reason), Condition(DECEASED).holds(*EVERY_CONDITION)]
        )

    def enter_day(self) -> tuple[Array, Array]:
        """Gives those at home by history and type, and the work lost by segment and reason."""
        cohorts, offers = self._cohorts, self._offers
        at_home = cohorts.tally(AT_HOME)
        heads = cohorts.tallies("losses", self._tables, False)[:, 0]
        lost = np.zeros((cohorts.people.segments, REASONS))
        assert offers.loss_at_home is not None
        _lose_work(heads, self._employed, offers.loss_at_home, cohorts.starts, self.days_lost, lost)
        fatigue = Fatigue.of(self._scenario.behaviour)
        _count_days(at_home, heads[REASONS], offers.alive, fatigue, offers.days_at_home, self.days)
        self.lost_today = heads[:REASONS]
        if outings := self._scenario.outings:
            away = cohorts.tallies("away", lambda: MISSES_THE_WORKPLACE[None], False)[0, 0]
            self.days[1] += outings.workplace_value * self._employed * away
        for condition in off_ill(self._scenario) if offers.has_paid_leave is not None else ():
            owed = self._owed(Claim(offers.employer_pay(EVERYONE), condition))
            self.employer_pay += owed.sum(axis=0)
            self.paid_today += owed
        return at_home, lost

    def lost_by_the_living(self) -> Array:
        """Today's work, by past and type."""

        def tables() -> Array:
            reasons = table_of(why_work_is_lost, self._scenario.behaviour.ill_may_work)
            lose = (reasons != NO_LOSS) & Condition(ALIVE).holds(*EVERY_CONDITION)
            return np.array(
                [lose & is_in(BY_STAYING_HOME, reasons), lose & ~is_in(BY_STAYING_HOME, reasons)]
            )

        at_home, wholly = self._cohorts.tallies("lost by the living", tables)
        return self._employed * (at_home * self._offers.loss_at_home + wholly)

    def _owed(self, claim: Claim, heads: Array | None = None) -> Array:
        """By past and type, to today's people in its condition or to these."""
        heads = self._cohorts.tally(claim.condition) if heads is None else heads
        return claim.amount * self._offers.of_the_eligible(heads, claim.eligible)

    def pay(self, day: int, choices: Choices | None) -> None:
        """Without `choices` it is not worked out who would have been at home anyway."""
        self.paid_today.fill(0)
        if self.public is None:
            self._purse.purchases.clear()
            return
        claims = all_claims(self._offers, self._scenario)
        due = {each: own if each.pays_on(day) else NO_CLAIMS for each, own in claims.items()}
        may_wait = self._may_pay_late and not choices and not self._purse.purchases
        if not (may_wait and _are_same(due, self._due)):
            self.settle()
        self._due = due
        if not may_wait:
            self._enter(choices, {})
            return
        for condition in {claim.condition for own in due.values() for claim in own}:
            self._arrears[condition] = self._cohorts.tally(condition) + self._arrears.get(
                condition, 0
            )

    def settle(self) -> None:
        """Where nothing follows from a payment, days with the same claims are paid together."""
        if self._arrears:
            self.paid_today.fill(0)  # of employers' sick pay
            self._enter(None, self._arrears)
            self._arrears = {}
            self.paid_today.fill(0)

    def _enter(self, choices: Choices | None, days: dict[Condition, Array]) -> None:
        assert self.public
        by_segment = self._cohorts.by_segment
        claims = [
            (programme, claim, self._owed(claim, days.get(claim.condition)))
            for programme, own in self._due.items()
            for claim in own
        ]
        anyway = [owed for *_, owed in claims]
        if choices and any(claim.purpose.depends_on_choice for _, claim, _ in claims):
            anyway = choices.if_unpaid(lambda: [self._owed(claim) for _, claim, _ in claims])
        bills: dict[Programme, list[Bill]] = {programme: [] for programme in self._due}
        for (programme, claim, owed), unswayed in zip(claims, anyway, strict=True):
            total = by_segment(owed)
            bills[programme].append(
                (
                    claim.purpose,
                    Tally(total, total if unswayed is owed else by_segment(unswayed)),
                )
            )
        parts = dict(zip(bills, self.public.pay(bills), strict=True))
        self._purse.purchases.clear()
        for programme, claim, owed in claims:
            if programme.policy.is_income and claim.purpose.is_income:
                self.paid_today += owed if parts[programme] == 1 else parts[programme] * owed
        for paid in self.paid_today:
            self.transfers += paid


def _are_same(one: Due, other: Due) -> bool:
    return one.keys() == other.keys() and all(one[each] is other[each] for each in one)


@compiled(fastmath={"reassoc"})
def _lose_work(
    heads: Array, employed: Array, loss_at_home: Array, starts: Array, so_far: Array, today: Array
) -> None:
    for reason in range(REASONS):
        own, days = heads[reason], so_far[reason]
        for t in range(len(own)):
            own[t] *= employed[t] * share_of_work_lost(np.uint8(reason), loss_at_home[t])
            days[t] += own[t]
        for segment in range(len(today)):
            total = 0.0
            for t in range(starts[segment], starts[segment + 1]):
                total += own[t]
            today[segment, reason] = total


@compiled(error_model="numpy")
def _count_days(
    at_home: Array, dead: Array, alive: Array, fatigue: Fatigue, mean_days: Array, days: Array
) -> None:
    isolated, tired, days_dead = days[0], days[1], days[2]
    for past in range(len(at_home)):
        home, living, mean = at_home[past], alive[past], mean_days[past]
        for t in range(len(home)):
            isolated[t] += home[t]
            tired[t] += home[t] * (1 + fatigue.per_day * days_that_tire(mean[t], fatigue.most_days))
        for t in range(len(home)):
            mean[t] += home[t] / (living[t] + NOBODY)
    for t in range(len(dead)):
        days_dead[t] += dead[t]
