"""How many of each type are in each compartment, and where they spend the day."""

from collections.abc import Callable, Hashable, Iterator
from enum import IntEnum
from itertools import accumulate, product
from typing import Any, NamedTuple

import numpy as np

from abm.economy.attendance import WORKERS_COUNTED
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
from abm.types.sheet import NONE, Sheet, Term, add_by_segment, add_products, flow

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
# The first columns of a `Census`'s later parts, and its width.
AT_WORK, INFECTIONS, WORKERS, WIDTH = accumulate(
    (len(Health) * PLACES, len(Health), 2, len(WORKERS_COUNTED))
)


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


class Census(NamedTuple):
    """By segment."""

    conditions: Array  # the people in each stage and place
    at_work: Array  # those of each stage who have the contacts of work, where work can part
    infections: Array  # first and later ones, so far
    workers: Array  # as in WORKERS_COUNTED, in their own segments and where work can part


class Tallies(NamedTuple):
    rows: slice
    shape: tuple[int, int, int]


class Cohorts:
    def __init__(self, scenario: Scenario, people: Types) -> None:
        self.people, self._scenario = people, scenario
        self.layout = layout = Layout(scenario)
        self._ways = placing = [
            term for chooser in layout.choosers for term in self._ways_to_spend_a_day(chooser)
        ]
        self.parts = list(dict.fromkeys(part for part, _ in placing))
        factors = [name for _, names in placing for name in names]
        self.decisions = list(dict.fromkeys(name[1] for name in factors if name[0] == "stays"))
        moves = [each for step in layout.steps.values() for each in step]
        self.crossings = list(
            dict.fromkeys(filter(None, (self._crossing(s, m.target) for s, m in moves)))
        )
        choices = list(product(WAYS[: 4 if scenario.outings else 2], self.decisions))
        blocks: list[list[Any]] = [
            *(layout.compartments, SITUATIONS, EVENTS, self.crossings, self.parts),
            *(choices, [*map(_if_unpaid, choices)] if scenario.transfers else []),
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
        self.choices, self.choices_if_unpaid, self.places, self.heads, self.turnover = rest
        self.starts = np.searchsorted(people.segment, np.arange(people.segments + 1)).astype(
            np.uint64
        )
        self._steps = {name: self._moves(step) for name, step in layout.steps.items()}
        self._plan_the_day()
        self._sums: dict[Hashable, Array] = {}
        self._tallies: dict[Hashable, Tallies] = {}
        self._tallying, self._tallied = sheet.sums(()), np.zeros((0, people.profiles))

    def _plan_the_day(self) -> None:
        """The terms for `place` and `census`."""
        sheet, choosers, scenario = self.sheet, self.layout.chooser, self._scenario
        heads = [(sheet.row["heads", c], [of]) for of, c in choosers.items()]
        parts = [(sheet.row[part], names) for part, names in self._ways]
        at_work = [
            (sheet.row["at work", p.chooser], [p])
            for p in self.parts
            if scenario.work_can_part
            and has_contacts_of_work(p.place, p.job, bool(scenario.outings))
        ]
        by_place = [(sheet.row["place", p.chooser, p.place], [p]) for p in self.parts]
        self._placing = sheet.sums([*heads, *parts, *by_place, *at_work])
        places = {(part.chooser, part.place) for part in self.parts}
        census: list[Term] = [
            (of.health * PLACES + place, [of, ("place", chooser, place)])
            for (of, chooser), place in product(choosers.items(), range(PLACES))
            if (chooser, place) in places
        ]
        census += [
            (AT_WORK + of.health, [of, ("at work", chooser)])
            for of, chooser in choosers.items()
            if scenario.work_can_part
        ]
        census += [(INFECTIONS + k, [EVENTS[k], "all"]) for k in range(2)]
        census += [
            (WORKERS + at, [part, ("heads", part.chooser)])
            for at, part in self._parts_in(np.array([*WORKERS_COUNTED.values()]), False)
            if scenario.work_can_part
        ]
        self._census = sheet.sums(census)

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

    def place(self) -> None:
        """From today's situations and choices."""
        add_products(self._placing, self.sheet.values, self.sheet.values)
        add_products(self._tallying, self.sheet.values, self._tallied)

    def census(self) -> Census:
        found = np.zeros((self.people.segments, WIDTH))
        add_by_segment(self._census, self.sheet.values, self.starts, found)
        return Census(
            found[:, :AT_WORK],
            found[:, AT_WORK:INFECTIONS],
            found[:, INFECTIONS:WORKERS],
            found[:, WORKERS:],
        )

    def by_segment(self, values: Array) -> Array:
        return np.bincount(self.people.segment, values, self.people.segments)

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
        """By history and type, the people who are in it today. Tomorrow's overwrite them."""
        return self.tallies(condition, lambda: condition.holds(*EVERY_CONDITION)[None])[0]

    def tallies(self, name: Hashable, tables: Callable[[], Array], by_past: bool = True) -> Array:
        """The same for each of some tables of true and false by health, place and job. Once asked
        for, they are worked out each day in one pass with the others."""
        if (known := self._tallies.get(name)) is None:
            own, first = tables(), len(self._tallied)
            shape = len(own), len(self.layout.pasts) if by_past else 1, self.people.profiles
            terms = self.sheet.sums(
                (first + row, [part, ("heads", part.chooser)])
                for row, part in self._parts_in(own, by_past)
            )
            self._tallying = np.vstack([self._tallying, terms])
            self._tallied = np.vstack([self._tallied, np.zeros(shape).reshape(-1, shape[-1])])
            add_products(terms, self.sheet.values, self._tallied)
            known = self._tallies[name] = Tallies(slice(first, len(self._tallied)), shape)
        return self._tallied[known.rows].reshape(known.shape)

    def _parts_in(self, tables: Array, by_past: bool) -> Iterator[tuple[int, Part]]:
        """Each with its row, by table and then by past."""
        assert (tables == tables[:, LIKE]).all(), "stages that a table tells apart must not be LIKE"
        pasts = self.layout.pasts
        for (at, table), part in product(enumerate(tables), self.parts):
            if table[part.chooser.health, part.place, part.job]:
                yield (at * len(pasts) + pasts.index(part.chooser.past) if by_past else at), part

    def tally_if_unpaid(self, conditions: tuple[Condition, ...]) -> Array:
        """As `tally` for each, but by `choices_if_unpaid`."""
        if conditions not in self._sums:
            tables = np.array([each.holds(*EVERY_CONDITION) for each in conditions])
            self._sums[conditions] = self.sheet.sums(
                (row, [("heads", part.chooser), *map(_if_unpaid, names)])
                for row, part in self._parts_in(tables, True)
                for own, names in self._ways
                if own == part
            )
        found = np.zeros((len(conditions) * len(self.layout.pasts), self.people.profiles))
        add_products(self._sums[conditions], self.sheet.values, found)
        return found.reshape(len(conditions), -1, self.people.profiles)


def _if_unpaid(name: Any) -> Any:
    return ("unpaid", *name) if name[0] in WAYS else name
