"""What each person has received.

A payment is the same from day to day. So each day adds only to a byte that counts the days paid,
and the money is worked out when it is read, or when the payment ends or the byte is full.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from agents.people.population import PerPerson, PerProfile, Population, Selection

MOST_ENTRIES = np.iinfo(np.uint8).max


@dataclass(eq=False)
class Accrual:
    amount: PerProfile
    days: PerPerson
    entries: int = 0  # which nobody's days can exceed
    # The arrays that are known to hold this amount, which need not be compared again.
    equals: WeakValueDictionary[int, PerProfile] = field(default_factory=WeakValueDictionary)


class Ledger:
    def __init__(self, people: Population) -> None:
        self._people = people
        self.settled: PerPerson = np.zeros(people.size)
        self._accruals: list[Accrual] = []

    def days_paid(self, amount: PerProfile) -> PerPerson:
        """The counter in which to enter one more day of this amount."""
        accrual = next((each for each in self._accruals if id(amount) in each.equals), None)
        accrual = accrual or next((each for each in self._accruals if _is_of(each, amount)), None)
        if accrual and accrual.entries == MOST_ENTRIES:
            self._settle(accrual)
        if accrual is None or accrual.entries == MOST_ENTRIES:
            accrual = Accrual(amount, np.zeros(self._people.size, np.uint8))
            self._accruals.append(accrual)
        accrual.equals[id(amount)], accrual.entries = amount, accrual.entries + 1
        return accrual.days

    def keep_only(self, amounts: list[PerProfile]) -> None:
        """Settle what has accrued of any other."""
        for accrual in list(self._accruals):
            if not any(_is_of(accrual, amount) for amount in amounts):
                self._settle(accrual)

    def _settle(self, accrual: Accrual) -> None:
        for persons, profiles in self._people.tiles():
            self.settled[persons] += accrual.amount[profiles] * accrual.days[persons]
        self._accruals.remove(accrual)

    def received(self, some: Selection) -> np.ndarray:
        total = self.settled[some.persons].copy()
        for accrual in self._accruals:
            total += accrual.amount[some.profiles] * accrual.days[some.persons]
        return total

    def everyones(self) -> PerPerson:
        if not self._accruals:
            return self.settled
        received = np.empty(self._people.size)
        first, *others = self._accruals
        for persons, profiles in self._people.tiles():
            own = np.multiply(first.amount[profiles], first.days[persons], out=received[persons])
            own += self.settled[persons]
            for accrual in others:
                own += accrual.amount[profiles] * accrual.days[persons]
        return received

    def saved(self) -> dict[str, Any]:
        """Unsettled, since settling early would move the last digits of the rest of the run."""
        contents = {"received": self.settled, "entries": [each.entries for each in self._accruals]}
        for at, accrual in enumerate(self._accruals):
            contents |= {f"amount_{at}": accrual.amount, f"days_paid_{at}": accrual.days}
        return contents

    def restore(self, saved: Mapping[str, Any]) -> None:
        def checked(name: str, length: int, kind: type) -> np.ndarray:
            if (saved[name].shape, saved[name].dtype) != ((length,), kind):
                raise ValueError(name)
            return saved[name]

        size, profiles = self._people.size, self._people.profiles
        if "received" in saved:
            self.settled = checked("received", size, np.float64)
        for at, entries in enumerate(saved.get("entries", ())):
            amount = checked(f"amount_{at}", profiles, np.float64)
            days = checked(f"days_paid_{at}", size, np.uint8)
            self._accruals.append(Accrual(amount, days, int(entries)))


def _is_of(accrual: Accrual, amount: PerProfile) -> bool:
    return accrual.amount is amount or np.array_equal(accrual.amount, amount)
