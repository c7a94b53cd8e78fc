"""Each person's own account of days isolated and work lost, and the head counts."""

import numpy as np

from abm import kernels
from abm.codes import AT_HOME, OFF_WORK, Place
from abm.state import State

Index = slice | np.ndarray


class Ledger:
    """An account grows at a steady rate until the person's condition changes.

    So it is kept as offset + rate × days, and only a change needs an entry: on most days, for
    most people, nothing is written.
    """

    def __init__(self, state: State) -> None:
        size = state.people.size
        self._state = state
        self.days = 0
        self.isolated_offset = np.zeros(size, np.uint16)  # modulo 65,536
        self.lost_offset = np.zeros(size, np.float32)
        self.loss_at_home = np.zeros(state.people.profiles, np.float32)
        self._segment = np.array(state.people.segment)
        self.headcount = np.bincount(self._segment, state.people.copies(), state.segments)
        # By hand and segment: the people in each condition, and Σ (1 − τ) over the healthy at home.
        self.tallies = np.zeros((state.hands, state.segments, AT_HOME.size + 1))
        self.tallies[0, :, 0] = self.headcount

    @property
    def books(self) -> kernels.Books:
        return self.isolated_offset, self.lost_offset, self.loss_at_home, self.days, self._segment

    def close_day(self) -> tuple[np.ndarray, np.ndarray]:
        """Gives, by segment, today's people by health and place, and work lost at home."""
        self.days += 1
        totals = self.tallies.sum(axis=0)
        return totals[:, :-1].reshape(-1, *AT_HOME.shape), totals[:, -1]

    def set_loss_at_home(self, loss_at_home: np.ndarray) -> None:
        """From today on, 1 − τ is this, also for people who are at home already."""
        if loss_at_home is self.loss_at_home:
            return
        state, change = self._state, loss_at_home.astype(float) - self.loss_at_home
        self.loss_at_home = loss_at_home
        if not self.days or not change.any():
            return
        for persons, rows in state.people.tiles():
            extra = (
                change[rows] * (AT_HOME & ~OFF_WORK)[state.health[persons], state.place[persons]]
            )
            self.lost_offset[persons] -= extra * self.days
            self.tallies[0, :, -1] += np.bincount(self._segment[rows], extra, state.segments)

    def work_days_lost(self, persons: Index, rows: Index) -> np.ndarray:
        """Days ill, plus 1 − τ for each healthy day at home. It means nothing without a job."""
        condition = self._state.health[persons], self._state.place[persons]
        rate = np.maximum(OFF_WORK[condition], AT_HOME[condition] * self.loss_at_home[rows])
        return self.lost_offset[persons] + rate * np.float64(self.days)

    def days_isolated(self, persons: Index) -> np.ndarray:
        place = self._state.place[persons]
        at_home = (place != np.uint8(Place.OUT)) & (place != np.uint8(Place.AWAY))
        return np.add(self.isolated_offset[persons], at_home * np.uint16(self.days))
