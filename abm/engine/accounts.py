"""Each person's own account of days isolated and work lost, and the head counts.

An account grows at a steady rate until the person's condition changes. So it is kept as
offset + rate × days, and only a change needs an entry: on most days, for most people, nothing is
written.
"""

from typing import Any, NamedTuple

import numpy as np

from abm.engine.blocks import Block, persons_of, profiles_of
from abm.engine.codes import (
    AT_HOME,
    AWAY,
    ILL,
    OFF_WORK,
    OUT,
    PLACE,
    RECOVERED,
    SUSCEPTIBLE,
    VOLUNTARY,
    Place,
)
from abm.engine.jit import compiled, inner_loop
from abm.engine.numerics import add_up
from abm.engine.state import State
from abm.engine.stateful import SAVED, Stateful, saved_per_person
from agents.people import groups
from agents.people.population import Index, PerPerson, PerProfile, PerSegment, Selection

Array = np.ndarray
PLACES = len(Place)
FIRST_THREAD = 0  # whose tallies take what is entered outside a kernel
_AT_HOME, _HEALTHY_AT_HOME = AT_HOME.ravel(), (AT_HOME & ~OFF_WORK).ravel().astype(float)
_OFF_WORK = OFF_WORK.ravel().astype(float)
_OFF_WORK_IF_THE_ILL_MAY_WORK = _OFF_WORK * (PLACE != OUT).ravel()

is_employed = compiled(inline="always")(groups.is_employed)


class AccountArrays(NamedTuple):
    """`Accounts`, as a kernel takes them."""

    days: int
    ill_may_work: bool
    off_work: Array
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


class Accounts(Stateful):
    NAME = "accounts"
    STATE = {
        "days": SAVED,
        "ill_may_work": SAVED,
        "spent": SAVED,
        "isolated_offset": saved_per_person(np.uint16),
        "lost_offset": saved_per_person(np.float32),
        "fatigue_offset": SAVED,
        "loss_at_home": SAVED,
        "head_counts": SAVED,
        "lost_at_home": SAVED,
    }

    def __init__(self, state: State) -> None:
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
        self.head_counts = np.zeros((state.threads, people.segments, AT_HOME.size))
        self.head_counts[FIRST_THREAD, :, SUSCEPTIBLE * PLACES + OUT] = self.people
        self.lost_at_home = np.zeros((state.threads, people.segments))
        self.ill_may_work = False
        self.spent = 0.0  # by the state, so far
        # What mechanisms enter for the day: public spending that is no one's income; and work lost,
        # if there are other ways to lose it than by staying home or being ill.
        self.purchases: list[PerSegment] = []
        self.work_lost_today: WorkLost | None = None

    @property
    def off_work(self) -> Array:
        """By condition: 1 where health costs the whole wage."""
        return _OFF_WORK_IF_THE_ILL_MAY_WORK if self.ill_may_work else _OFF_WORK

    def let_the_ill_work(self, may_work: bool) -> None:
        """From today on. What the ill have lost so far stays lost."""
        before, self.ill_may_work = self.off_work, may_work
        if self.days and self.off_work is not before:
            conditions = self._state.health * PLACES + self._state.place
            self.lost_offset += ((before - self.off_work) * self.days)[conditions]

    def change_fatigue(self, before: float, now: float) -> None:
        """From today on. The days at home so far keep the cost that they had."""
        if before != now:
            days = self.days_isolated(slice(None)).astype(np.float32)
            so_far = 0 if self.fatigue_offset is None else self.fatigue_offset
            self.fatigue_offset = so_far + np.float32(before - now) * days * (days - 1) / 2

    @property
    def arrays(self) -> AccountArrays:
        return AccountArrays(
            days=self.days,
            ill_may_work=self.ill_may_work,
            off_work=self.off_work,
            isolated_offset=self.isolated_offset,
            lost_offset=self.lost_offset,
            loss_at_home=self.loss_at_home,
            segment=self._segment,
            head_counts=self.head_counts,
            lost_at_home=self.lost_at_home,
        )

    def conditions(self) -> Array:
        """The people now in each segment and condition."""
        return self.head_counts.sum(axis=0)

    def close_day(self) -> None:
        self.days += 1
        self.purchases.clear()

    def set_loss_at_home(self, loss_at_home: PerProfile) -> None:
        """From today on, 1 − τ is this, also for people who are at home already."""
        if loss_at_home is self.loss_at_home:
            return
        state, change = self._state, loss_at_home.astype(float) - self.loss_at_home
        self.loss_at_home = loss_at_home
        if not self.days or not change.any():
            return
        for persons, profiles in state.people.tiles():
            healthy_at_home = (AT_HOME & ~OFF_WORK)[state.health[persons], state.place[persons]]
            extra = change[profiles] * healthy_at_home
            self.lost_offset[persons] -= extra * self.days
            self.lost_at_home[FIRST_THREAD] += np.bincount(
                self._segment[profiles], extra, len(self.people)
            )

    def work_days_lost(self, some: Selection) -> Array:
        """Days ill, plus 1 − τ for each healthy day at home. It means nothing without a job."""
        now = self._state.health[some.persons] * np.uint8(PLACES) + self._state.place[some.persons]
        rate = np.maximum(self.off_work[now], _AT_HOME[now] * self.loss_at_home[some.profiles])
        return self.lost_offset[some.persons] + rate * np.float64(self.days)

    def days_isolated(self, persons: Index) -> Array:
        place = self._state.place[persons]
        days = np.empty(np.shape(place), np.uint16)
        _days_isolated(self.days, *np.atleast_1d(self.isolated_offset[persons], place, days))
        return days


@compiled(inline="always")
def is_home(place: Any) -> Any:
    return (place != OUT) & (place != AWAY)


@compiled(inline="always")
def days_at_home(offset: Any, place: Any, days: int) -> np.uint16:
    return np.uint16(offset + is_home(place) * days)


@compiled()
def _days_isolated(days: int, offset: Array, place: Array, found: Array) -> None:
    for j in range(len(found)):
        found[j] = days_at_home(offset[j], place[j], days)


@compiled(inline="always")
def share_of_work_lost(health: Any, place: Any, loss_at_home: Any, ill_may_work: bool) -> Any:
    """By someone who has a job to go to."""
    loss, is_out = np.float64(loss_at_home), place == OUT
    return 0.0 if is_out & ((health < ILL) | ill_may_work) else 1.0 if health >= ILL else loss


@compiled(inline="always")
def condition(health: Any, place: Any) -> Any:
    return health * PLACES + place


@inner_loop
def enter_changes(
    accounts: AccountArrays,
    thread: np.int64,
    block: Block,
    persons: Array,
    before: Array,
    now: Array,
) -> None:
    """Enter some of a block's changes of condition in their accounts and in the head counts."""
    isolated_offset = persons_of(block, accounts.isolated_offset)
    lost_offset = persons_of(block, accounts.lost_offset)
    loss_at_home = profiles_of(block, accounts.loss_at_home)
    segments, days = profiles_of(block, accounts.segment), np.int64(accounts.days)
    head_counts, lost_at_home = accounts.head_counts[thread], accounts.lost_at_home[thread]
    off_work = accounts.off_work
    for n in range(len(persons)):
        j, old, new, segment = persons[n], before[n], now[n], segments[persons[n]]
        head_counts[segment, old] -= 1
        head_counts[segment, new] += 1
        if _AT_HOME[old] != _AT_HOME[new]:
            isolated_offset[j] += np.uint16(days if _AT_HOME[old] else -days)
        if is_employed(segment):
            more_at_home = loss_at_home[j] * (_HEALTHY_AT_HOME[new] - _HEALTHY_AT_HOME[old])
            lost_offset[j] -= (more_at_home + off_work[new] - off_work[old]) * days
            lost_at_home[segment] += more_at_home


@inner_loop
def enter_choices(
    accounts: AccountArrays,
    thread: np.int64,
    block: Block,
    health: Array,
    steps: Array,
    loss: Array,
) -> None:
    """`enter_changes` for a short block in which only the susceptible and the recovered have moved:
    a step of 1 from out to home by choice, or of −1 back. `loss` is room to work in."""
    isolated_offset, days = persons_of(block, accounts.isolated_offset), accounts.days
    everyone = recovered = np.int16(0)
    for j in range(len(health)):
        step = steps[j]
        isolated_offset[j] -= np.uint16(step * days)
        everyone = np.int16(everyone + step)
        recovered = np.int16(recovered + (step if health[j] == RECOVERED else np.int8(0)))
    head_counts = accounts.head_counts[thread, block.segment]
    for stage, gone_home in ((SUSCEPTIBLE, np.int16(everyone - recovered)), (RECOVERED, recovered)):
        head_counts[stage * PLACES + OUT] -= gone_home
        head_counts[stage * PLACES + VOLUNTARY] += gone_home
    if is_employed(block.segment):
        lost_offset = persons_of(block, accounts.lost_offset)
        loss_at_home = profiles_of(block, accounts.loss_at_home)
        for j in range(len(health)):
            loss[j] = loss_at_home[j] * np.float32(steps[j])
            lost_offset[j] -= loss[j] * days
        accounts.lost_at_home[thread, block.segment] += add_up(loss[: len(health)])
