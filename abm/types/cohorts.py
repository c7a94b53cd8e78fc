"""How many of each type are in each compartment, and where they spend the day."""

from collections.abc import Callable, Hashable, Iterator
from enum import IntEnum
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from abm.engine.accounts import PLACES
from abm.rules.choice import Standing, by_standing, destination
from abm.rules.conditions import (
    AT_HOME_DESK,
    AT_WORKPLACE,
    CLOSED,
    EVERY_CONDITION,
    IN_WORK,
    JOBLESS,
    MANDATED,
    NO_CUSTOMERS,
    OFF_WORK,
    OUT,
    QUARANTINED,
    UNEMPLOYED,
    VOLUNTARY,
    WORKS_AT_HOME,
    Condition,
    Job,
)
from abm.rules.stages import DECEASED, OUTPATIENT, WITHDRAWN, Codes, Health
from abm.rules.work import has_contacts_of_work
from abm.settings.policies import Order
from abm.settings.scenario import Scenario
from abm.types.compartments import LIKE, Chooser, Compartment, Layout, Work
from abm.types.people import Types
from abm.types.sheet import NONE, Sheet, add_by_segment, add_products, flow, total_by_segment

Array = np.ndarray


class Ordered(IntEnum):
    NO = 0
    ALL_DAY = 1
    NO_OUTINGS = 2


# The rows of the shares who have some job and are under some order; likewise of the unemployed.
MORNING_JOBS = [job for job in Job if job not in (AT_HOME_DESK, OFF_WORK, AT_WORKPLACE)]
SITUATIONS = [("situation", int(job), ordered) for job in MORNING_JOBS for ordered in Ordered]
# How a decision can come out. The last two need `[outings]`.
WAYS = ("stays", "goes out", "only works", "only goes on outings")
TURNOVER = ["hired", ("laid off", Work.SETTLED), ("laid off", Work.NEW_JOB), "settles"]
EVENTS = [("infections", False), ("infections", True), "results"]


class Decision(NamedTuple):
    """All that a choice rests on, besides the type."""

    standing: Standing
    health: int
    knows_immunity: bool
    in_quarantine: bool
    past: Hashable
    outings_stopped: bool = False
    by_evidence: Standing | None = None  # in which they stay home ill, or keep a quarantine
    carries_on_at_home: bool = False  # with their work, whatever they choose about outings

    @property
    def is_ill(self) -> bool:
        return self.health in OUTPATIENT


class Part(NamedTuple):
    """Those of some choosers who are in one place, with their job in one state."""

    chooser: Chooser
    place: int
    job: int


class Cohorts:
    def __init__(self, scenario: Scenario, people: Types) -> None:
        self.people, self._scenario = people, scenario
        self.layout = layout = Layout(scenario)
        placing = [
            term for chooser in layout.choosers for term in self._ways_to_spend_a_day(chooser)
        ]
        self.parts = list(dict.fromkeys(part for part, _ in placing))
        factors = [name for _, names in placing for name in names]
        self.decisions = list(dict.fromkeys(name[1] for name in factors if name[0] == "stays"))
        moves = [each for step in layout.steps.values() for each in step]
        self.crossings = list(
            dict.fromkeys(filter(None, (self._crossing(s, m.target) for s, m in moves)))
        )
        blocks: list[list[Any]] = [
            *(layout.compartments, SITUATIONS, EVENTS, self.crossings, self.parts),
            [
                (way, each)
                for way in WAYS[: 4 if scenario.outings else 2]
                for each in self.decisions
            ],
            [("place", each, place) for each in layout.choosers for place in range(PLACES)],
            [("heads", each) for each in layout.choosers],
            TURNOVER if scenario.layoffs else [],
        ]
        chances = [name for _, move in moves for name in move.chances]
        at_work = [("at work", each) for each in layout.choosers if scenario.work_can_part]
        names = [*(name for block in blocks for name in block), "all", *factors, *chances, *at_work]
        self.sheet = sheet = Sheet(names, people.profiles)
        sheet.put("all", 1.0)
        self.mass, self.situations, self.events, self.crossed, self.shares, *rest = map(
            sheet.block, blocks
        )
        self.choices, self.places, self.heads, self.turnover = rest
        self.starts = np.searchsorted(people.segment, np.arange(people.segments + 1)).astype(
            np.uint64
        )
        self._steps = {name: self._moves(step) for name, step in layout.steps.items()}
        self._heading = sheet.sums(
            (sheet.row["heads", c], [of]) for of, c in layout.chooser.items()
        )
        self._placing = sheet.sums((sheet.row[part], names) for part, names in placing)
        self._by_place = sheet.sums(
            (sheet.row["place", p.chooser, p.place], [p]) for p in self.parts
        )
        places = {(part.chooser, part.place) for part in self.parts}
        self._census = sheet.sums(
            (of.health * PLACES + place, [of, ("place", chooser, place)])
            for (of, chooser), place in product(layout.chooser.items(), range(PLACES))
            if (chooser, place) in places
        )
        if scenario.work_can_part:
            self._attending = sheet.sums(
                (sheet.row["at work", p.chooser], [p])
                for p in self.parts
                if has_contacts_of_work(p.place, p.job, bool(scenario.outings))
            )
            self._attendance = sheet.sums(
                (of.health, [of, ("at work", chooser)]) for of, chooser in layout.chooser.items()
            )
        self._sums: dict[Hashable, Array] = {}
        self._tallies: dict[Hashable, tuple[Array, int]] = {}
        self._as_placed: dict[Condition, Array] = {}

    def _situations(self, chooser: Chooser) -> list[tuple[int, Ordered]]:
        scenario, orders = self._scenario, self._scenario.of_kind(Order)
        held = [Ordered.NO, *[Ordered.ALL_DAY] * bool(orders)]
        held += [Ordered.NO_OUTINGS] * any(not order.stops_work for order in orders)
        if chooser.is_unemployed:
            return [(int(UNEMPLOYED), ordered) for ordered in held]
        closures = [order for order in orders if order.closes_workplaces]
        jobs = [
            IN_WORK,
            *[NO_CUSTOMERS] * bool(scenario.demand),
            *[WORKS_AT_HOME] * scenario.sends_home,
        ]
        shut = held if any(not each.stops_outings for each in closures) else [Ordered.ALL_DAY]
        found = [*product(jobs, held), *product((CLOSED, WORKS_AT_HOME), shut if closures else ())]
        return list(dict.fromkeys((int(job), ordered) for job, ordered in found))

    def _ways_to_spend_a_day(self, chooser: Chooser) -> Iterator[tuple[Part, list[Any]]]:
        """Each with the rows whose product is the share of these choosers who spend it so."""
        health = chooser.health
        behaviour = self._scenario.behaviour
        quarantine = self.layout.quarantine
        if health in DECEASED:
            yield Part(chooser, int(destination(health, OUT, OUT)), int(IN_WORK)), ["all"]
            return
        is_exempt = behaviour.immunity_passports and chooser.knows_immunity
        for (job, ordered), told in product(
            self._situations(chooser), {False, chooser.in_quarantine}
        ):
            given = [("situation", job, ordered), *[("told", told)] * chooser.in_quarantine]
            ordered = Ordered.NO if is_exempt else ordered
            is_held = ordered is Ordered.ALL_DAY or (told and quarantine and quarantine.enforced)
            if is_held or health in WITHDRAWN:
                place = destination(health, OUT, QUARANTINED if told else MANDATED)
                yield Part(chooser, int(place), job), given
                continue
            decision = self._decision(chooser, job, told, ordered is Ordered.NO_OUTINGS)
            for way, place, job_now in self._outcomes(decision, job):
                yield Part(chooser, int(place), int(job_now)), [*given, (way, decision)]

    def _decision(self, chooser: Chooser, job: int, told: bool, outings_stopped: bool) -> Decision:
        behaviour = self._scenario.behaviour
        feels = chooser.health if behaviour.ill_may_work else LIKE[0]
        is_ill, by_evidence = feels in OUTPATIENT, None
        if behaviour.ill_by_evidence and (is_ill or told):
            with_a_job = Standing.ILL if is_ill else Standing.USUAL
            by_evidence = Standing.JOBLESS if job in JOBLESS else with_a_job
        standing = by_standing(is_ill and behaviour.ill_choose, job, *Standing)
        if self._scenario.outings and job != IN_WORK:
            standing = Standing.JOBLESS
        own = chooser.knows_immunity, told, chooser.past
        carries_on = bool(self._scenario.outings) and job == WORKS_AT_HOME and not told
        return Decision(standing, feels, *own, outings_stopped, by_evidence, carries_on)

    def _outcomes(self, decision: Decision, job: int) -> Iterator[tuple[str, Any, Any]]:
        """Each way with its place and job."""
        has_two = bool(self._scenario.outings) and job == IN_WORK
        no_outings = MANDATED if decision.outings_stopped else VOLUNTARY
        if decision.in_quarantine:
            yield "stays", QUARANTINED, job
        else:
            yield "stays", no_outings, OFF_WORK if has_two and decision.outings_stopped else job
        if not decision.outings_stopped:
            yield "goes out", OUT, job
        if decision.carries_on_at_home:
            yield "only works", no_outings, AT_HOME_DESK
        if has_two:
            yield "only works", no_outings, AT_WORKPLACE
        if has_two and not decision.outings_stopped:
            yield "only goes on outings", OUT, OFF_WORK

    def _crossing(self, source: Compartment, target: Compartment) -> tuple[str, int, int] | None:
        """The row that counts the living who come to share another history."""
        before, after = (
            self.layout.pasts.index(self.layout.chooser[c].past) for c in (source, target)
        )
        return None if before == after or target.health in DECEASED else ("crossing", before, after)

    def _moves(self, step: list[Any]) -> Array:
        rows = self.sheet.row
        return np.array(
            [
                [
                    *self.sheet.rows([source, *move.chances], 3),
                    rows[move.target],
                    *(rows.get(n, NONE) for n in (move.event, self._crossing(source, move.target))),
                ]
                for source, move in step
            ],
            np.int64,
        )

    def move(self, step: str) -> None:
        if len(moves := self._steps[step]):
            flow(moves, self.sheet.values)

    def count_heads(self) -> None:
        add_products(self._heading, self.sheet.values, self.sheet.values)

    def place(self) -> None:
        """From today's situations and choices."""
        self._as_placed.clear()
        add_products(self._placing, self.sheet.values, self.sheet.values)
        add_products(self._by_place, self.sheet.values, self.sheet.values)

    def conditions(self) -> Array:
        """The people in each segment, by stage and place."""
        found = np.zeros((self.people.segments, len(Health) * PLACES))
        add_by_segment(self._census, self.sheet.values, self.starts, found)
        return found

    def with_contacts_of_work(self) -> Array:
        """The people in each segment and stage who have them today."""
        add_products(self._attending, self.sheet.values, self.sheet.values)
        found = np.zeros((self.people.segments, len(Health)))
        add_by_segment(self._attendance, self.sheet.values, self.starts, found)
        return found

    def by_segment(self, values: Array) -> Array:
        """Of one row, or of several together."""
        return total_by_segment(values.reshape(-1, values.shape[-1]), self.starts)

    def among(self, name: Hashable, counts: Callable[[Compartment], object]) -> Array:
        """By type, the people in some compartments."""
        if name not in self._sums:
            self._sums[name] = self.sheet.sums(
                (0, [c]) for c in self.layout.compartments if counts(c)
            )
        found = np.zeros((1, self.people.profiles))
        add_products(self._sums[name], self.sheet.values, found)
        return found[0]

    def in_stages(self, stages: Codes) -> Array:
        return self.among(stages, lambda each: each.health in stages)

    def tally(self, condition: Condition) -> Array:
        """By history and type, the people who are in it today."""
        if (found := self._as_placed.get(condition)) is None:
            found = self.tallies(condition, lambda: condition.holds(*EVERY_CONDITION)[None])[0]
            self._as_placed[condition] = found
        return found

    def tallies(self, name: Hashable, tables: Callable[[], Array], by_past: bool = True) -> Array:
        """The same for each of some tables of true and false by health, place and job."""
        pasts: list[Hashable] = self.layout.pasts if by_past else [None]
        if name not in self._tallies:
            own = tables()
            assert (own == own[:, LIKE]).all(), "stages that a table tells apart must not be LIKE"
            terms = (
                (
                    at * len(pasts) + (by_past and pasts.index(p.chooser.past)),
                    [p, ("heads", p.chooser)],
                )
                for at, table in enumerate(own)
                for p in self.parts
                if table[p.chooser.health, p.place, p.job]
            )
            self._tallies[name] = self.sheet.sums(terms), len(own)
        sums, count = self._tallies[name]
        found = np.zeros((count * len(pasts), self.people.profiles))
        add_products(sums, self.sheet.values, found)
        return found.reshape(count, len(pasts), -1)
