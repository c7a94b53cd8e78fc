"""Perceiving the risk, and choosing whether to stay home."""

from copy import copy
from typing import Any

import numpy as np

from abm.choice.children import YoungChildren
from abm.choice.immunity import KnownImmunity
from abm.choice.mandates import Mandates
from abm.choice.moving import Decision, People, move
from abm.choice.news import MorningNews
from abm.choice.offers import MorningOffers, Standing
from abm.choice.quarantine import Quarantines
from abm.choice.thresholds import Pay, Thresholds, pays_in, standings_in
from abm.choice.wishes import Choice, Circumstances, wish
from abm.engine.blocks import NO_BYTES, NO_FLOATS, NO_MARKS, or_else
from abm.engine.codes import AWAY, ILL, IN_WORK, INFECTIOUS, OUT, QUARANTINED, STAGE, Health
from abm.engine.mechanism import Engine, Mechanism
from abm.engine.stateful import SAVED
from abm.settings.scenario import Scenario
from abm.settings.transfers import TimeLimited
from agents.people.population import EVERYONE, PeopleValues, PerProfile, Selection
from agents.rules import BUILT_IN, LINEAR_IN_INCONVENIENCE, stays_home

TRUE_SHARES = {
    "susceptible_share": (STAGE == Health.SUSCEPTIBLE).ravel(),
    "infected_share": np.isin(STAGE, INFECTIOUS).ravel(),
}
WISH_BYTES, THRESHOLD_BYTES = 3, 4  # the wishes with payments, without, and in quarantine; one μ
NO_CHOICE = Choice(NO_FLOATS, NO_FLOATS, NO_FLOATS, NO_BYTES)


class Choices(Mechanism):
    NAME = "choices"
    STATE = {"paid_to_stay_home": SAVED, "last_thresholds": SAVED, "last_are_per_person": SAVED}

    @classmethod
    def bytes_per_person(cls, scenario: Scenario) -> int:
        """Wishes, and then each μ too, are kept per person where people's histories matter."""
        behaviour, pays, standings = scenario.behaviour, pays_in(scenario), standings_in(scenario)
        limits = any(each.has_limits and each.can_sway for each in scenario.of_kind(TimeLimited))
        if BUILT_IN.get(behaviour.threshold_rule) in LINEAR_IN_INCONVENIENCE:
            pays = [pay for pay in pays if limits and pay is not Pay.NONE]
        own_wishes = pays or behaviour.fatigue or behaviour.rule == "logit" or len(standings) > 1
        return WISH_BYTES * bool(own_wishes) + THRESHOLD_BYTES * len(pays) * len(standings)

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
        self._no_rise: PerProfile = np.zeros(people.profiles, np.float32)
        self.wishes: PeopleValues | None = None  # today's
        self.unpaid: Decision | None = None  # today's, had there been no payments
        self._loaded_thresholds: np.ndarray | None = None
        self.last_are_per_person = False
        self._preview: Thresholds | None = None
        # The largest share of people whom payments have kept home at no risk at all.
        self.paid_to_stay_home = 0.0

    def perceive(self) -> None:
        """π = min(1, κ × the news)."""
        behaviour = self.scenario.behaviour
        risk: Any = self._kappa * self._news.heard(self.state.day)
        if behaviour.groups:
            risk = np.minimum(1.0, risk)
            self._mean_risk, self.state.perceived_risk = float(risk.mean()), self._by_group(risk)
        else:
            self._mean_risk = self.state.perceived_risk = risk = min(1.0, float(risk))
        self._risk = np.float32(risk)

    def _by_group(self, risk: PerProfile) -> np.ndarray:
        group, count = self.people.group, len(self.people.group_labels)
        return np.bincount(group, risk, count) / np.maximum(np.bincount(group, minlength=count), 1)

    def choose(self) -> None:
        """μ comes from the scenario's rule, by default `agents.rules.equation_13`. Whoever has
        μ < π (`agents.rules.stays_home`) or an order goes home, and the rest go out."""
        state, accounts = self.state, self.accounts
        if self.thresholds.update(state.day, self._lookup) and self._offers.open:
            bought = self.thresholds.share_made_negative()
            self.paid_to_stay_home = max(self.paid_to_stay_home, bought)
        self.last_are_per_person = self._own_thresholds(Pay.AT_HOME)
        pays = [Pay.AT_HOME, Pay.NONE] if self._offers.open else [Pay.AT_HOME]
        yesterdays = self._wishes_if_nothing_else_changed()
        self.wishes = self.unpaid = None  # so that they are freed first
        wishes = self._wishes(pays)
        decisions = [self._decide(pay, each) for pay, each in zip(pays, wishes, strict=True)]
        self.wishes, self.unpaid = wishes[0], decisions[-1]
        yesterdays = NO_BYTES if self.wishes.per_person else yesterdays
        people = People(state.health, state.place, state.out_in_block, *decisions[0], yesterdays)
        move(state.stacks, state.blocks, state.threads, accounts.arrays, people)

    def _wishes_if_nothing_else_changed(self) -> PerProfile:
        new_orders = self._orders_depend_on_health() or (self._mandates and self._mandates.changed)
        if new_orders or self.wishes is None or self.wishes.per_person:
            return NO_BYTES
        return self.wishes.values

    def _decide(self, pay: Pay, wishes: PeopleValues) -> Decision:
        orders = self._mandates.ordered if self._mandates else self._zeros
        if self._orders_depend_on_health():
            orders = orders.copy() if self._mandates else np.zeros(self.people.size, np.uint8)
        if self._immunity and self.scenario.behaviour.immunity_passports:
            orders *= ~self._immunity.among(EVERYONE.persons)
        if self.state.away is not None:
            orders[self.state.away] = AWAY
        if self._quarantines:
            ordered = self.people.select(self._quarantines.ordered)
            obeys = self._give_way(pay, ordered, self._quarantines.pressure)
            orders[ordered.where(obeys | (orders[ordered.persons] > 0)).persons] = QUARANTINED
        if self._children:
            self._children.follow_adults(wishes.values, orders)
        if self._quarantines:  # whoever is home anyway keeps it too
            orders[ordered.where(wishes.of(ordered) > 0).persons] = QUARANTINED
        return Decision(wishes.values, orders)

    def _give_way(self, pay: Pay, ordered: Selection, pressure: np.ndarray) -> np.ndarray:
        """Whether each stays home under the pressure of an order to quarantine."""
        obeys, pay = np.isinf(pressure), Pay.NONE if pay is Pay.NONE else Pay.IN_QUARANTINE
        for level in np.unique(pressure[~obeys]):
            obeys |= (pressure == level) & (self._wishes([pay], level)[0].of(ordered) > 0)
        return obeys

    def _wishes(self, pays: list[Pay], pressure: float = 0) -> list[PeopleValues]:
        """VOLUNTARY or OUT: per profile, unless something sets people apart within one."""
        state, thresholds = self.state, self.thresholds
        apart = self._soft or self._immunity or self._children or state.risk_still_perceived
        personal = {
            pay: Choice(
                usual=thresholds.given(pay).values,
                if_ill=thresholds.given(pay, Standing.ILL).values,
                if_jobless=thresholds.given(pay, Standing.JOBLESS).values,
                wishes=np.empty(self.people.size, np.uint8),
            )
            for pay in pays
            if apart or self._own_thresholds(pay)
        }
        if personal:
            first, second, *_ = *personal.values(), NO_CHOICE
            wish(state.stacks, state.blocks, self._circumstances(pressure), first, second)
        if self._children:
            for choice in personal.values():
                self._children.keep_from_choosing(choice.wishes)
        risk = np.maximum(self._risk, np.float32(pressure)) if pressure else self._risk
        return [
            PeopleValues(personal[pay].wishes, per_person=True)
            if pay in personal
            else PeopleValues(stays_home(thresholds.given(pay).values, risk).view(np.uint8), False)
            for pay in pays
        ]

    def _circumstances(self, pressure: float) -> Circumstances:
        behaviour, state, accounts = self.scenario.behaviour, self.state, self.accounts
        rise, soft = self.thresholds.rise_per_day_at_home or {}, self._soft
        usual_rise = rise.get(Standing.USUAL, self._no_rise)
        reassurance, factors = state.risk_still_perceived or (NO_BYTES, NO_FLOATS)
        return Circumstances(
            health=state.health,
            place=state.place,
            job=or_else(state.job, self._zeros),
            isolated_offset=accounts.isolated_offset,
            days=accounts.days,
            rise=usual_rise,
            rise_if_ill=rise.get(Standing.ILL, usual_rise),
            rise_if_jobless=rise.get(Standing.JOBLESS, usual_rise),
            tires=bool(rise),
            has_standings=len(self.thresholds.standings) > 1,
            risk=np.atleast_1d(self._risk),
            knows_immunity=self._immunity.among(EVERYONE.persons) if self._immunity else NO_MARKS,
            reassurance=reassurance,
            risk_still_perceived=factors,
            pressure_if_ill=np.float32(
                max(pressure, behaviour.ill_pressure * behaviour.ill_choose)
            ),
            pressure=np.float32(pressure),
            softness=np.float32(behaviour.softness * soft),
            logit_key=self.luck.key_for("logit", state.day) if soft else np.uint64(0),
            drawn_as=self.luck.drawn_as,
        )

    def _own_thresholds(self, pay: Pay) -> bool:
        thresholds = self.thresholds
        by_history = thresholds.rise_per_day_at_home is not None or len(thresholds.standings) > 1
        return by_history or thresholds.given(pay).per_person

    def _threshold(
        self, thresholds: Thresholds, some: Selection, days_at_home: np.ndarray
    ) -> np.ndarray:
        """μ, for each person's standing and with their fatigue."""
        rise, state = thresholds.rise_per_day_at_home, self.state

        def of(standing: Standing) -> np.ndarray:
            mu = thresholds.given(Pay.AT_HOME, standing).of(some)
            return mu if rise is None else mu + rise[standing][some.profiles] * days_at_home

        threshold = of(Standing.USUAL)
        if Standing.ILL in thresholds.standings:
            threshold = np.where(state.health[some.persons] == ILL, of(Standing.ILL), threshold)
        if Standing.JOBLESS in thresholds.standings and state.job is not None:
            threshold = np.where(
                state.job[some.persons] != IN_WORK, of(Standing.JOBLESS), threshold
            )
        return threshold

    def _orders_depend_on_health(self) -> bool:
        passports = self.scenario.behaviour.immunity_passports
        return passports or self._quarantines is not None or self.state.away is not None

    def count(self) -> dict[str, float]:
        return {"perceived_risk": self._mean_risk}

    def shown_thresholds(self, some: Selection) -> np.ndarray:
        """The μ of today's choice. Before the first step, that of the coming day."""
        if self.wishes is None and self._loaded_thresholds is not None:
            return PeopleValues(self._loaded_thresholds, self.last_are_per_person).of(some)
        if self.wishes is None:
            self._preview = self._preview or self.preview()
        thresholds = self._preview if self.wishes is None and self._preview else self.thresholds
        place = self.state.place[some.persons]
        days_before = self.accounts.days_isolated(some.persons) - ((place != OUT) & (place != AWAY))
        return self._threshold(thresholds, some, days_before)

    def preview(self) -> Thresholds:
        """The coming day's, on a copy of the offers, so that looking leaves no trace in the run."""
        offers = copy(self._offers)
        offers.programmes = {at: copy(each) for at, each in offers.programmes.items()}
        offers.overpaid = offers.overpaid.copy()
        offers.open_for(self.state.day + 1)
        thresholds = Thresholds(self.scenario, self.people, self.thresholds.rule, offers)
        thresholds.update(self.state.day + 1, self._lookup)
        return thresholds

    @property
    def last_thresholds(self) -> np.ndarray | None:
        """For a loaded model to show until its first step."""
        if self.wishes is None:
            return self._loaded_thresholds
        if not self.last_are_per_person:
            return self.thresholds.given(Pay.AT_HOME).values
        return np.concatenate([self.shown_thresholds(tile) for tile in self.people.tiles()])

    @last_thresholds.setter
    def last_thresholds(self, values: np.ndarray) -> None:
        self._loaded_thresholds = values

    def _lookup(self, name: str, some: Selection) -> np.ndarray:
        day = max(self.state.day, 1)
        if name == "day":
            return np.asarray(day)
        if name == "perceived_risk":
            return np.broadcast_to(self._risk, self.people.profiles)[some.profiles].astype(float)
        if name == "days_isolated":
            return self.accounts.days_isolated(some.persons)
        if name in TRUE_SHARES:
            by_condition = self.accounts.conditions().sum(axis=0)
            return by_condition[TRUE_SHARES[name]].sum() / self.people.size
        if name == "draw":
            return self.luck.of(f"rule on day {day}", some.persons)
        return self.state.health[some.persons]
