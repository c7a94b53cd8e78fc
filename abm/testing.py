"""Testing people, with and without symptoms."""

import numpy as np
from numba import prange

from abm.codes import Health
from abm.jit import compiled
from abm.luck import CERTAIN, Luck
from abm.policies import Tests
from abm.scenario import Scenario
from abm.state import State

Array = np.ndarray
ASYMPTOMATIC, ILL, DEAD = (np.uint8(Health[name]) for name in ("ASYMPTOMATIC", "ILL", "DEAD"))


class Testing:
    """A case is found when their Exp(1) luck is worn out, as in infection: runs stay paired."""

    COLUMNS = ("confirmed", "new_confirmed", "tests")

    def __init__(self, scenario: Scenario, state: State, luck: Luck) -> None:
        self._state, people = state, state.people
        self._policies = [(policy, policy.reaches(people)) for policy in scenario.of_kind(Tests)]
        self._open: list[bool] | None = None
        # Chance of a test, wear, and expected cost; without and with symptoms; by profile.
        self._offer = np.zeros((3, 2, people.profiles), np.float32)
        self.luck_left = luck.exponentials("test")
        state.confirmed = np.zeros(people.size, bool)
        self.found, self._tests = np.empty(0, np.int64), 0.0

    def test(self) -> np.ndarray:
        """Test today's people, of whom the positive are `found`. Gives the cost by segment."""
        state = self._state
        self._update_offer()
        sums = _test(state.runs, state.health, state.confirmed, self.luck_left, self._offer)
        tests, cost = state.by_segment(state.runs, sums).T
        self._tests, self.found = float(tests.sum()), np.flatnonzero(self.luck_left <= 0)
        state.confirmed[self.found], self.luck_left[self.found] = True, np.inf
        return cost

    def _update_offer(self) -> None:
        now_open = [policy.in_window(self._state.day) for policy, _ in self._policies]
        if now_open == self._open:
            return
        self._open = now_open
        self._offer[:] = 0
        for (policy, reached), is_open in zip(self._policies, now_open, strict=True):
            for symptoms, chance in enumerate((policy.asymptomatic, policy.symptomatic)):
                found = chance * policy.sensitivity
                wear = -np.log1p(-found) if found < 1 else CERTAIN
                higher = reached & is_open & (chance > self._offer[0, symptoms])
                self._offer[:, symptoms, higher] = [[chance], [wear], [chance * policy.cost]]

    def shares(self) -> dict[str, float]:
        """This morning's results. `tests` is the expected number, since only cases are drawn."""
        state = self._state
        unwell = (state.health >= ASYMPTOMATIC) & (state.health < DEAD)
        counts = int(np.count_nonzero(unwell & state.confirmed)), len(self.found), self._tests
        return {
            name: float(n / state.people.size) for name, n in zip(self.COLUMNS, counts, strict=True)
        }


@compiled(fastmath={"reassoc", "nsz"})
def _test_run(
    health: Array, confirmed: Array, luck_left: Array, offer: Array, row: int
) -> tuple[float, float]:
    chance, wear, price = offer[0, 0, row:], offer[1, 0, row:], offer[2, 0, row:]
    ill_chance, ill_wear, ill_price = offer[0, 1, row:], offer[1, 1, row:], offer[2, 1, row:]
    tests = cost = 0.0
    for j in range(len(health)):
        # Every value is loaded before any is chosen, so that the loop is vectorised.
        stage, tested = health[j], np.float32((health[j] != DEAD) & ~confirmed[j])
        usual, if_ill = (chance[j], price[j], wear[j]), (ill_chance[j], ill_price[j], ill_wear[j])
        ill = stage >= ILL
        tests += tested * (if_ill[0] if ill else usual[0])
        cost += tested * (if_ill[1] if ill else usual[1])
        luck_left[j] -= (
            tested * np.float32(stage >= ASYMPTOMATIC) * (if_ill[2] if ill else usual[2])
        )
    return tests, cost


@compiled(parallel=True)
def _test(runs: Array, health: Array, confirmed: Array, luck_left: Array, offer: Array) -> Array:
    """Each run's expected tests and their cost."""
    sums = np.empty((len(runs), 2))
    for r in prange(len(runs)):
        first, last = runs[r, 0], runs[r, 0] + runs[r, 2]
        sums[r, 0], sums[r, 1] = _test_run(
            health[first:last], confirmed[first:last], luck_left[first:last], offer, runs[r, 1]
        )
    return sums
