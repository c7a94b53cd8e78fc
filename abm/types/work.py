"""The shares of each type who are under an order, idled, laid off and hired."""

from typing import NamedTuple

import numpy as np

from abm.choice.news import News
from abm.choice.responses import Responding, can_be_sent_home
from abm.choice.switches import Orders
from abm.compiling.jit import compiled, inner_loop
from abm.economy.claims import benefits, keeping_jobs
from abm.economy.customers import idling_per_customer, idling_per_shortfall, share_of_spending
from abm.economy.layoffs import kinds_of_worker
from abm.engine.measure import weighted_sum
from abm.rules.conditions import (
    EVERY_CONDITION,
    IN_WORK,
    NO_CUSTOMERS,
    UNEMPLOYED,
    WORKS_AT_HOME,
    Condition,
    table_of,
)
from abm.rules.stages import ALIVE
from abm.rules.work import (
    chance_of_being_idled,
    chance_of_finding_a_job,
    chances_of_leaving_a_job,
    job_under_closure,
    puts_the_job_at_risk,
)
from abm.settings.policies import WorkFromHome
from abm.settings.scenario import Scenario
from abm.settings.transfers import Paid
from abm.settings.work import per_day
from abm.types.cohorts import Cohorts, Ordered
from abm.types.histories import NOBODY, Histories
from abm.types.people import Band

Array = np.ndarray
ANYONE, NO_BENEFIT = Condition(), np.empty(0)
KINDS_OF_ORDER = len(Ordered)
LIVING_UNEMPLOYED = Condition(ALIVE, job=(UNEMPLOYED,))


class Levels(NamedTuple):
    """By type: of orders, as in `Orders`, and the share whom employers send home, if any do."""

    all_day: Array
    no_outings: Array
    closed: Array
    sent_home: Array
    two_choices: bool


class Situations:
    """Orders, closures and customers, which decide what people find in the morning."""

    def __init__(self, scenario: Scenario, cohorts: Cohorts, heads: Array) -> None:
        people, demand = cohorts.people, scenario.demand
        self._cohorts, self._demand = cohorts, demand
        self.orders, self._two_choices = Orders(scenario, people), bool(scenario.outings)
        self.offices = Responding(scenario, people, scenario.offices, WorkFromHome)
        self._office_draws = Band.around(people.draws("sent home")) if scenario.sends_home else None
        self._rotates = scenario.behaviour.mandate_rotation
        self._ranks = np.array(people.ranks or Band.around(people.draws("mandate rank")))
        self._idling = np.zeros(
            (4, people.profiles)
        )  # a band, and the chances per customer and shortfall
        self._idling[1], self.customers_at_home = 1.0, 0.0
        if demand:
            self._idling[:] = (
                *Band.around(people.draws("idling")),
                idling_per_customer(people, demand),
                idling_per_shortfall(people, scenario),
            )
            self._spending = share_of_spending(people)
            self._spending /= weighted_sum(self._spending, heads)
        self._draw = people.draws("layoff")
        self.cannot_work_at_home, self._loss = np.zeros(people.profiles, bool), self.orders.closed

    def begin_day(self, day: int, news: News, loss_at_home: Array, shortfall: float) -> None:
        orders, people = self.orders, self._cohorts.people
        changed, sent_home = orders.update(day, news), np.empty(0)
        if retooled := loss_at_home is not self._loss:
            self._loss, self.cannot_work_at_home = loss_at_home, self._draw < loss_at_home
            self._can_be_sent = can_be_sent_home(people, loss_at_home)
        if draws := self._office_draws:
            self.offices.respond(day, news)
            changed, sent_home = (
                True,
                (self.offices.level * self._can_be_sent - draws.low) / draws.width,
            )
        if redrawn := self._rotates and day == 2:  # day 1's decide who is spared a first case
            self._ranks[0], self._ranks[1] = 0.0, 1.0
        if changed or redrawn or retooled or self._demand:
            levels = Levels(
                orders.all_day, orders.no_outings, orders.closed, sent_home, self._two_choices
            )
            _situate(
                *(self._ranks, levels, self._idling, self.customers_at_home, shortfall),
                *(self.cannot_work_at_home, loss_at_home, self._cohorts.situations),
            )

    def ordered(self) -> Array:
        return self._cohorts.sheet["situation", int(UNEMPLOYED), Ordered.ALL_DAY]

    def count_customers(self, at_home: Array) -> None:
        if self._demand:
            today = float(weighted_sum(at_home, self._spending).sum())
            self.customers_at_home = self._demand.smoothed(self.customers_at_home, today)


@inner_loop
def _below(level: float, low: float, width: float) -> float:
    """The share of a band."""
    return min(1.0, max(0.0, (level - low) / width))


@compiled(error_model="numpy")
def _situate(
    ranks: Array,
    levels: Levels,
    idling: Array,
    customers_at_home: float,
    shortfall: float,
    cannot_work_at_home: Array,
    loss_at_home: Array,
    situations: Array,
) -> None:
    """Its rows go by job, and then by the order that holds."""
    situations.fill(0)
    types, all_day, no_outings = len(loss_at_home), levels.all_day, levels.no_outings
    idled, closed, shut = np.empty(types), np.empty(types), np.empty(types)
    first = KINDS_OF_ORDER * UNEMPLOYED
    free, held, kept_in = situations[first], situations[first + 1], situations[first + 2]
    for t in range(types):
        chance = chance_of_being_idled(idling[2, t], customers_at_home, idling[3, t], shortfall)
        idled[t] = _below(chance, idling[0, t], idling[1, t])
    for t in range(types):
        held[t] = _below(all_day[t], ranks[0, t], ranks[1, t])
        closed[t] = _below(levels.closed[t], ranks[0, t], ranks[1, t])
    for t in range(types if levels.two_choices else 0):
        kept_in[t] = _below(no_outings[t], ranks[0, t], ranks[1, t]) - held[t]
    for t in range(types):
        free[t] = 1 - held[t] - kept_in[t]
    for order in (Ordered.ALL_DAY.value, Ordered.NO_OUTINGS.value, Ordered.NO.value):  # by rank
        if order == Ordered.NO_OUTINGS.value and not levels.two_choices:
            continue
        by_job = situations[order::KINDS_OF_ORDER]
        under_it, in_work, no_customers = (
            situations[KINDS_OF_ORDER * UNEMPLOYED + order],
            situations[KINDS_OF_ORDER * IN_WORK + order],
            situations[KINDS_OF_ORDER * NO_CUSTOMERS + order],
        )
        for t in range(types):
            shut[t] = min(closed[t], under_it[t])
            closed[t] -= shut[t]
        for t in range(types):
            in_work[t] = (1 - idled[t]) * (under_it[t] - shut[t])
            no_customers[t] = idled[t] * (under_it[t] - shut[t])
        for t in range(types):
            for job, share in ((IN_WORK, 1 - idled[t]), (NO_CUSTOMERS, idled[t])):
                if shut[t]:
                    terms = cannot_work_at_home[t], loss_at_home[t], levels.two_choices
                    by_job[job_under_closure(job, True, *terms), t] += share * shut[t]
        sent_home = situations[KINDS_OF_ORDER * WORKS_AT_HOME + order]
        for t in range(len(levels.sent_home)):
            share = _below(levels.sent_home[t], 0.0, 1.0)
            sent_home[t] += in_work[t] * share
            in_work[t] *= 1 - share


class LabourMarket:
    def __init__(self, scenario: Scenario, cohorts: Cohorts, offers: Histories) -> None:
        assert scenario.layoffs
        self._settings = settings = scenario.layoffs
        self._cohorts, self._offers, people = cohorts, offers, cohorts.people
        kind = kinds_of_worker(people, settings, people.streams)
        never_recalled = people.draws("recall") < settings.permanent_share
        by_kind = (settings.daily_by_kind(n) for n in ("job_finding", "new_job_loss", "settling"))
        self._workers = np.array(
            [
                people.employed * np.where(never_recalled, 1, per_day(settings.recall_loss)),
                *(np.array(chances)[kind] for chances in by_kind),
                people.wage,
            ]
        )
        # The shares of those with a job who have been off work for at least 1, 2, … days in a row.
        self._spells = np.zeros((min(settings.after_days, scenario.days) + 1, people.profiles))
        self._chances, self._nobody = cohorts.turnover, np.zeros((4, people.profiles))
        self._at_risk = [
            table_of(puts_the_job_at_risk, c, scenario.behaviour.ill_may_work)
            for c in (False, True)
        ]

    def _tables(self, within: Condition) -> Array:
        """With a job; with it at risk if they can work at home, and if not; and unemployed."""
        has_job = ~Condition(job=(UNEMPLOYED,)).holds(*EVERY_CONDITION)
        living = Condition(ALIVE).holds(*EVERY_CONDITION) & within.holds(*EVERY_CONDITION)
        return np.array([has_job, *self._at_risk, ~has_job]) & living

    def _count(self, within: Condition, by_past: bool) -> Array:
        return self._cohorts.tallies(("jobs", within), lambda: self._tables(within), by_past)

    def turn_over(self, cannot_work_at_home: Array) -> None:
        """Set tonight's chances."""
        offers = self._offers
        heads, covered = self._count(ANYONE, False)[:, 0], dict[Condition, Array]()
        for amount, condition, eligible, *_ in keeping_jobs(offers):
            paid = offers.of_the_eligible(amount[None] > 0, eligible)
            covered[condition] = covered.get(condition, False) | paid
        kept = self._nobody
        for condition, paid in covered.items():
            kept = kept + (self._count(condition, True) * paid).sum(axis=1)
        _turn_over(
            *(heads, kept, cannot_work_at_home, self._workers, self._benefit(heads[-1])),
            *(float(self._settings.benefit_elasticity), self._spells, self._chances),
        )

    def _benefit(self, unemployed: Array) -> Array:
        """The mean over a type's unemployed."""
        offers = self._offers
        if not any(each.policy.paid is Paid.WITHOUT_WORK for each in offers.open):
            return NO_BENEFIT
        by_person = np.array([benefits(offers, each) for each in offers.people.tiles()])
        return (by_person * self._cohorts.tally(LIVING_UNEMPLOYED)).sum(axis=0) / (
            unemployed + NOBODY
        )


@compiled(error_model="numpy")
def _turn_over(
    heads: Array,
    kept: Array,
    cannot_work_at_home: Array,
    workers: Array,
    benefit: Array,
    elasticity: float,
    spells: Array,
    chances: Array,
) -> None:
    """`kept` has the `heads` whose job a furlough keeps. `benefit` is empty if none is paid."""
    types = len(cannot_work_at_home)
    with_job, unemployed, hired, laid_off = heads[0], heads[3], chances[0], chances[1]
    recall_loss, finding, losing, settling = workers[0], workers[1], workers[2], workers[3]
    off_work, unkept, stay = np.empty(types), np.empty(types), np.empty(types)
    for t in range(types):
        cannot = np.float64(cannot_work_at_home[t])
        at_risk = heads[1, t] + cannot * (heads[2, t] - heads[1, t])
        saved = kept[1, t] + cannot * (kept[2, t] - kept[1, t])
        off_work[t], unkept[t] = at_risk / (with_job[t] + NOBODY), 1 - saved / (at_risk + NOBODY)
    for days in range(len(spells) - 1, 0, -1):
        longer, shorter = spells[days], spells[days - 1]
        for t in range(types):
            longer[t] = shorter[t] * off_work[t]
    shortest, long_off = spells[0], spells[-1]
    for t in range(types):
        shortest[t] = off_work[t]
    for t in range(types):
        hired[t] = finding[t]
    for t in range(len(benefit)):
        hired[t] = chance_of_finding_a_job(finding[t], benefit[t], workers[4, t], elasticity)
    for t in range(types):
        exposed, open_to_change = long_off[t] * unkept[t], 1 - kept[0, t] / (with_job[t] + NOBODY)
        laid_off[t], _ = chances_of_leaving_a_job(exposed, recall_loss[t], 0.0, 0.0)
        chances[2, t], chances[3, t] = chances_of_leaving_a_job(
            exposed, recall_loss[t], open_to_change * losing[t], open_to_change * settling[t]
        )
    for t in range(types):
        tomorrow = with_job[t] * (1 - laid_off[t]) + unemployed[t] * hired[t]
        stay[t] = with_job[t] / (tomorrow + NOBODY)
    for spell in spells:
        for t in range(types):
            spell[t] = min(1.0, max(0.0, spell[t] - laid_off[t]) * stay[t])
