"""Offices and precautions, which follow the alarm and orders by an empirical rule."""

from typing import Any

import numpy as np

from abm.choice.news import MorningNews, News
from abm.choice.switches import Strictest
from abm.engine.blocks import NO_FLOATS
from abm.engine.measure import weighted_sum
from abm.engine.mechanism import Engine, Mechanism
from abm.engine.stateful import SAVED, derived_per_person
from abm.rules.choice import perceived_risk
from abm.settings.policies import MaskOrder, Switched, WorkFromHome
from abm.settings.responses import Response
from abm.settings.scenario import Scenario
from agents.people.population import PerProfile, Population


class Responding:
    """Either runner's. `level` is one share for all, or one for each profile."""

    def __init__(
        self,
        scenario: Scenario,
        people: Population,
        settings: Response | None,
        order: type[Switched],
    ) -> None:
        self._settings, self.orders = settings, Strictest(scenario, people, order)
        behaviour = scenario.behaviour
        self._kappa, self._exponent = behaviour.kappa_of(people), behaviour.alarm_exponent
        self.level: Any = 0.0

    def respond(self, day: int, news: News) -> None:
        self.orders.update(day, news)
        level = self.orders.share.astype(float) if self.orders.switches else 0.0
        if self._settings:
            risk = perceived_risk(self._kappa, news.heard(day), self._exponent)
            level = self._settings.level(self.level, risk, level)
        self.level = level if np.ndim(level) else float(level)

    def mean(self, heads: PerProfile) -> float:
        if not np.ndim(self.level):
            return self.level
        return float(weighted_sum(self.level, heads) / heads.sum())


def can_be_sent_home(people: Population, loss_at_home: PerProfile) -> PerProfile:
    """A τ between 0 and 1 is the chance that they can work there. Support counts only where it
    lets them keep the whole wage, since a part of it already lessens what they lose at home."""
    return (np.where(loss_at_home == 0, 1, people.wage_kept) * people.employed).astype(np.float32)


class Employers(Responding, Mechanism):
    """A worker is sent home while their own fixed draw is below `sent_home`."""

    NAME = "employers"
    ON_TYPES = True
    STATE = {"level": SAVED, "draw": derived_per_person(np.float32)}

    @classmethod
    def is_used(cls, scenario: Scenario) -> bool:
        return scenario.sends_home

    def __init__(self, engine: Engine) -> None:
        Mechanism.__init__(self, engine)
        Responding.__init__(self, self.scenario, self.people, self.scenario.offices, WorkFromHome)
        self._news, self.running = engine.get(MorningNews), self.orders.switches
        self.draw = self.luck.uniforms("sent home")
        self._loss = self._can = NO_FLOATS

    def begin_day(self) -> None:
        self.respond(self.state.day, self._news)
        if self._loss is not self.accounts.loss_at_home:
            self._loss = self.accounts.loss_at_home
            self._can = can_be_sent_home(self.people, self._loss)
        self.sent_home = np.float32(self.level) * self._can


class PrecautionsTaken(Responding, Mechanism):
    NAME = "precautions"
    ON_TYPES = True
    STATE = {"level": SAVED}
    COLUMNS = {"precautions": "Share who take precautions outside the home, such as masks."}

    @classmethod
    def is_used(cls, scenario: Scenario) -> bool:
        return bool(scenario.precautions or scenario.of_kind(MaskOrder))

    def __init__(self, engine: Engine) -> None:
        Mechanism.__init__(self, engine)
        Responding.__init__(self, self.scenario, self.people, self.scenario.precautions, MaskOrder)
        self._news, self.running = engine.get(MorningNews), self.orders.switches
        self._heads = self.people.copies().astype(float)

    def begin_day(self) -> None:
        self.respond(self.state.day, self._news)

    def count(self) -> dict[str, float]:
        return {"precautions": self.mean(self._heads)}
