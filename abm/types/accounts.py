"""What each type's people have lost and received."""

from collections.abc import Iterable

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
from abm.types.compartments import days_matter
from abm.types.histories import NOBODY, Histories
from agents.people.population import EVERYONE

Array = np.ndarray
AT_HOME, REASONS = Condition(place=HOME), len(Reason)
NO_CLAIMS: list[Claim] = []
DEAD = Condition(DECEASED).holds(*EVERY_CONDITION)
Due = dict[Programme, list[Claim]]
ByCondition = dict[Condition, Array]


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
        self.transfers, self.employer_pay = np.zeros((2, people.profiles))
        self._fatigue, self._days_matter = Fatigue.of(scenario.behaviour), days_matter(scenario)
        reasons = table_of(why_work_is_lost, scenario.behaviour.ill_may_work)
        found = {reasons[part.chooser.health, part.place, part.job] for part in cohorts.parts}
        self._reasons = np.array(sorted(found - {NO_LOSS}), np.uint8)
        self._losing = np.array([*(reasons == each for each in self._reasons), DEAD])
        self._employers = [
            Claim(offers.employer_pay(EVERYONE), each)
            for each in (off_ill(scenario) if offers.has_paid_leave is not None else ())
        ]
        budgets = [scenario.economy.budget, *(policy.budget for policy in scenario.transfers)]
        self._may_wait = not scenario.savings and all(each is None for each in budgets)
        # Who is entitled under a limit changes from day to day.
        self._may_wait &= not any(each.has_limits for each in scenario.of_kind(TimeLimited))
        self._purse, self._arrears = purse, Arrears(Due(), self._employers)

    def enter_day(self) -> tuple[Array, Array]:
        """Gives those at home by history and type, and the work lost by segment and reason."""
        cohorts, offers = self._cohorts, self._offers
        at_home, heads = (
            cohorts.tally(AT_HOME),
            cohorts.tallies("losses", lambda: self._losing, False),
        )
        lost, self.lost_today = np.zeros((len(cohorts.starts) - 1, REASONS)), heads[:-1, 0]
        assert offers.loss_at_home is not None
        workers = self._employed, offers.loss_at_home, cohorts.starts
        _lose_work(self._reasons, self.lost_today, *workers, self.days_lost, lost)
        _count_days(at_home, heads[-1, 0], self._fatigue, offers.days_at_home, self.days)
        if self._days_matter:
            offers.days_at_home += at_home / (offers.alive + NOBODY)
        if outings := self._scenario.outings:
            away = cohorts.tallies("away", lambda: MISSES_THE_WORKPLACE[None], False)[0, 0]
            self.days[1] += outings.workplace_value * self._employed * away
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

    def pay(self, day: int, choices: Choices | None) -> None:
        """Where nothing follows from a payment, days with the same claims are settled together.
        Without `choices` it is not worked out who would have been at home anyway."""
        claims = all_claims(self._offers, self._scenario)
        due = {each: own if each.pays_on(day) else NO_CLAIMS for each, own in claims.items()}
        if not self._arrears.are_for(due):
            self.settle()
            self._arrears = Arrears(due, self._employers)
        self._arrears.add_today(self._cohorts, choices)
        if not self._may_wait:
            self.settle()

    def settle(self) -> None:
        """`paid` then has all that it paid out, by past and type."""
        arrears, starts = self._arrears, self._cohorts.starts
        if arrears.days is None:
            return
        days, days_if_unpaid, arrears.days = arrears.days, arrears.days_if_unpaid, None

        def owed(claim: Claim, days: ByCondition) -> tuple[Array, Array]:
            return claim.amount, self._offers.of_the_eligible(days[claim.condition], claim.eligible)

        bills: dict[Programme, list[Bill]] = {programme: [] for programme in arrears.due}
        for programme, claim in arrears.claims:
            total = anyway = _bill(*owed(claim, days), starts)
            if days_if_unpaid and claim.purpose.depends_on_choice:
                anyway = _bill(*owed(claim, days_if_unpaid), starts)
            bills[programme].append((claim.purpose, Tally(total, anyway)))
        parts = dict(zip(bills, self.public.pay(bills), strict=True)) if self.public else {}
        self._purse.purchases.clear()
        self.paid = np.zeros(self._offers.shape)
        for programme, claim in arrears.claims:
            if programme.policy.is_income and claim.purpose.is_income:
                _credit(*owed(claim, days), parts[programme], self.paid, self.transfers)
        for claim in self._employers:
            _credit(*owed(claim, days), 1.0, self.paid, self.employer_pay)


class Arrears:
    """The days that people have spent in the conditions of some claims, and are still owed for."""

    def __init__(self, due: Due, on_employers: list[Claim]) -> None:
        self.due, self.claims = due, [(each, claim) for each, own in due.items() for claim in own]
        public = [claim for _, claim in self.claims]
        self._conditions = [*dict.fromkeys(claim.condition for claim in public + on_employers)]
        self._chosen = (*dict.fromkeys(c.condition for c in public if c.purpose.depends_on_choice),)
        self.days: ByCondition | None = None  # if there are none
        self.days_if_unpaid: ByCondition = {}

    def are_for(self, due: Due) -> bool:
        return due.keys() == self.due.keys() and all(due[each] is self.due[each] for each in due)

    def add_today(self, cohorts: Cohorts, choices: Choices | None) -> None:
        if self.days is None:
            self.days, self.days_if_unpaid = {}, {}
        _add(self.days, self._conditions, map(cohorts.tally, self._conditions))
        if choices and self._chosen:
            choices.choose_if_unpaid()
            _add(self.days_if_unpaid, self._chosen, cohorts.tally_if_unpaid(self._chosen))


def _add(days: ByCondition, conditions: Iterable[Condition], today: Iterable[Array]) -> None:
    for condition, heads in zip(conditions, today, strict=True):
        if (before := days.get(condition)) is None:
            days[condition] = heads.copy()
        else:
            before += heads


@compiled(fastmath={"reassoc"})
def _bill(amount: Array, days: Array, starts: Array) -> Array:
    """By segment."""
    found = np.zeros(len(starts) - 1)
    for own in days:
        for segment in range(len(found)):
            total = 0.0
            for t in range(starts[segment], starts[segment + 1]):
                total += amount[t] * own[t]
            found[segment] += total
    return found


@compiled()
def _credit(amount: Array, days: Array, part: float, by_past: Array, account: Array) -> None:
    for past, own in enumerate(days):
        paid = by_past[past]
        for t in range(len(amount)):
            money = part * amount[t] * own[t]
            paid[t] += money
            account[t] += money


@compiled(fastmath={"reassoc"})
def _lose_work(
    reasons: Array,
    heads: Array,
    employed: Array,
    loss_at_home: Array,
    starts: Array,
    so_far: Array,
    today: Array,
) -> None:
    """It turns `heads` into the work that they lose."""
    for at, reason in enumerate(reasons):
        own, days = heads[at], so_far[reason]
        for segment in range(len(today)):
            total = 0.0
            for t in range(starts[segment], starts[segment + 1]):
                own[t] *= employed[t] * share_of_work_lost(reason, loss_at_home[t])
                days[t] += own[t]
                total += own[t]
            today[segment, reason] = total


@compiled()
def _count_days(
    at_home: Array, dead: Array, fatigue: Fatigue, mean_days: Array, days: Array
) -> None:
    isolated, tired, days_dead = days[0], days[1], days[2]
    for past in range(len(at_home)):
        home, mean = at_home[past], mean_days[past]
        for t in range(len(home)):
            isolated[t] += home[t]
            tired[t] += home[t] * (1 + fatigue.per_day * days_that_tire(mean[t], fatigue.most_days))
    for t in range(len(dead)):
        days_dead[t] += dead[t]
