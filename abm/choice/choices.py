"""Perceiving the risk, and choosing whether to stay home."""

from copy import copy
from functools import cache
from typing import Any

import numpy as np

from abm.choice import own_choices
from abm.choice.children import YoungChildren
from abm.choice.evidence import chance_of_complying
from abm.choice.immunity import KnownImmunity
from abm.choice.mandates import Mandates
from abm.choice.moving import Decision, People, move
from abm.choice.news import MorningNews
from abm.choice.offers import MorningOffers
from abm.choice.own_choices import Choice, Circumstances
from abm.choice.quarantine import Quarantines
from abm.choice.thresholds import Pay, Thresholds, pays_in, standings_in
from abm.engine.blocks import NO_BYTES, NO_FLOATS, NO_MARKS, or_else
from abm.engine.mechanism import Engine, Mechanism
from abm.engine.searching import where_above
from abm.engine.stateful import SAVED
from abm.rules.choice import Standing, by_standing, days_that_tire, perceived_risk, with_fatigue
from abm.rules.conditions import (
    EVERY_CONDITION,
    HOME,
    IN_WORK,
    JOBLESS,
    QUARANTINED,
    VOLUNTARY,
    is_in,
    table_of,
)
from abm.rules.stages import CAN_BE_INFECTED, OUTPATIENT, SPREADING
from abm.settings.scenario import Scenario
from abm.settings.transfers import TimeLimited
from agents.people.population import EVERYONE, PeopleValues, PerPerson, PerProfile, Selection
from agents.rules import BUILT_IN, LINEAR_IN_INCONVENIENCE, stays_home

TRUE_SHARES = {"susceptible_share": CAN_BE_INFECTED, "infected_share": SPREADING}

CHOICE_BYTES, THRESHOLD_BYTES = 3, 4  # the choices with payments, without, and in quarantine; a μ
NO_CHOICE = Choice(NO_FLOATS, NO_FLOATS, NO_FLOATS, NO_BYTES)


@cache
def standings(ill_choose: bool) -> np.ndarray:
    """By health, place and job."""

    def standing(health: int, place: int, job: int) -> int:
        return by_standing(ill_choose & is_in(OUTPATIENT, health), job, *range(len(Standing)))

    return table_of(standing)


class Choices(Mechanism):
    """The paper's single choice."""

    NAME = "choices"
    STATE = {"paid_to_stay_home": SAVED, "last_thresholds": SAVED, "last_are_per_person": SAVED}
    ON_TYPES = True

    @classmethod
    def is_used(cls, scenario: Scenario) -> bool:
        return not scenario.outings

    @classmethod
    def bytes_per_person(cls, scenario: Scenario) -> int:
        """Choices, and then each μ too, are kept per person where people's histories matter."""
        behaviour, pays, standings = scenario.behaviour, pays_in(scenario), standings_in(scenario)
        limits = any(each.has_limits and each.can_sway for each in scenario.of_kind(TimeLimited))
        if BUILT_IN.get(behaviour.threshold_rule) in LINEAR_IN_INCONVENIENCE:
            pays = [pay for pay in pays if limits and pay is not Pay.NONE]
        own_choices = pays or behaviour.fatigue or behaviour.rule == "logit" or len(standings) > 1
        choices = CHOICE_BYTES * (bool(own_choices or scenario.savings) + behaviour.ill_by_evidence)
        return choices + THRESHOLD_BYTES * len(pays) * len(standings) * (1 + bool(scenario.savings))

    def __init__(self, engine: Engine) -> None:
        super().__init__(engine)
        scenario, people = self.scenario, self.people
        self._news, self._soft = engine.get(MorningNews), scenario.behaviour.rule == "logit"
        self._mandates, self._quarantines = engine.find(Mandates), engine.find(Quarantines)
        self._immunity, self._children = engine.find(KnownImmunity), engine.find(YoungChildren)
        self._offers = engine.get(MorningOffers)
        self.thresholds = Thresholds(scenario, people, engine.inputs.rule, self._offers)
        self._kappa = scenario.behaviour.kappa_of(people)
        self._risk: Any = np.zeros(np.shape(self._kappa), np.float32)  # one π, or one per profile
        self._mean_risk = 0.0
        self._zeros: PerProfile = np.zeros(people.profiles, np.uint8)  # no orders, and all in work
        self._chosen: PeopleValues | None = None  # today's
        self.unpaid: Decision | None = None  # today's, had there been no payments
        self._loaded_thresholds: np.ndarray | None = None
        self.last_are_per_person = False
        self._preview: Thresholds | None = None
        # The largest share of people whom payments have kept home at no risk at all.
        self.paid_to_stay_home = 0.0

    def perceive(self) -> None:
        news, exponent = self._news.heard(self.state.day), self.scenario.behaviour.alarm_exponent
        risk = perceived_risk(self._kappa, news, exponent)
        self._risk, self._mean_risk = np.float32(risk), float(risk.mean())
        self.state.perceived_risk = self.people.mean_by_group(risk) if risk.ndim else risk

    def choose(self) -> None:
        """Whoever has μ < π (`agents.rules.stays_home`) or an order goes home, and the rest go out.
        μ comes from the scenario's rule, by default `agents.rules.equation_13`."""
        state, yesterdays = self.state, self._choices_by_profile()
        if self.thresholds.update(state.day, self._lookup) and self._offers.open:
            bought = self.thresholds.share_made_negative()
            self.paid_to_stay_home = max(self.paid_to_stay_home, bought)
        self.last_are_per_person = self._has_own_thresholds(Pay.AT_HOME)
        self._chosen = self.unpaid = None  # so that they are freed first
        pays = [Pay.AT_HOME, Pay.NONE] if self._offers.open else [Pay.AT_HOME]
        choices = self._stay_home(pays)
        ill = None
        if self.scenario.behaviour.ill_by_evidence:
            ill = self.people.select(where_above(is_in(OUTPATIENT, state.health)))
        decisions = [self._with_orders(*each, ill) for each in zip(pays, choices, strict=True)]
        self._chosen, self.unpaid = choices[0], decisions[-1]
        today = self._choices_by_profile()
        as_yesterday = self._zeros
        if today is not None and yesterdays is not None and not self._orders_may_have_changed():
            as_yesterday = (today == yesterdays).view(np.uint8)
        self._move(decisions[0], as_yesterday)

    def _move(self, decision: Decision, as_yesterday: PerProfile) -> None:
        state = self.state
        people = People(state.health, state.place, state.out_in_block, *decision, as_yesterday)
        move(state.stacks, state.blocks, state.threads, self.accounts.arrays, people)

    def off_work_unpaid(self) -> Decision | None:
        """Who would have stayed off work today, had there been no payments."""
        return self.unpaid

    def _choices_by_profile(self) -> PerProfile | None:
        return None if self._chosen is None or self._chosen.per_person else self._chosen.values

    def _orders_may_have_changed(self) -> bool:
        """Or who is in hospital."""
        behaviour = self.scenario.behaviour
        by_health = (
            behaviour.immunity_passports or behaviour.ill_by_evidence or self.scenario.severity
        )
        return bool(by_health or self._quarantines or (self._mandates and self._mandates.changed))

    def _stay_home(self, pays: list[Pay], pressure: float = 0) -> list[PeopleValues]:
        """Who has μ < π under each of these payments: by profile, unless something sets apart the
        people who share one."""
        state, thresholds = self.state, self.thresholds
        differ = self._soft or self._immunity or self._children or state.risk_still_perceived
        own = {pay: self._choice(pay) for pay in pays if differ or self._has_own_thresholds(pay)}
        if own:
            paid, unpaid, *_ = *own.values(), NO_CHOICE
            own_choices.choose(
                state.stacks, state.blocks, self._circumstances(pressure), paid, unpaid
            )
        if self._children:
            for choice in own.values():
                self._children.keep_from_choosing(choice.stays_home)
        risk = np.maximum(self._risk, np.float32(pressure))
        return [
            PeopleValues(own[pay].stays_home, per_person=True)
            if pay in own
            else PeopleValues(stays_home(thresholds.given(pay).values, risk).view(np.uint8), False)
            for pay in pays
        ]

    def _choice(self, pay: Pay) -> Choice:
        usual, if_ill, if_jobless = (self.thresholds.given(pay, each).values for each in Standing)
        losses = (
            self.thresholds.net_loss(pay, each).values for each in Standing if self.state.need
        )
        return Choice(usual, if_ill, if_jobless, np.empty(self.people.size, np.uint8), *losses)

    def _with_orders(self, pay: Pay, chosen: PeopleValues, ill: Selection | None) -> Decision:
        """About the whole day. The `ill` are given where they follow the evidence."""
        ordered = self._unless_exempt(self._mandates.ordered) if self._mandates else self._zeros
        if ill is not None or self._quarantines:
            ordered = ordered.copy() if self._mandates else np.zeros(self.people.size, np.uint8)
        if ill is not None:
            at_home = ill.where(self._comply(pay, ill, in_quarantine=False)).persons
            ordered[at_home] = np.maximum(ordered[at_home], VOLUNTARY)
        if self._quarantines:
            told = self.people.select(self._quarantines.ordered)
            obeys = self._keep_quarantine(pay, told, self._quarantines.pressure)
            ordered[told.where(obeys | (ordered[told.persons] > 0)).persons] = QUARANTINED
        if self._children:
            self._children.follow_adults(chosen.values, ordered)
        if self._quarantines:  # whoever is home anyway keeps it too
            ordered[told.where(chosen.of(told) > 0).persons] = QUARANTINED
        return Decision(chosen.values, ordered)

    def _unless_exempt(self, ordered: PerPerson) -> PerPerson:
        if self.scenario.behaviour.immunity_passports and self._immunity:
            return ordered * ~self._immunity.among(EVERYONE.persons)
        return ordered

    def _keep_quarantine(self, pay: Pay, told: Selection, pressure: np.ndarray) -> np.ndarray:
        """Whether each stays home under the pressure of their order."""
        obeys = np.isinf(pressure)
        if self.scenario.behaviour.ill_by_evidence:
            return obeys | self._comply(pay, told, in_quarantine=True)
        for level in np.unique(pressure[~obeys]):
            obeys[pressure == level] = self._under_pressure(
                pay, told.where(pressure == level), level
            )
        return obeys

    def _under_pressure(self, pay: Pay, told: Selection, pressure: float) -> np.ndarray:
        return self._stay_home([pay.in_quarantine], pressure)[0].of(told) > 0

    def _comply(self, pay: Pay, some: Selection, in_quarantine: bool) -> np.ndarray:
        """By the evidence. Each has one draw for an illness and its quarantines."""
        state, persons = self.state, some.persons
        standing = np.where(is_in(OUTPATIENT, state.health[persons]), Standing.ILL, Standing.USUAL)
        if state.job is not None:
            standing[is_in(JOBLESS, state.job[persons])] = Standing.JOBLESS
        chance, terms = np.empty(len(standing)), (in_quarantine, pay is not Pay.NONE)
        for each in map(Standing, np.unique(standing)):
            chance[standing == each] = chance_of_complying(
                self.scenario.behaviour, self._offers, some.where(standing == each), each, *terms
            )
        return self.luck.of("staying home ill", persons, state.infections[persons]) < chance

    def _circumstances(self, pressure: float) -> Circumstances:
        behaviour, state, accounts = self.scenario.behaviour, self.state, self.accounts
        reassurance, factors = state.risk_still_perceived or (NO_BYTES, NO_FLOATS)
        household_income, cushion = state.need or (NO_FLOATS, NO_FLOATS)
        return Circumstances(
            health=state.health,
            place=state.place,
            job=or_else(state.job, self._zeros),
            isolated_offset=accounts.isolated_offset,
            days=accounts.days,
            rise_per_day_at_home=self.thresholds.rise_per_day_at_home,
            most_days=np.float32(self.thresholds.fatigue.most_days),
            ill_choose=behaviour.ill_choose,
            risk=np.atleast_1d(self._risk),
            knows_immunity=self._immunity.among(EVERYONE.persons) if self._immunity else NO_MARKS,
            reassurance=reassurance,
            risk_still_perceived=factors,
            pressure=np.float32(pressure),
            pressure_if_ill=np.float32(max(pressure, behaviour.pressure_on_the_ill)),
            softness=np.float32(behaviour.softness * self._soft),
            logit_key=self.luck.key_for("logit", state.day) if self._soft else np.uint64(0),
            drawn_as=self.luck.drawn_as,
            household_income=household_income,
            cushion=cushion,
            most_need=np.float32(self.scenario.savings.most_need if self.scenario.savings else 1),
            are_offered_money=bool(self._offers.open),
            per_money=self.thresholds.per_money,
        )

    def _has_own_thresholds(self, pay: Pay) -> bool:
        thresholds = self.thresholds
        by_history = thresholds.tires or self.state.need is not None
        return by_history or len(thresholds.standings) > 1 or thresholds.given(pay).per_person

    def count(self) -> dict[str, float]:
        return {"perceived_risk": self._mean_risk}

    def shown_thresholds(self, some: Selection) -> np.ndarray:
        """The μ of today's choice. Before the first step, that of the coming day."""
        if self._chosen is None and self._loaded_thresholds is not None:
            return PeopleValues(self._loaded_thresholds, self.last_are_per_person).of(some)
        return self._shown(some, self._standings(some))

    def shown_for_work(self, some: Selection) -> np.ndarray:
        return self.shown_thresholds(some)

    def _standings(self, some: Selection) -> np.ndarray:
        state, persons = self.state, some.persons
        job = IN_WORK if state.job is None else state.job[persons]
        table = standings(self.scenario.behaviour.ill_choose)
        return table[state.health[persons], state.place[persons], job]

    def _shown(self, some: Selection, standing: np.ndarray, pay: Pay = Pay.AT_HOME) -> np.ndarray:
        if self._chosen is None:
            self._preview = self._preview or self.preview()
        thresholds = self._preview if self._chosen is None and self._preview else self.thresholds
        rises, place = thresholds.rise_per_day_at_home, self.state.place[some.persons]
        days_before = self.accounts.days_isolated(some.persons) - is_in(HOME, place)
        days = days_that_tire(days_before, np.float32(thresholds.fatigue.most_days))
        return np.choose(
            standing,
            [
                with_fatigue(thresholds.given(pay, s).of(some), rises[s][some.profiles], days)
                for s in Standing
            ],
        )

    def preview(self) -> Thresholds:
        """The coming day's, on a copy of the offers, so that looking leaves no trace in the run."""
        offers = copy(self._offers)
        offers.programmes = {at: copy(each) for at, each in offers.programmes.items()}
        offers.overpaid = offers.overpaid.copy()
        offers.open_for(self.state.day + 1, self._offers.news)
        thresholds = Thresholds(self.scenario, self.people, self.thresholds.rule, offers)
        thresholds.update(self.state.day + 1, self._lookup)
        return thresholds

    @property
    def last_thresholds(self) -> np.ndarray | None:
        """For a loaded model to show until its first step."""
        if self._chosen is None:
            return self._loaded_thresholds
        if not self.last_are_per_person:
            return self.thresholds.given(Pay.AT_HOME).values
        return np.concatenate([self.shown_thresholds(tile) for tile in self.people.tiles()])

    @last_thresholds.setter
    def last_thresholds(self, values: np.ndarray) -> None:
        self._loaded_thresholds = values

    def _lookup(self, name: str, some: Selection) -> np.ndarray:
        """What a rule reads, of the `Situation`'s properties."""
        day = max(self.state.day, 1)
        if name == "day":
            return np.asarray(day)
        if name == "perceived_risk":
            return np.broadcast_to(self._risk, self.people.profiles)[some.profiles].astype(float)
        if name == "days_isolated":
            return self.accounts.days_isolated(some.persons)
        if name in TRUE_SHARES:
            counted = is_in(TRUE_SHARES[name], EVERY_CONDITION[0][..., IN_WORK]).ravel()
            return self.accounts.conditions().sum(axis=0)[counted].sum() / self.people.size
        if name == "draw":
            return self.luck.of(f"rule on day {day}", some.persons)
        health = self.state.health[some.persons]
        return is_in(CAN_BE_INFECTED, health) if name == "can_be_infected" else health
