"""Each person's μ: what the rule says of today's offers. It is asked only when they change."""

from collections.abc import Callable
from dataclasses import replace
from enum import Enum, auto
from itertools import islice

import numpy as np

from abm.choice.offers import Offer, Offers
from abm.engine.measure import ratio_or_zero
from abm.rules.choice import Fatigue, Standing, days_that_tire
from abm.settings.scenario import Scenario
from abm.settings.transfers import Paid
from agents.errors import InputError
from agents.people.population import PeopleValues, PerProfile, Population, Selection
from agents.rules import LINEAR_IN_INCONVENIENCE, Rule, Situation

# What a rule can read without setting apart people who share a profile.
IMPERSONAL = {"day", "perceived_risk", "susceptible_share", "infected_share"}
# The value for some people of one of the `Situation`'s properties that change from day to day.
Lookup = Callable[[str, Selection], np.ndarray]


class Pay(Enum):
    """The payments that a μ takes into account."""

    AT_HOME = auto()  # which decides the choice
    IN_QUARANTINE = auto()  # which decides whether an order is kept
    NONE = auto()  # which tells who would be home anyway

    @property
    def in_quarantine(self) -> "Pay":
        return self if self is Pay.NONE else Pay.IN_QUARANTINE


def pays_in(scenario: Scenario) -> list[Pay]:
    for_quarantine = any(policy.paid is Paid.IN_QUARANTINE for policy in scenario.transfers)
    optional = {Pay.NONE: scenario.transfers, Pay.IN_QUARANTINE: for_quarantine}
    return [Pay.AT_HOME, *(pay for pay, used in optional.items() if used)]


def standings_in(scenario: Scenario) -> list[Standing]:
    optional = {Standing.ILL: scenario.behaviour.ill_choose, Standing.JOBLESS: scenario.tracks_work}
    return [Standing.USUAL, *(standing for standing, used in optional.items() if used)]


class Thresholds:
    """They are kept per profile for as long as people who share one must choose alike.

    Where work and outings are two choices, a worker's μ for outings is that of the jobless, and
    their others are for work. Each is divided by the share of the risk that the choice avoids.
    """

    def __init__(self, scenario: Scenario, people: Population, rule: Rule, offers: Offers) -> None:
        self._scenario, self._people, self.rule, self._offers = scenario, people, rule, offers
        self._pays, self.standings = pays_in(scenario), standings_in(scenario)
        self._mu = {
            (pay, standing): PeopleValues(np.empty(people.profiles, np.float32), per_person=False)
            for pay in self._pays
            for standing in self.standings
        }
        # With savings: (1 − τ)w − b in each μ, and what a unit of money adds to μ.
        self._net_loss = {
            key: mu._replace(values=mu.values.copy())
            for key, mu in self._mu.items()
            if scenario.savings
        }
        self.per_money = np.zeros(
            (len(Standing), people.profiles * bool(scenario.savings)), np.float32
        )
        for standing in Standing if scenario.savings else ():
            self.per_money[standing] = self._per_stake(np.ones(people.profiles), standing)
        # Where μ is linear in a, fatigue just adds to it for each day at home, and the rule need
        # not be asked again.
        self.fatigue, linear = Fatigue.of(scenario.behaviour), rule in LINEAR_IN_INCONVENIENCE
        fatigue = self.fatigue.per_day
        self._fatigue_for_rule = None if linear else fatigue
        self.tires = bool(fatigue and linear)
        self.rise_per_day_at_home = np.zeros((len(Standing), people.profiles), np.float32)
        for standing in Standing if self.tires else ():
            rise = self._per_stake(fatigue * people.inconvenience, standing)
            is_about_work = bool(scenario.outings) and standing is not Standing.JOBLESS
            self.rise_per_day_at_home[standing] = rise * ~(is_about_work & people.employed)
        self.rule_reads: set[str] = set()  # of the properties that change from day to day
        # A rule of one's own may weigh β, which then changes too.
        self._path = None if linear else scenario.transmission_by_day()
        self._factor, self._weights = 1.0, people.weights
        self._made_negative: float | None = None  # until they are counted

    def _key(self, pay: Pay, standing: Standing) -> tuple[Pay, Standing]:
        if pay not in self._pays or not self._offers.open:
            pay = Pay.AT_HOME
        return pay, standing if standing in self.standings else Standing.USUAL

    def given(self, pay: Pay, standing: Standing = Standing.USUAL) -> PeopleValues:
        return self._mu[self._key(pay, standing)]

    def net_loss(self, pay: Pay, standing: Standing) -> PeopleValues:
        """Only with savings."""
        return self._net_loss[self._key(pay, standing)]

    def _per_stake(self, money: PerProfile, standing: Standing) -> PerProfile:
        people = self._people
        stake = people.infection_cost if standing is Standing.JOBLESS else people.trade_off().stake
        if self._scenario.outings:
            stake = stake * np.where(people.employed, self._share_of_risk(standing), 1)
        return np.minimum(np.divide(money, stake, out=np.zeros(len(stake)), where=stake > 0), 1e30)

    def _share_of_risk(self, standing: Standing) -> float:
        at_work = self._scenario.contacts.work_share
        return 1 - at_work if standing is Standing.JOBLESS else at_work

    def stakes_of_outings(self) -> PerProfile:
        """Over those of work."""
        people = self._people
        odds = self._share_of_risk(Standing.JOBLESS) / self._share_of_risk(Standing.USUAL)
        return (odds * ratio_or_zero(people.infection_cost, people.trade_off().stake)).astype(
            np.float32
        )

    def update(self, day: int, lookup: Lookup) -> bool:
        """Whether any μ may differ from yesterday's."""
        factor = 1.0 if self._path is None else self._path[min(day, len(self._path) - 1)]
        offers, yesterdays, self._factor = self._offers, self._factor, factor
        if offers.all_new or self.rule_reads or factor != yesterdays:
            self._ask_everyone(lookup)
            self._made_negative = None
        elif len(offers.at_a_limit):
            for first in range(0, len(offers.at_a_limit), self._people.profiles):
                some = self._people.select(offers.at_a_limit[first : first + self._people.profiles])
                before = self._count_made_negative(some)
                self._ask(some, lookup)
                if self._made_negative is not None:
                    self._made_negative += self._count_made_negative(some) - before
        else:
            return False
        return True

    def share_made_negative(self) -> float:
        """Of people, those whom today's payments keep home at no risk at all."""
        paid = self.given(Pay.AT_HOME)
        if self._made_negative is None:
            tiles = islice(self._people.tiles(), None if paid.per_person else 1)
            self._made_negative = sum(map(self._count_made_negative, tiles))
        return self._made_negative / len(paid.values)

    def _count_made_negative(self, some: Selection) -> float:
        paid, unpaid = self.given(Pay.AT_HOME).of(some), self.given(Pay.NONE).of(some)
        return float(self._weights[some.profiles] @ ((paid < 0) & (unpaid >= 0)))

    def _ask_everyone(self, lookup: Lookup) -> None:
        first, *others = self._people.tiles()
        self._ask(first, lookup)
        for pay, standing in self._mu:
            own_offers = pay is not Pay.NONE and self._offers.are_personal(standing)
            if own_offers or self.rule_reads - IMPERSONAL:
                for values in filter(None, (self._mu, self._net_loss)):
                    values[pay, standing] = values[pay, standing].for_each_person(self._people)
        for tile in others if self.given(Pay.AT_HOME).per_person else ():
            self._ask(tile, lookup)

    def _ask(self, some: Selection, lookup: Lookup) -> None:
        usual = self._situation(some, lookup)
        for standing in self.standings if len(usual.wage) else ():
            situations = self._situations(some, usual, standing)
            for pay in self._pays:
                if pay in situations:
                    mu = self._apply_rule(situations[pay])
                    if self._scenario.outings:
                        mu = np.where(usual.employed, mu / self._share_of_risk(standing), mu)
                    self._mu[pay, standing].put(some, mu)
                    if self._net_loss:
                        own = situations[pay]
                        self._net_loss[pay, standing].put(
                            some, (1 - own.wage_kept) * own.wage - own.payment
                        )

    def _situations(
        self, some: Selection, usual: Situation, standing: Standing
    ) -> dict[Pay, Situation]:
        offers, outings, nothing = self._offers, self._scenario.outings, np.zeros(len(usual.wage))
        unpaid, is_about_work = usual, outings and standing is not Standing.JOBLESS
        if standing is Standing.ILL:
            unpaid = replace(usual, wage_kept=nothing, payment=offers.employer_pay(some))
        elif standing is Standing.JOBLESS:
            unpaid = replace(usual, wage=nothing, employed=nothing > 0)
        if outings and is_about_work:
            away = outings.workplace_value * self._people.inconvenience[some.profiles]
            unpaid = replace(
                unpaid, inconvenience=np.where(usual.employed, away, usual.inconvenience)
            )
        if not offers.open:
            return {Pay.AT_HOME: unpaid}
        offer, helped = offers.make(some, standing), unpaid
        if is_about_work:  # flat sums are for a whole day at home: see `threshold_for_work`
            flat = offers.make(some, Standing.JOBLESS)
            offer = Offer._make(
                b - usual.employed * part for b, part in zip(offer, flat, strict=True)
            )
        if standing is Standing.USUAL:
            helped = replace(unpaid, wage_kept=offers.wage_kept[some.profiles])
        return {
            Pay.AT_HOME: replace(helped, payment=unpaid.payment + offer.at_home),
            Pay.IN_QUARANTINE: replace(helped, payment=unpaid.payment + offer.in_quarantine),
            Pay.NONE: unpaid,
        }

    def _situation(self, some: Selection, lookup: Lookup) -> Situation:
        """With no payment."""
        people, profiles, disease = self._people, some.profiles, self._scenario.disease

        def read(name: str) -> np.ndarray:
            self.rule_reads.add(name)
            values = lookup(name, some)
            # A rule's arithmetic would overflow narrow types.
            return values.astype(np.int32) if values.dtype.kind == "u" else values

        fatigue = self._fatigue_for_rule
        days = days_that_tire(read("days_isolated"), self.fatigue.most_days) if fatigue else 0
        tiredness = 1 + (fatigue or 0) * days
        wage = people.wage[profiles]
        return Situation(
            age=people.age[profiles].astype(np.int32),
            wage=wage,
            employed=people.employed[profiles],
            wage_kept=people.wage_kept[profiles],
            inconvenience=people.inconvenience[profiles] * tiredness,
            infection_cost=people.infection_cost[profiles],
            payment=np.zeros(len(wage)),
            mean_wage=people.mean_wage,
            transmission=disease.beta * self._factor,
            recovery=disease.gamma,
            plateau_level=self._scenario.behaviour.plateau_level,
            _lookup=read,
        )

    def _apply_rule(self, situation: Situation) -> np.ndarray:
        answer = np.asarray(self.rule(situation))
        name, count = self.rule.__name__, len(situation.wage)
        if answer.dtype.kind not in "bfiu" or answer.shape not in ((), (count,)):
            raise InputError(f"the rule {name!r} must return one μ, or true or false, per person.")
        if answer.dtype == bool:
            return np.where(answer, -np.inf, np.inf)
        if np.isnan(answer).any():
            raise InputError(f"the rule {name!r} gave NaN. Look for 0 / 0 where the wage is 0.")
        return np.clip(answer, -1e30, 1e30)
