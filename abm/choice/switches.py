"""Which orders and closures are in force on a day, and for whom."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from abm.choice.news import News
from abm.engine.mechanism import RunningPolicy
from abm.engine.stateful import SAVED
from abm.settings.policies import Order, Switched, WorkFromHome
from abm.settings.scenario import Scenario
from agents.errors import InputError
from agents.people.population import PerProfile, Population

NEVER_TRIGGERED = "never came into force: its signal never rose above on_above"


@dataclass(eq=False)
class Switch(RunningPolicy):
    STATE = {"window_opened": SAVED, "in_force_since": SAVED, "ever_in_force": SAVED}

    policy: Switched
    reached: PerProfile
    window_opened: int | None = None  # its start, or the day after it joined a loaded model
    in_force_since: int | None = None
    ever_in_force: bool = False

    def level(self, day: int, news: News) -> float:
        policy = self.policy
        self.window_opened = (self.window_opened or day) if policy.in_window(day) else None
        if not self._holds(day, news):
            self.in_force_since = None
            return 0.0
        self.in_force_since, self.ever_in_force = self.in_force_since or day, True
        level = policy.level(day, self.in_force_since)
        if np.ndim(level) or not 0 <= level <= 1:
            raise InputError(
                f"the policy {policy.kind!r} gave a level of {level} on day {day}. It must be one "
                "share from 0 to 1."
            )
        return level

    def _holds(self, day: int, news: News) -> bool:
        policy = self.policy
        if self.window_opened is None:
            return False
        if policy.starts_on and day == self.window_opened:
            return True
        return policy.is_on(self.in_force_since is not None, news.latest)

    def why_idle(self) -> str | None:
        return None if self.ever_in_force else NEVER_TRIGGERED


class Strictest:
    """The highest level among one kind of policy, for each profile."""

    def __init__(self, scenario: Scenario, people: Population, kind: type[Switched]) -> None:
        policies = scenario.by_position(kind)
        self.switches = {at: Switch(p, p.reached(people)) for at, p in policies.items()}
        informal = scenario.population.informal
        self._held: PerProfile | float = 1.0
        if informal and people.informal is not None and kind in (Order, WorkFromHome):
            self._held = np.where(people.informal, informal.compliance, 1).astype(np.float32)
        self.share: PerProfile = np.zeros(people.profiles, np.float32)
        self._levels: list[float] | None = None
        self._among: dict[tuple[Any, ...], PerProfile] = {}  # by the policies that count, today

    def update(self, day: int, news: News) -> bool:
        """Whether anything has changed."""
        levels = [switch.level(day, news) for switch in self.switches.values()]
        if levels == self._levels:
            return False
        self._levels = levels
        self._among.clear()
        self.share[:] = self.among(lambda policy: True)
        return True

    def among(self, counts: Callable[[Any], bool]) -> PerProfile:
        """Today's highest level among some of the policies."""
        levels = zip(self._levels or (), self.switches.values(), strict=True)
        in_force = tuple((level, each) for level, each in levels if level and counts(each.policy))
        if in_force not in self._among:
            share = np.zeros_like(self.share)
            for level, switch in in_force:
                np.maximum(share, np.float32(level) * switch.reached, out=share)
            self._among[in_force] = share * self._held
        return self._among[in_force]


class Orders(Strictest):
    """The shares whom they keep home all day, keep from outings, and shut out of their workplace.
    All three go by one rank."""

    def __init__(self, scenario: Scenario, people: Population) -> None:
        super().__init__(scenario, people, Order)
        self._employed, self._two_choices = people.employed, bool(scenario.outings)
        self.closes_workplaces = any(each.closes_workplaces for each in scenario.of_kind(Order))
        self.all_day = self.no_outings = self.share
        self.closed: PerProfile = np.zeros_like(self.share)

    def update(self, day: int, news: News) -> bool:
        changed = super().update(day, news)
        if changed and self.closes_workplaces:
            self.closed = self.among(lambda order: order.closes_workplaces) * self._employed
        if changed and self._two_choices:
            self.no_outings = self.among(lambda order: order.stops_outings)
            both = self.among(lambda order: order.stops_outings and order.stops_work)
            is_same = both is self.no_outings
            self.all_day = both if is_same else np.where(self._employed, both, self.no_outings)
        return changed
