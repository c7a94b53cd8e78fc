"""Each person's own account of days isolated and work lost, and the head counts."""

import numpy as np

from abm import kernels
from abm.codes import AT_HOME, OFF_WORK, Health, Place, bits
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
        self.booked = np.zeros(size, np.uint8)  # health × len(Place) + place
        self.isolated_offset = np.zeros(size, np.uint16)  # modulo 65,536
        self.lost_offset = np.zeros(size, np.float32)
        self.loss_at_home = np.zeros(state.people.profiles, np.float32)
        # Per chunk: the people in each condition, and last Σ (1 − τ) over the healthy at home.
        self.tallies = np.zeros((len(state.chunks), AT_HOME.size + 1))
        self.tallies[:, 0] = state.chunks[:, 2]

    def enter_day(self, loss_at_home: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Book today. Gives, by segment, people by health and place, and work lost at home."""
        state = self._state
        if loss_at_home is not self.loss_at_home:
            self._change_rates(loss_at_home)
        kernels.book(
            state.chunks,
            state.health,
            state.place,
            self.booked,
            self.loss_at_home,
            self.days,
            self.isolated_offset,
            self.lost_offset,
            self.tallies,
        )
        self.days += 1
        totals = state.by_segment(state.chunks, self.tallies)
        return totals[:, :-1].reshape(-1, len(Health), len(Place)), totals[:, -1]

    def _change_rates(self, loss_at_home: np.ndarray) -> None:
        """τ has changed under people who may be at home already."""
        change = loss_at_home.astype(float) - self.loss_at_home
        self.loss_at_home = loss_at_home
        if not self.days or not change.any():
            return
        firsts = self._state.chunks[:, 0]
        for persons, rows in self._state.people.tiles():
            extra = change[rows] * (AT_HOME & ~OFF_WORK).ravel()[self.booked[persons]]
            self.lost_offset[persons] -= extra * self.days
            within = (firsts >= persons.start) & (firsts < persons.stop)
            self.tallies[within, -1] += np.add.reduceat(extra, firsts[within] - persons.start)

    def days_isolated(self, persons: Index = slice(None)) -> np.ndarray:
        growth = (AT_HOME.ravel() * self.days).astype(np.uint16)
        return np.add(self.isolated_offset[persons], growth.take(self.booked[persons]))

    def work_days_lost(self, persons: Index, rows: Index) -> np.ndarray:
        """Days ill, plus 1 − τ for each healthy day at home. It means nothing without a job."""
        booked = self.booked[persons]
        rate = self.loss_at_home[rows] * AT_HOME.ravel().take(booked)
        rate = np.maximum(rate, booked >= np.uint8(Health.ILL * len(Place)))
        return self.lost_offset[persons] + rate * np.float64(self.days)

    def chunks_of(self, stages: tuple[Health, ...], places: tuple[Place, ...]) -> np.ndarray:
        """The chunks that had somebody in such a condition on the last day booked."""
        return kernels.occupied(self._state.chunks, self.tallies, bits(*places), bits(*stages))
