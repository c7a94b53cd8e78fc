"""The daily loops over all people.

Each takes `chunks`, rows of (first person, first profile, count, segment), and shares them among
threads. Chunks are fixed by the population, and sums are kept per chunk, so no result depends on
the number of threads. An input may be given per person or per profile: see `_part`.

The day is bound by memory bandwidth. So the inner loops keep to narrow types and are free of
branches, for LLVM to vectorise, and chunks in which nothing can happen are not read.
"""

import math

import numpy as np
from numba import prange

from abm.codes import AT_HOME, OFF_WORK, Health, Place
from abm.jit import compiled

SUSCEPTIBLE, EXPOSED, RECOVERED, ASYMPTOMATIC, ILL, HOSPITALISED, DEAD = map(np.uint8, Health)
OUT, VOLUNTARY, MANDATED, QUARANTINED, AWAY = map(np.uint8, Place)
PLACES = len(Place)
ZERO = np.float32(0)
NEVER = np.iinfo(np.uint16).max  # later than the last day of any run
_AT_HOME, _OFF_WORK = AT_HOME.ravel(), OFF_WORK.ravel().astype(float)
_HEALTHY_AT_HOME = _AT_HOME * (1 - _OFF_WORK)

Array = np.ndarray


@compiled(inline="always")
def _part(values: Array, everyone: Array, chunk: Array) -> Array:
    """A chunk's part of an array that has an entry per person, or only per profile."""
    first = chunk[0] if len(values) == len(everyone) else chunk[1]
    return values[first : first + chunk[2]]


@compiled(inline="always")
def _own(values: Array, chunk: Array) -> Array:
    return values[chunk[0] : chunk[0] + chunk[2]]


@compiled(inline="always")
def _among(codes: int, code: int) -> bool:
    return bool((np.uint32(codes) >> np.uint32(code)) & np.uint32(1))


@compiled(inline="always")
def _at_home(place: np.uint8) -> np.bool_:
    return (place != OUT) & (place != AWAY)


@compiled()
def _marked(marks: Array) -> Array:
    """Where the ones are in `marks`, from `_blank`. They are rare, so look at 32 at a time."""
    found, count = np.empty(len(marks) + 1, np.uint16), np.uint64(0)
    words = marks.view(np.uint64).reshape(-1, 4)
    for block in range(len(words)):
        if words[block, 0] | words[block, 1] | words[block, 2] | words[block, 3]:
            for word in range(4):
                eight = words[block, word]
                for byte in range(8 if eight else 0):
                    found[count] = 32 * block + 8 * word + byte
                    count += (eight >> np.uint64(8 * byte)) & np.uint64(1)
    return found[:count]


@compiled(inline="always")
def _blank(count: int) -> Array:
    return np.zeros((count + 31) // 32 * 32, np.uint8)


@compiled(inline="always")
def _uniform(key: np.uint64, position: int) -> float:
    """SplitMix64's output at a position (Steele, Lea and Flood 2014), in (0, 1) with 52 bits."""
    z = key + np.uint64(position) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    z = z ^ (z >> np.uint64(31))
    return (float(np.int64(z >> np.uint64(12))) + 0.5) * 2.0**-52


@compiled()
def uniforms(key: np.uint64, first: int, positions: Array) -> Array:
    """The stream's draws at `first` + each of the positions."""
    draws = np.empty(len(positions))
    for j in range(len(positions)):
        draws[j] = _uniform(key, first + positions[j])
    return draws


@compiled()
def _place(place: Array, willing: Array, ordered: Array) -> None:
    for j in range(len(place)):
        chosen = VOLUNTARY if willing[j] else OUT
        place[j] = MANDATED if ordered[j] else chosen


@compiled(parallel=True)
def place_people(chunks: Array, place: Array, willing: Array, ordered: Array) -> None:
    """Send home those who are ordered there, and those who are willing."""
    for c in prange(len(chunks)):
        chunk = chunks[c]
        _place(_own(place, chunk), _part(willing, place, chunk), _part(ordered, place, chunk))


@compiled()
def _meet(
    health: Array, place: Array, resistance: Array, wear: np.float32, at_risk: np.uint8
) -> None:
    for j in range(len(health)):
        stage, before = health[j], resistance[j]
        exposed = (stage == SUSCEPTIBLE) & (place[j] <= at_risk)
        left = before - (wear if exposed else ZERO)
        resistance[j] = left
        health[j] = EXPOSED if exposed & (left <= ZERO) else stage


@compiled(parallel=True)
def meet(
    chunks: Array,
    health: Array,
    place: Array,
    resistance: Array,
    wear: np.float32,
    at_risk: np.uint8,
) -> None:
    """Wear down the resistance of the susceptible in places up to `at_risk`.

    Resistance starts as Exp(1) and `wear` is −ln(1 − p), so each of them is infected with chance
    p, and anyone who escapes under one policy also escapes under one with less exposure.
    """
    for c in prange(len(chunks)):
        chunk = chunks[c]
        _meet(_own(health, chunk), _own(place, chunk), _own(resistance, chunk), wear, at_risk)


@compiled(inline="always")
def _end_of_stage(day: int, draw: float, days_per_log: float) -> int:
    """The morning on which a stage ends that has the same chance of ending each day."""
    return int(min(day + 1 + math.log(draw) * days_per_log, NEVER))


@compiled()
def _progress(
    health: Array, due: Array, first: int, drawn_as: Array, day: int, key: np.uint64, length: float
) -> None:
    marks, today = _blank(len(health)), np.uint16(day)
    for j in range(len(health)):
        marks[j] = (due[j] == today) | (health[j] == EXPOSED)
    for j in _marked(marks):
        if health[j] == EXPOSED:
            health[j] = ILL
            due[j] = _end_of_stage(day, _uniform(key, first + drawn_as[j]), length)
        else:
            health[j] = RECOVERED


@compiled(parallel=True)
def progress(
    chunks: Array,
    health: Array,
    due: Array,
    drawn_as: Array,
    day: int,
    key: np.uint64,
    length: float,
) -> None:
    """The newly exposed fall ill, and those whose day is `due` recover."""
    for c in prange(len(chunks)):
        chunk = chunks[c]
        positions = drawn_as[chunk[1] : chunk[1] + chunk[2]]
        _progress(
            _own(health, chunk), _own(due, chunk), chunk[0] - chunk[1], positions, day, key, length
        )


@compiled()
def _book(
    health: Array,
    place: Array,
    booked: Array,
    loss_at_home: Array,
    days_gone: int,
    isolated_offset: Array,
    lost_offset: Array,
    employed: bool,
    tally: Array,
) -> None:
    marks = _blank(len(health))
    for j in range(len(health)):
        marks[j] = np.uint8(health[j] * PLACES + place[j]) != booked[j]
    lost_at_home = 0.0
    for j in _marked(marks):
        before, now = booked[j], np.uint8(health[j] * PLACES + place[j])
        booked[j] = now
        tally[before] -= 1
        tally[now] += 1
        if _AT_HOME[before] != _AT_HOME[now]:
            isolated_offset[j] += days_gone if _AT_HOME[before] else -days_gone
        if employed:
            more_at_home = loss_at_home[j] * (_HEALTHY_AT_HOME[now] - _HEALTHY_AT_HOME[before])
            lost_offset[j] -= (more_at_home + _OFF_WORK[now] - _OFF_WORK[before]) * days_gone
            lost_at_home += more_at_home
    tally[-1] += lost_at_home


@compiled(parallel=True)
def book(
    chunks: Array,
    health: Array,
    place: Array,
    booked: Array,
    loss_at_home: Array,
    days_gone: int,
    isolated_offset: Array,
    lost_offset: Array,
    tallies: Array,
) -> None:
    """Bring the accounts (see `Ledger`) and each chunk's tally up to date."""
    for c in prange(len(chunks)):
        chunk = chunks[c]
        _book(
            _own(health, chunk),
            _own(place, chunk),
            _own(booked, chunk),
            _part(loss_at_home, health, chunk),
            days_gone,
            _own(isolated_offset, chunk),
            _own(lost_offset, chunk),
            chunk[3] % 2 == 1,
            tallies[c],
        )


@compiled()
def occupied(chunks: Array, tallies: Array, places: int, stages: int) -> Array:
    """The chunks that have somebody in one of these places and states of health."""
    keep = np.zeros(len(chunks), np.bool_)
    for condition in range(tallies.shape[1] - 1):
        if _among(stages, condition // PLACES) & _among(places, condition % PLACES):
            for c in range(len(chunks)):
                keep[c] |= tallies[c, condition] > 0
    return chunks[keep]


@compiled()
def by_segment(chunks: Array, values: Array, segments: int) -> Array:
    """Add up the rows of `values`, one per chunk, within each segment."""
    totals = np.zeros((segments, values.shape[1]))
    for c in range(len(chunks)):
        for column in range(values.shape[1]):
            totals[chunks[c, 3], column] += values[c, column]
    return totals


@compiled()
def _count_jobless(place: Array, job_draw: Array, chance: np.float32) -> np.uint32:
    jobless = np.uint32(0)
    for j in range(len(place)):
        jobless = np.uint32(jobless + ((place[j] != OUT) & (job_draw[j] < chance)))
    return jobless


@compiled(parallel=True)
def count_jobless(chunks: Array, place: Array, job_draw: Array, chance: np.float32) -> int:
    """How many of those who are not out have a job draw below `chance` (eq. 21)."""
    jobless = 0
    for c in prange(len(chunks)):
        jobless += int(_count_jobless(_own(place, chunks[c]), _own(job_draw, chunks[c]), chance))
    return jobless


@compiled(fastmath={"reassoc", "nsz"})
def _bill(
    health: Array, place: Array, unpaid_place: Array, amount: Array, places: int, stages: int
) -> tuple[float, float]:
    total = anyway = 0.0
    for j in range(len(health)):
        due = amount[j]
        due = due if _among(places, place[j]) & _among(stages, health[j]) else 0.0
        total += due
        anyway += due if _at_home(unpaid_place[j]) else 0.0
    return total, anyway


@compiled(parallel=True)
def bill(
    chunks: Array,
    health: Array,
    place: Array,
    unpaid_place: Array,
    amount: Array,
    places: int,
    stages: int,
) -> Array:
    """Per chunk: what a transfer owes today, and how much of it to people home in any case."""
    bills = np.empty((len(chunks), 2))
    for c in prange(len(chunks)):
        chunk = chunks[c]
        bills[c, 0], bills[c, 1] = _bill(
            _own(health, chunk),
            _own(place, chunk),
            _own(unpaid_place, chunk),
            _part(amount, health, chunk),
            places,
            stages,
        )
    return bills


@compiled()
def _pay(
    health: Array, place: Array, amount: Array, places: int, stages: int, part: float, got: Array
) -> None:
    for j in range(len(health)):
        if _among(places, place[j]) & _among(stages, health[j]):
            got[j] += part * amount[j]


@compiled(parallel=True)
def pay(
    chunks: Array,
    health: Array,
    place: Array,
    amount: Array,
    places: int,
    stages: int,
    part: float,
    received: Array,
) -> None:
    """Credit those who qualify with `part` of their amount."""
    for c in prange(len(chunks)):
        chunk = chunks[c]
        _pay(
            _own(health, chunk),
            _own(place, chunk),
            _part(amount, health, chunk),
            places,
            stages,
            part,
            _own(received, chunk),
        )
