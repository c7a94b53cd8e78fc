"""Each person's own account of days isolated and work lost, and the head counts.

An account grows at a steady rate until the person's health or place changes. So it is kept as
offset + rate × days, and only a change needs an entry: on most days, for most people, nothing is
written. The rates are those of someone with a job to go to, and `Jobs` enters the rest.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from abm.compiling.jit import compiled, inner_loop
from abm.engine.blocks import Block, persons_of, profiles_of
from abm.engine.state import State
from abm.engine.stateful import SAVED, Stateful, saved_per_person
from abm.rules.choice import Fatigue, days_of_inconvenience
from abm.rules.conditions import EVERY_CONDITION, HOME, IN_WORK, OUT, Place, is_in, table_of
from abm.rules.stages import AT_FIRST
from abm.rules.work import BY_STAYING_HOME, NO_LOSS, why_work_is_lost
from agents.people import groups
from agents.people.population import Index, PerPerson, PerProfile, PerSegment, Selection

Array = np.ndarray
PLACES = len(Place)
FIRST, LATER = range(2)
FIRST_THREAD = 0  # whose tallies take what is entered outside a kernel
_AT_HOME = is_in(HOME, EVERY_CONDITION[1][..., IN_WORK]).ravel().astype(np.int64)

is_employed: Any = inner_loop(groups.is_employed)


class Rates(NamedTuple):
    """By health and place, as `condition` numbers them: 1 where a day costs so much of the wage."""

    whole_wage: Array
    one_less_tau: Array


@cache
def rates_of_loss(ill_may_work: bool) -> Rates:
    reasons = table_of(why_work_is_lost, ill_may_work)[..., IN_WORK].ravel()
    at_home = is_in(BY_STAYING_HOME, reasons)
    return Rates(1.0 * (~at_home & (reasons != NO_LOSS)), 1.0 * at_home)


class AccountArrays(NamedTuple):
    """`Accounts`, as a kernel takes them."""

    days: int
    ill_may_work: bool
    whole_wage: Array
    one_less_tau: Array
    isolated_offset: PerPerson
    lost_offset: PerPerson
    loss_at_home: PerProfile
    segment: PerProfile
    head_counts: Array
    lost_at_home: Array


class WorkLost(NamedTuple):
    """In a day, by group."""

    total: Array
    to_isolation: Array  # one's own or other people's


class Purse:
    """What the state has spent, and what it buys today that is no one's income."""

    def __init__(self) -> None:
        self.spent = 0.0
        self.purchases: list[PerSegment] = []

    def left_of(self, budget: float | None) -> float:
        committed = self.spent + sum(float(cost.sum()) for cost in self.purchases)
        return np.inf if budget is None else budget - committed


class Accounts(Purse, Stateful):
    NAME = "accounts"
    STATE = {
        "days": SAVED,
        "ill_may_work": SAVED,
        "spent": SAVED,
        "isolated_offset": saved_per_person(np.uint16),
        "lost_offset": saved_per_person(np.float32),
        "fatigue_offset": SAVED,
        "loss_at_home": SAVED,
        "lost_at_home": SAVED,
    }

    def __init__(self, state: State) -> None:
        super().__init__()
        self._state, people = state, state.people
        self.days = 0  # that have been closed
        self.isolated_offset: PerPerson = np.zeros(people.size, np.uint16)  # modulo 65,536
        self.lost_offset: PerPerson = np.zeros(people.size, np.float32)
        # In days of a: how much more fatigue has cost than today's would have. Seldom needed.
        self.fatigue_offset: PerPerson | None = None
        self.loss_at_home: PerProfile = np.zeros(people.profiles, np.float32)  # 1 − τ
        self._segment: PerProfile = np.array(people.segment)
        self.people: PerSegment = np.bincount(self._segment, people.copies(), people.segments)
        # By thread and segment: the people in each condition, and Σ (1 − τ) over healthy workers
        # at home.
        self.head_counts = np.zeros((state.threads, people.segments, len(_AT_HOME)), np.int64)
        self.head_counts[FIRST_THREAD, :, condition(AT_FIRST, OUT)] = self.people
        self.lost_at_home = np.zeros((state.threads, people.segments))
        self.infections = np.zeros((state.threads, people.segments, 2))  # FIRST and LATER ones
        self.ill_may_work = False
        # The day's, where there are other ways to lose work than by staying home or being ill.
        self.work_lost_today: WorkLost | None = None

    def recount(self) -> None:
        """From the people of a loaded model."""
        self.head_counts.fill(0)
        counts = self.head_counts[FIRST_THREAD].reshape(-1)
        infections = self.infections[FIRST_THREAD]
        for persons, profiles in self._state.people.tiles():
            segment, own = self._segment[profiles].astype(int), self._state.infections[persons]
            counts += np.bincount(
                segment * len(_AT_HOME) + self._conditions(persons), None, len(counts)
            )
            for kind, each in ((FIRST, own > 0), (LATER, own - (own > 0))):
                infections[:, kind] += np.bincount(segment, each, len(infections))

    def close_day(self) -> None:
        self.days += 1
        self.purchases.clear()

    def _conditions(self, persons: Index) -> Array:
        return condition(self._state.health[persons], self._state.place[persons])

    @property
    def rates(self) -> Rates:
        return rates_of_loss(self.ill_may_work)

    def let_the_ill_work(self, may_work: bool) -> None:
        """From today on. What the ill have lost so far stays lost."""
        before, self.ill_may_work = self.rates, may_work
        if self.days and self.rates is not before:
            change = (before.whole_wage - self.rates.whole_wage) * self.days
            self.lost_offset += change[self._conditions(slice(None))]

    def change_fatigue(self, before: Fatigue, now: Fatigue) -> None:
        """From today on. The days at home so far keep the cost that they had."""
        if before != now:
            days = self.days_isolated(slice(None)).astype(float)
            more = days_of_inconvenience(days, before) - days_of_inconvenience(days, now)
            so_far = 0 if self.fatigue_offset is None else self.fatigue_offset
            self.fatigue_offset = so_far + more.astype(np.float32)

    @property
    def arrays(self) -> AccountArrays:
        return AccountArrays(
            *(self.days, self.ill_may_work, *self.rates, self.isolated_offset, self.lost_offset),
            *(self.loss_at_home, self._segment, self.head_counts, self.lost_at_home),
        )

    def conditions(self) -> Array:
        """The people now in each segment and condition."""
        return self.head_counts.sum(axis=0, dtype=float)

    def work_lost(self, conditions: Array) -> WorkLost:
        if self.work_lost_today is not None:
            return self.work_lost_today
        at_home = groups.of_workers(self.lost_at_home.sum(axis=0))
        return WorkLost(groups.of_workers(conditions @ self.rates.whole_wage) + at_home, at_home)

    def set_loss_at_home(self, loss_at_home: PerProfile) -> None:
        """From today on, 1 − τ is this, also for people who are at home already."""
        if loss_at_home is self.loss_at_home:
            return
        change = loss_at_home.astype(float) - self.loss_at_home
        self.loss_at_home = loss_at_home
        for persons, profiles in self._state.people.tiles() if self.days and change.any() else ():
            extra = change[profiles] * self.rates.one_less_tau[self._conditions(persons)]
            self.lost_offset[persons] -= extra * self.days
            self.lost_at_home[FIRST_THREAD] += np.bincount(
                self._segment[profiles], extra, len(self.people)
            )

    def work_days_lost(self, some: Selection) -> Array:
        """Days ill, plus 1 − τ for each healthy day at home. It means nothing without a job."""
        own, state = some.persons, self._state
        loss = self.loss_at_home[some.profiles]
        return days_lost(
            self.arrays, self.lost_offset[own], state.health[own], state.place[own], loss
        )

    def days_isolated(self, persons: Index) -> Array:
        place = self._state.place[persons]
        days = np.empty(np.shape(place), np.uint16)
        _days_isolated(self.days, *np.atleast_1d(self.isolated_offset[persons], place, days))
        return days


@inner_loop
def condition(health: Any, place: Any) -> Any:
    return health * np.uint8(PLACES) + place


@inner_loop
def days_at_home(offset: Any, place: Any, days: int) -> np.uint16:
    return np.uint16(offset + is_in(HOME, place) * days)


@compiled()
def _days_isolated(days: int, offset: Array, place: Array, found: Array) -> None:
    for j in range(len(found)):
        found[j] = days_at_home(offset[j], place[j], days)


@inner_loop
def days_lost(accounts: AccountArrays, offset: Any, health: Any, place: Any, loss: Any) -> Any:
    now = condition(health, place)
    return offset + (accounts.whole_wage[now] + accounts.one_less_tau[now] * loss) * accounts.days


@inner_loop
def enter_changes(
    accounts: AccountArrays,
    thread: np.int64,
    block: Block,
    persons: Array,
    before: Array,
    now: Array,
) -> None:
    """Enter these persons' changes of condition, which go by their position in the block."""
    isolated_offset = persons_of(block, accounts.isolated_offset)
    lost_offset = persons_of(block, accounts.lost_offset)
    loss_at_home = profiles_of(block, accounts.loss_at_home)
    segments, days = profiles_of(block, accounts.segment), np.int64(accounts.days)
    head_counts, lost_at_home = accounts.head_counts[thread], accounts.lost_at_home[thread]
    whole_wage, one_less_tau = accounts.whole_wage, accounts.one_less_tau
    segment, more_in_segment = np.uint8(0), 0.0  # a sum that can stay in a register
    for j in persons:
        if segments[j] != segment:
            lost_at_home[segment] += more_in_segment
            segment, more_in_segment = segments[j], 0.0
        old, new = before[j], now[j]
        head_counts[segment, old] -= 1
        head_counts[segment, new] += 1
        if _AT_HOME[old] != _AT_HOME[new]:
            isolated_offset[j] += np.uint16((_AT_HOME[old] - _AT_HOME[new]) * days)
        if is_employed(segment):
            more_at_home = loss_at_home[j] * (one_less_tau[new] - one_less_tau[old])
            lost_offset[j] -= (more_at_home + whole_wage[new] - whole_wage[old]) * days
            more_in_segment += more_at_home
    lost_at_home[segment] += more_in_segment
