"""The share of each type who stay home."""

from typing import Any, NamedTuple

import numpy as np

from abm.choice.choices import TRUE_SHARES
from abm.choice.evidence import chance_of_complying
from abm.choice.thresholds import Pay, Thresholds
from abm.compiling.jit import compiled, inner_loop
from abm.rules.choice import (
    Standing,
    chance_of_staying_home,
    days_that_tire,
    perceived_risk,
    risk_weighed,
    stays_home,
    threshold_for_work,
    with_fatigue,
)
from abm.rules.conditions import where
from abm.rules.spending import need
from abm.settings.scenario import Scenario
from abm.types.cohorts import Cohorts, Decision
from abm.types.histories import Histories
from abm.types.refusals import NeedsAgents
from abm.types.savings import TypesCash
from agents.people.population import Selection
from agents.rules import Rule

Array = np.ndarray


class Terms(NamedTuple):
    """Of a decision."""

    standing: int
    past: int
    fears: np.float32  # 0 or 1
    least_risk: np.float32
    outings_stopped: bool
    carries_on_at_home: bool


class Offered(NamedTuple):
    """By decision and type, under some payments."""

    mu: Array
    for_outings: Array  # μ with any flat payment, where there are two choices
    complying: Array  # the chance of staying home by the evidence
    loss: Array  # with savings, the money in `mu`
    loss_for_outings: Array


class Today(NamedTuple):
    rises: Array  # of μ, by standing and type
    days_at_home: Array  # by past and type
    most_days: np.float32
    risk: Array
    softness: np.float32


class Choices:
    def __init__(
        self,
        scenario: Scenario,
        rule: Rule,
        cohorts: Cohorts,
        offers: Histories,
        cash: TypesCash | None,
    ) -> None:
        behaviour, people, decisions = scenario.behaviour, cohorts.people, cohorts.decisions
        self._cohorts, self._offers, self._day = cohorts, offers, 0
        self._behaviour, self._two_choices = behaviour, bool(scenario.outings)
        self._thresholds = Thresholds(scenario, offers.people, rule, offers)
        self._kappa = behaviour.kappa_of(people)
        self._softness = np.float32(behaviour.softness * (behaviour.rule == "logit"))
        self._terms = list(map(self._terms_of, decisions))
        self._table = np.array(self._terms, np.float32)
        self._paid, self._unpaid = (
            Offered(*np.zeros((len(Offered._fields), len(decisions), people.profiles), np.float32))
            for _ in range(2)
        )
        self._cash, self._most_need = (
            cash,
            np.float32(scenario.savings.most_need if scenario.savings else 1),
        )
        self._every = self._swayed = np.arange(len(decisions))  # all, and those that pay changes
        self._weighed = np.zeros((2, *self._paid.mu.shape), np.float32)  # both μ, with need
        self._by_evidence = np.array([each.by_evidence is not None for each in decisions])
        self._most_days = np.float32(self._thresholds.fatigue.most_days)
        self._stakes = self._thresholds.stakes_of_outings()
        self._risk = np.zeros(people.profiles, np.float32)
        self.risk: Array = np.zeros(())  # π, for all or by type, before any vaccine lowers it
        self.paid_to_stay_home = 0.0

    def _is_under_pressure(self, decision: Decision) -> bool:
        return decision.in_quarantine and not self._behaviour.ill_by_evidence

    def _terms_of(self, decision: Decision) -> Terms:
        layout = self._cohorts.layout
        force = (
            layout.quarantine.force
            if layout.quarantine and self._is_under_pressure(decision)
            else 0.0
        )
        if_ill = max(force, self._behaviour.pressure_on_the_ill)
        return Terms(
            standing=int(decision.standing),
            past=layout.pasts.index(decision.past),
            fears=np.float32(not decision.knows_immunity),
            least_risk=np.float32(risk_weighed(decision.health, 0.0, force, if_ill)),
            outings_stopped=decision.outings_stopped,
            carries_on_at_home=decision.carries_on_at_home,
        )

    def choose(self, day: int, news: float, still_perceived: Array | None) -> None:
        self._day, self.risk = (
            day,
            perceived_risk(self._kappa, news, self._behaviour.alarm_exponent),
        )
        self._risk[:] = self.risk if still_perceived is None else self.risk * still_perceived
        if self._thresholds.update(day, self._lookup):
            self._take_thresholds()
        self._decide(self._paid, self._cohorts.choices, self._every)

    def _take_thresholds(self) -> None:
        thresholds, pasts = self._thresholds, list(self._offers.people.tiles())
        for at, decision in enumerate(self._cohorts.decisions):
            some = pasts[self._terms[at].past]
            own_pay = Pay.IN_QUARANTINE if self._is_under_pressure(decision) else Pay.AT_HOME
            for pay, into in ((own_pay, self._paid), (Pay.NONE, self._unpaid)):
                into.mu[at] = thresholds.given(pay, decision.standing).of(some)
                if self._two_choices:
                    into.for_outings[at] = thresholds.given(pay, Standing.JOBLESS).of(some)
                if self._cash:
                    into.loss[at] = thresholds.net_loss(pay, decision.standing).of(some)
                if self._cash and self._two_choices and decision.standing is not Standing.JOBLESS:
                    flat = thresholds.net_loss(pay, Standing.JOBLESS).of(some)
                    into.loss_for_outings[at] = flat * self._cohorts.people.employed
                if decision.by_evidence is not None:
                    into.complying[at] = self._complying(decision, some, pay is not Pay.NONE)
        paid, unpaid = map(np.array, (self._paid, self._unpaid))
        self._swayed = np.flatnonzero((paid != unpaid).any(axis=(0, 2)))
        if self._offers.open:
            self.paid_to_stay_home = max(self.paid_to_stay_home, thresholds.share_made_negative())

    def _complying(self, decision: Decision, some: Selection, is_paid: bool) -> Array:
        """One draw decides both, so the higher chance holds."""
        assert decision.by_evidence is not None
        known = self._behaviour, self._offers, some, decision.by_evidence
        duties = [False] * decision.is_ill + [True] * decision.in_quarantine
        return np.max([chance_of_complying(*known, each, is_paid) for each in duties], axis=0)

    def _decide(self, offered: Offered, into: Array, which: Array) -> None:
        thresholds, table, employed = self._thresholds, self._table, self._cohorts.people.employed
        if cash := self._cash:
            means = cash.means.income, cash.cushion, self._most_need, thresholds.per_money
            _add_need(table, which, offered, *means, self._weighed)
            mu, for_outings = self._weighed
        else:
            mu, for_outings = offered.mu, offered.for_outings
        rises, days = thresholds.rise_per_day_at_home, self._offers.days_at_home
        today = Today(rises, days, self._most_days, self._risk, self._softness)
        ways = into.reshape(-1, *mu.shape)
        _decide(table, which, mu, today, ways)
        if self._two_choices:
            of_outings = for_outings, self._unpaid.for_outings, self._stakes
            _decide_both(table, which, mu, *of_outings, employed, today, ways)
        if self._behaviour.ill_by_evidence:
            _comply(which[self._by_evidence[which]], offered.complying, ways)

    def choose_if_unpaid(self) -> None:
        """With only those at home who would be there without the payments too."""
        paid, unpaid = self._cohorts.choices, self._cohorts.choices_if_unpaid
        unpaid[:] = paid
        self._decide(self._unpaid, unpaid, self._swayed)
        for stays in self._swayed:
            np.minimum(unpaid[stays], paid[stays], out=unpaid[stays])

    def _lookup(self, name: str, some: Selection) -> Array:
        cohorts = self._cohorts
        if name == "day":
            return np.asarray(self._day)
        if name == "perceived_risk":
            return np.broadcast_to(self.risk, cohorts.people.profiles)[some.profiles]
        if name == "days_isolated":
            return self._offers.days_isolated(some.persons)
        if name in TRUE_SHARES:
            counted = cohorts.in_stages(TRUE_SHARES[name])
            return counted.sum() / cohorts.mass.sum()
        name = "health" if name == "can_be_infected" else name
        raise NeedsAgents.because_of(f"a rule that reads {name!r}")


STANDING, PAST, FEARS, LEAST_RISK, OUTINGS_STOPPED, CARRIES_ON = range(len(Terms._fields))
STAYS, GOES_OUT, ONLY_WORKS, ONLY_OUTINGS = range(4)  # as in `WAYS`


@inner_loop
def _fill_chances(mu: Array, risk: Array, softness: np.float32, stays: Array) -> None:
    for t in range(len(stays) if softness else 0):
        stays[t] = chance_of_staying_home(mu[t], risk[t], softness)
    for t in range(0 if softness else len(stays)):
        stays[t] = stays_home(mu[t], risk[t])


@inner_loop
def _fill_tired(mu: Array, rise: Array, days: Array, most_days: Any, tired: Array) -> None:
    for t in range(len(tired)):
        tired[t] = with_fatigue(mu[t], rise[t], days_that_tire(np.float32(days[t]), most_days))


@inner_loop
def _fill_risks(term: Array, perceived: Array, risk: Array) -> None:
    fears, least = term[FEARS], term[LEAST_RISK]
    for t in range(len(risk)):
        risk[t] = max(fears * perceived[t], least)


@compiled(error_model="numpy")
def _decide(terms: Array, which: Array, mu: Array, today: Today, ways: Array) -> None:
    """By the single choice."""
    tired, risk = np.empty_like(today.risk), np.empty_like(today.risk)
    for n in which:
        term, stays, goes_out = terms[n], ways[STAYS, n], ways[GOES_OUT, n]
        rise, days = today.rises[int(term[STANDING])], today.days_at_home[int(term[PAST])]
        _fill_tired(mu[n], rise, days, today.most_days, tired)
        _fill_risks(term, today.risk, risk)
        _fill_chances(tired, risk, today.softness, stays)
        if term[OUTINGS_STOPPED]:
            stays.fill(1)
        for t in range(len(stays)):
            goes_out[t] = 1 - stays[t]


@compiled(error_model="numpy")
def _decide_both(
    terms: Array,
    which: Array,
    thresholds: Array,
    if_off_work: Array,
    if_at_work: Array,
    stakes: Array,
    employed: Array,
    today: Today,
    ways: Array,
) -> None:
    """In place of that, for those who have a workplace to go to."""
    scratch = np.empty((7, len(stakes)), np.float32)
    risk, paid, unpaid, for_work = scratch[0], scratch[1], scratch[2], scratch[3]
    off_work, in_if_off, in_if_at_work = scratch[4], scratch[5], scratch[6]
    for n in which:
        term, stays, goes_out = terms[n], ways[STAYS, n], ways[GOES_OUT, n]
        only_works, only_outings = ways[ONLY_WORKS, n], ways[ONLY_OUTINGS, n]
        for t in range(len(risk) if term[CARRIES_ON] else 0):  # a slice takes seconds to compile
            only_works[t], stays[t] = stays[t], 0.0
        if term[STANDING] == Standing.JOBLESS.value:
            continue
        rise, days = today.rises[Standing.JOBLESS.value], today.days_at_home[int(term[PAST])]
        _fill_tired(if_off_work[n], rise, days, today.most_days, paid)
        _fill_tired(if_at_work[n], rise, days, today.most_days, unpaid)
        _fill_risks(term, today.risk, risk)
        mu, stopped = thresholds[n], term[OUTINGS_STOPPED] > 0
        for t in range(len(risk)):
            for_work[t] = threshold_for_work(mu[t], unpaid[t], paid[t], risk[t], stopped, stakes[t])
        _fill_chances(for_work, risk, today.softness, off_work)
        _fill_chances(paid, risk, today.softness, in_if_off)
        _fill_chances(unpaid, risk, today.softness, in_if_at_work)
        if stopped:
            in_if_off.fill(1)
            in_if_at_work.fill(1)
        for t in range(len(risk)):
            off = employed[t] * np.float64(off_work[t])
            only_works[t] = (employed[t] - off) * in_if_at_work[t]
            only_outings[t] = off - off * in_if_off[t]
        for t in range(len(risk)):
            stays[t] = where(employed[t], np.float64(off_work[t]) * in_if_off[t], stays[t])
            goes_out[t] = max(1 - stays[t] - only_works[t] - only_outings[t], 0.0)


@compiled()
def _comply(which: Array, complying: Array, ways: Array) -> None:
    """Those who do not comply choose as they would have."""
    for n in which:
        for way in range(len(ways)):
            own, chance = ways[way, n], complying[n]
            for t in range(len(own)):
                own[t] += np.float64(chance[t]) * ((way == STAYS) - own[t])


@compiled(error_model="numpy")
def _add_need(
    terms: Array,
    which: Array,
    offered: Offered,
    income: Array,
    cushions: Array,
    most: np.float32,
    per_money: Array,
    weighed: Array,
) -> None:
    more, of_outings = np.empty_like(income), per_money[Standing.JOBLESS.value]
    for n in which:
        loss, flat = offered.loss[n], offered.loss_for_outings[n]
        cushion, own = cushions[int(terms[n, PAST])], per_money[int(terms[n, STANDING])]
        mu, for_outings = offered.mu[n], offered.for_outings[n]
        for t in range(len(more)):
            more[t] = need(income[t], cushion[t], loss[t] + flat[t], most) - np.float32(1)
        for t in range(len(more)):
            weighed[0, n, t] = mu[t] + more[t] * loss[t] * own[t]
        for t in range(len(more)):
            weighed[1, n, t] = for_outings[t] + more[t] * flat[t] * of_outings[t]
