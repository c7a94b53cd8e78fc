"""The public accounts, which keep transfers within their own budgets and the shared one."""

from collections.abc import Mapping
from operator import mul

import numpy as np

from abm.choice.offers import ROUNDING, Offers, Programme
from abm.economy.claims import Purpose
from abm.engine.accounts import Purse
from abm.engine.mechanism import SHARE
from abm.engine.tallies import Tally
from abm.settings.transfers import Paid

PAST_THE_BUDGET = (
    "tests go on when economy.budget is spent, and take the fiscal cost past it. Give them an end, "
    "or raise the budget."
)
OVERPAID = (
    "the payments on offer for a day at home or ill add up to more than the wage lost, for "
    f"{SHARE} of earners."
)
Bill = tuple[Purpose, Tally]
TO_EMPLOYERS, OTHER_ILLNESS, HOME_ANYWAY, SWAYED = SICK_PAY_USES = range(4)


class PublicAccounts:
    def __init__(self, offers: Offers, budget: float | None, purse: Purse) -> None:
        self._offers, self._budget, self._purse = offers, budget, purse
        self.spending, self.for_isolating, self.for_isolating_anyway = np.zeros(
            (3, offers.people.segments)
        )
        self.sick_pay = np.zeros((len(SICK_PAY_USES), offers.people.segments))

    def pay(self, bills: Mapping[Programme, list[Bill]]) -> list[float]:
        """Gives the part of each open programme's bills that is paid today.

        On the day that a budget runs out, everyone who is owed gets the same part of their due.
        """
        for cost in self._purse.purchases:
            self.spending += cost
            self._purse.spent += float(cost.sum())
        owed = [sum(float(sums.total.sum()) for _, sums in each) for each in bills.values()]
        parts = self._affordable([*bills], owed)
        for (programme, own), part in zip(bills.items(), parts, strict=True):
            for purpose, sums in own:
                total = part * sums.total
                anyway = part * sums.not_out_otherwise if purpose.depends_on_choice else total
                self.spending += total
                if purpose.for_isolating:
                    self.for_isolating += total
                    self.for_isolating_anyway += anyway
                if programme.policy.paid is Paid.WHEN_ILL:
                    uses = {Purpose.EMPLOYERS: TO_EMPLOYERS, Purpose.OTHER_ILLNESS: OTHER_ILLNESS}
                    self.sick_pay[uses.get(purpose, HOME_ANYWAY)] += anyway
                    self.sick_pay[SWAYED] += total - anyway
        return parts

    def _affordable(self, due: list[Programme], bills: list[float]) -> list[float]:
        offers, parts = self._offers, []
        for programme, bill in zip(due, bills, strict=True):
            part, programme.exhausted = _within(programme.policy.budget, programme.spent, bill)
            parts.append(part)
        owed = sum(map(mul, parts, bills))
        shared_part, all_gone = _within(self._budget, self._purse.spent, owed)
        for programme, part, bill in zip(due, parts, bills, strict=True):
            programme.spent += shared_part * part * bill
        for programme in offers.programmes.values():
            programme.exhausted |= all_gone
        self._purse.spent += shared_part * owed
        return [shared_part * part for part in parts]

    def check_budgets(self) -> None:
        """They may have changed, in a loaded model."""
        all_gone = _is_gone(self._budget, self._purse.spent)
        for programme in self._offers.programmes.values():
            programme.exhausted = all_gone or _is_gone(programme.policy.budget, programme.spent)

    def surprises(self) -> dict[str, float]:
        found, overpaid, people = {}, self._offers.overpaid, self._offers.people
        if self._budget is not None and self._purse.spent > self._budget * (1 + ROUNDING):
            found[PAST_THE_BUDGET] = 1.0
        if overpaid.any():
            found[OVERPAID] = float(
                np.average(overpaid, weights=people.weights * (people.wage > 0))
            )
        return found


def _within(budget: float | None, spent: float, bill: float) -> tuple[float, bool]:
    if budget is None or spent + bill < budget:
        return 1.0, False
    return (max(0.0, budget - spent) / bill if bill else 0.0), True


def _is_gone(budget: float | None, spent: float) -> bool:
    return budget is not None and spent >= budget * (1 - ROUNDING)
