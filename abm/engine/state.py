"""Where everyone is and how they are: the arrays that the kernels work on."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from abm.engine import blocks
from abm.engine.blocks import LONG_BLOCK, MOST_THREADS, SHORT_BLOCK, Blocks, Stacks
from abm.engine.chunk_minima import CHUNK, minima_for
from abm.engine.luck import Luck
from abm.engine.stateful import SAVED, Stateful, saved_per_person
from abm.rules.conditions import OUT
from abm.rules.stages import AT_FIRST
from agents.people.population import PerPerson, PerProfile, PerSegment, Population

NEVER = np.iinfo(np.uint16).max  # later than the last day of any run


class Coded(NamedTuple):
    """A value for each person, out of a few."""

    codes: PerPerson
    values: np.ndarray


class State(Stateful):
    NAME = "state"
    STATE = {
        "day": SAVED,
        "shares": SAVED,
        "health": saved_per_person(np.uint8),
        "infections": saved_per_person(np.uint8),
        "place": saved_per_person(np.uint8),
        "resistance": saved_per_person(np.float32),
        "block_hazard": SAVED,
        "next_change": saved_per_person(np.uint16),
    }

    def __init__(self, people: Population, luck: Luck) -> None:
        self.people = people
        # Short blocks lie within one segment. Long ones do not, and suit work that skips nobody.
        segment_starts = np.flatnonzero(np.diff(people.segment)) + 1
        self.blocks = blocks.cut(people, segment_starts.tolist(), SHORT_BLOCK)
        self.stacks = blocks.stacked(self.blocks, people.profiles)
        self.long_blocks = blocks.cut(people, [], LONG_BLOCK)
        self.threads = min(len(self.long_blocks), MOST_THREADS)  # the most that can share a kernel
        self.day = 0
        self.shares: dict[str, float] = {}  # the last census
        self.perceived_risk: np.ndarray | float = 0.0  # today's π, or its mean in each group
        self.health: PerPerson = np.full(people.size, AT_FIRST)
        self.infections: PerPerson = np.zeros(people.size, np.uint8)  # so far
        self.place: PerPerson = np.zeros(people.size, np.uint8)
        self.out_in_block = self.blocks["count"].copy()  # people who are out
        # The hazard of infection that someone can still take, as in Sellke (1983), of which their
        # whole block has taken `block_hazard`. It is infinite once they are infected.
        self.resistance = luck.exponentials("resistance")
        self.block_hazard = np.zeros(len(self.blocks))
        self.resistance_minima = minima_for(len(self.blocks), SHORT_BLOCK, np.float32)
        # The morning on which a person's health next changes.
        self.next_change: PerPerson = np.full(people.size, NEVER, np.uint16)
        tiles = -(-people.size // people.profiles)
        self.change_minima = minima_for(tiles, people.profiles, np.uint16)  # under `next_change`
        # What one mechanism sets for others to read. None unless the scenario uses it.
        self.confirmed: PerPerson | None = None
        self.newly_confirmed: np.ndarray | None = None  # persons, this morning
        self.job: PerPerson | None = None
        self.vaccinated: PerPerson | None = None
        self.risk_still_perceived: Coded | None = None  # a factor on π
        self.severity_if_vaccinated: Callable[[np.ndarray], np.ndarray] | None = None  # of persons
        # Each profile's household income, and each person's cushion: see `rules.spending.need`.
        self.need: tuple[PerProfile, PerPerson] | None = None
        self.spending_shortfall = 0.0

    def make_susceptible(self, persons: np.ndarray, draws: np.ndarray) -> None:
        """Their new resistance, from these uniforms, is on top of what their block has taken."""
        firsts = self.blocks["first_person"]
        block = np.searchsorted(firsts, persons, side="right") - 1
        self.resistance[persons] = self.block_hazard[block] - np.log(draws)
        self.resistance_minima[block, (persons - firsts[block]) // CHUNK] = 0

    def restore(self, saved: Mapping[str, Any], people: int) -> None:
        super().restore(saved, people)
        for at, (first, count) in enumerate(self.blocks[["first_person", "count"]].tolist()):
            self.out_in_block[at] = np.count_nonzero(self.place[first : first + count] == OUT)

    def blocks_with(self, marked: PerProfile) -> Blocks:
        """The blocks of the segments in which any of the marked profiles lie."""
        return self.blocks[self._segments_with(marked)[self.blocks["segment"]]]

    def stacks_with(self, marked: PerProfile) -> Stacks:
        return self.stacks[self._segments_with(marked)[self.stacks["segment"]]]

    def _segments_with(self, marked: PerProfile) -> PerSegment:
        return np.bincount(self.people.segment[marked], minlength=self.people.segments) > 0

    def by_segment(self, parts: Blocks | Stacks, values: np.ndarray) -> PerSegment:
        """Add up `values`, one for each part, within each segment."""
        return np.bincount(parts["segment"], values, self.people.segments).astype(float)
