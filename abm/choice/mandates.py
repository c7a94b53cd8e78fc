"""Whom orders keep at home."""

import numpy as np
from numba import prange

from abm.choice.news import MorningNews
from abm.choice.switches import Orders
from abm.compiling.jit import compiled, inner_loop
from abm.engine.blocks import NO_FLOATS, Blocks, persons_of, profiles_of
from abm.engine.mechanism import Engine, Mechanism
from abm.engine.stateful import derived_per_person
from abm.rules.conditions import MANDATED, OUT
from abm.settings.policies import Order
from abm.settings.scenario import Scenario
from agents.people.population import PerPerson, PerProfile


class Mandates(Mechanism):
    """An order holds those whose rank is below its share, so a stricter one contains a looser."""

    NAME = "mandates"
    ON_TYPES = True
    STATE = {
        "rank": derived_per_person(np.float32),
        "ordered": derived_per_person(np.uint8),
        "no_outings": derived_per_person(np.uint8),
    }

    @classmethod
    def is_used(cls, scenario: Scenario) -> bool:
        return bool(scenario.of_kind(Order))

    @classmethod
    def bytes_per_person(cls, scenario: Scenario) -> int:
        return super().bytes_per_person(scenario) - (
            not scenario.outings
        )  # the two are then one array

    def __init__(self, engine: Engine) -> None:
        super().__init__(engine)
        self._news, self._rotate = engine.get(MorningNews), self.scenario.behaviour.mandate_rotation
        self.orders = Orders(self.scenario, self.people)
        self.running = self.orders.switches
        self.rank = NO_FLOATS if self._rotate else self.luck.uniforms("mandate rank")
        # MANDATED, or else OUT: for the whole day, and for outings.
        self.ordered: PerPerson = np.zeros(self.people.size, np.uint8)
        self.no_outings = self.ordered.copy() if self.scenario.outings else self.ordered
        self.changed = False  # since yesterday

    def begin_day(self) -> None:
        self.issue(self.state.day)

    def issue(self, day: int) -> None:
        orders, blocks = self.orders, self.state.long_blocks
        self.changed = orders.update(day, self._news)
        if self._rotate and (self.changed or orders.share.any()):
            self.rank, self.changed = self.luck.daily("mandate rank", day), True
        if self.changed:
            _order(blocks, self.rank, orders.all_day, self.ordered)
        if self.changed and self.scenario.outings:
            _order(blocks, self.rank, orders.no_outings, self.no_outings)


@inner_loop
def _order_block(rank: np.ndarray, share: np.ndarray, ordered: np.ndarray) -> None:
    for j in range(len(rank)):
        ordered[j] = MANDATED if rank[j] < share[j] else OUT


@compiled(parallel=True)
def _order(blocks: Blocks, rank: PerPerson, share: PerProfile, ordered: PerPerson) -> None:
    for at in prange(len(blocks)):
        block = blocks[at]
        _order_block(persons_of(block, rank), profiles_of(block, share), persons_of(block, ordered))
