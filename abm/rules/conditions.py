"""A person's condition on a day: their health, their place and the state of their job."""

from collections.abc import Callable
from enum import IntEnum
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from abm.compiling.jit import inner_loop
from abm.rules.stages import Codes, Health


class Place(IntEnum):
    """A later one outranks an earlier: an order outranks a choice, and that outranks going out.
    Where work can part from outings, this is about outings, and `Job` says the rest."""

    OUT = 0
    VOLUNTARY = 1
    MANDATED = 2
    QUARANTINED = 3
    AWAY = 4  # in hospital, or dead


class Job(IntEnum):
    """A worker's status. Those who had no job when the run began stay at the first."""

    IN_WORK = 0  # at the workplace if out, and otherwise at home
    NO_CUSTOMERS = 1  # idled
    CLOSED = 2  # idled too
    UNEMPLOYED = 3
    # With no loss of wage, sent there by a closure or their employer. A τ between 0 and 1 is read
    # as the chance that they can.
    WORKS_AT_HOME = 4
    # Where work and outings are two choices, these hold whatever their place.
    AT_HOME_DESK = 5  # as the last, but not off ill merely for giving up outings
    OFF_WORK = 6  # by choice
    AT_WORKPLACE = 7


OUT, VOLUNTARY, MANDATED, QUARANTINED, AWAY = map(np.uint8, Place)
IN_WORK, NO_CUSTOMERS, CLOSED, UNEMPLOYED, WORKS_AT_HOME, AT_HOME_DESK, OFF_WORK, AT_WORKPLACE = (
    map(np.uint8, Job)
)
HOME = (VOLUNTARY, MANDATED, QUARANTINED)
IDLED = (NO_CUSTOMERS, CLOSED)
JOBLESS = (*IDLED, UNEMPLOYED)
SENT_HOME = (WORKS_AT_HOME, AT_HOME_DESK)
NO_WORKPLACE = (*JOBLESS, *SENT_HOME)  # to go to today
CARRYING_ON = (AT_HOME_DESK, AT_WORKPLACE)  # with their work, even if ill and making no outings

EVERY_CONDITION = np.indices((len(Health), len(Place), len(Job)), np.uint8)


@inner_loop
def is_in(codes: Codes, code: Any) -> Any:
    """Of one code, or of an array of them."""
    found = code == codes[0]
    for each in codes:
        found = found | (code == each)
    return found


@inner_loop
def where(holds: Any, if_so: Any, otherwise: Any) -> Any:
    """As NumPy's. A chain of plain `if`s on one code becomes a jump, and a loop 15 times slower."""
    return if_so if holds else otherwise


class Condition(NamedTuple):
    """Those who are in any of these stages, places and states of their job."""

    health: Codes = tuple(map(np.uint8, Health))
    place: Codes = tuple(map(np.uint8, Place))
    job: Codes = tuple(map(np.uint8, Job))

    def holds(self, health: Any, place: Any, job: Any) -> Any:
        return is_in(self.health, health) & is_in(self.place, place) & is_in(self.job, job)

    def __and__(self, other: "Condition") -> "Condition":
        pairs = zip(self, other, strict=True)
        return Condition(*(tuple(code for code in own if code in theirs) for own, theirs in pairs))


@lru_cache(32)
def table_of(rule: Callable[..., Any], *more: Any) -> np.ndarray:
    """What a function of health, place and job gives in every condition, by those three."""
    table = np.vectorize(lambda *condition: rule(*condition, *more))(*EVERY_CONDITION)
    table.flags.writeable = False
    return table
