"""Paying transfers, within their budgets."""

import numpy as np

from abm import kernels
from abm.policies import RemoteWork
from abm.state import State
from abm.terms import Programme, Terms


def afford(terms: Terms, bills: list[float], shared_budget: float | None) -> list[float]:
    """The part of each open programme's bill that is paid today, which is then entered as spent.

    On the day that a budget runs out, everyone who is owed gets the same part of their due.
    """
    parts = []
    for programme, bill in zip(terms.open, bills, strict=True):
        part, programme.exhausted = _within(programme.policy.budget, programme.spent, bill)
        parts.append(part)
    spent = sum(programme.spent for programme in terms.programmes)
    shared_part, all_gone = _within(shared_budget, spent, float(np.dot(parts, bills)))
    for programme, part, bill in zip(terms.open, parts, bills, strict=True):
        programme.spent += shared_part * part * bill
    for programme in terms.programmes:
        programme.exhausted |= all_gone
    return [shared_part * part for part in parts]


def _within(budget: float | None, spent: float, bill: float) -> tuple[float, bool]:
    if budget is None or spent + bill < budget:
        return 1.0, False
    return (max(0.0, budget - spent) / bill if bill else 0.0), True


class Treasury:
    def __init__(self, state: State, terms: Terms, shared_budget: float | None) -> None:
        self._state, self._terms, self._shared_budget = state, terms, shared_budget
        self._chunks: dict[Programme, np.ndarray] = {
            programme: state.chunks_with(programme.claims) for programme in terms.programmes
        }
        self.received = np.zeros(state.people.size)
        # Where each person would be today, at today's perceived risk, if nothing were offered.
        self.unpaid_place = np.zeros(state.people.size, np.uint8)
        # By segment: all spending, and that on people who would be at home unpaid.
        self.spending = np.zeros((state.segments, 2))

    def pay(self) -> None:
        state, programmes = self._state, self._terms.open
        bills = [self._bill(programme) for programme in programmes]
        parts = afford(self._terms, [bill[:, 0].sum() for bill in bills], self._shared_budget)
        for programme, bill, part in zip(programmes, bills, parts, strict=True):
            self.spending += part * bill
            if bill.any() and not isinstance(programme.policy, RemoteWork):
                places, stages = programme.policy.paid.value
                kernels.pay(
                    self._chunks[programme],
                    state.health,
                    state.place,
                    programme.amount,
                    places,
                    stages,
                    part,
                    self.received,
                )

    def _bill(self, programme: Programme) -> np.ndarray:
        state, chunks = self._state, self._chunks[programme]
        places, stages = programme.policy.paid.value
        bills = kernels.bill(
            chunks, state.health, state.place, self.unpaid_place, programme.amount, places, stages
        )
        return state.by_segment(chunks, bills)
