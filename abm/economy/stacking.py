"""Today's claims, with what comes off them where one transfer replaces another or meets a ceiling.

Each overlap of some claims becomes a further claim, by inclusion and exclusion. So whoever is in
several conditions gets in all just what `after_stacking` leaves, and the runners need only add up.
"""

from collections.abc import Iterator
from functools import reduce
from itertools import combinations
from typing import NamedTuple

import numpy as np

from abm.choice.offers import Offers, Programme
from abm.economy.claims import Claim, both, claims_on, off_ill
from abm.rules.conditions import Condition
from abm.settings.scenario import Scenario
from agents.errors import InputError
from agents.people.population import EVERYONE, PerProfile

MOST_OVERLAPPING = 8  # claims, whose subsets are all worked out
Part = tuple[Programme | None, Claim]  # None stands for employers' sick pay


class Offset(NamedTuple):
    overlapping: tuple[int, ...]  # places among the parts
    of: int
    amount: PerProfile
    condition: Condition


def all_claims(offers: Offers, scenario: Scenario) -> dict[Programme, list[Claim]]:
    return offers.kept_unless_personal("claims", lambda: _all_claims(offers, scenario))


def _all_claims(offers: Offers, scenario: Scenario) -> dict[Programme, list[Claim]]:
    claims = {each: list(claims_on(each, offers, scenario)) for each in offers.open}
    if not offers.stacks:
        return claims
    parts: list[Part] = [
        (programme, claim)
        for programme, own in claims.items()
        for claim in own
        if programme.policy.is_daily_benefit and claim.purpose.is_income and not claim.is_lump_sum
    ]
    if offers.has_paid_leave is not None:
        parts += [(None, Claim(offers.employer_pay(EVERYONE), each)) for each in off_ill(scenario)]
    offsets = offers.kept("offsets", lambda: list(_offsets(parts, offers)))
    for overlapping, of, amount, condition in offsets:
        programme, claim = parts[of]
        assert programme
        eligible = reduce(both, (parts[at][1].eligible for at in overlapping))
        claims[programme].append(Claim(amount, condition, eligible, claim.purpose))
    return claims


def _overlaps(
    parts: list[Part], so_far: tuple[int, ...], condition: Condition, owed: PerProfile
) -> Iterator[tuple[tuple[int, ...], Condition]]:
    """Every set of claims, on different payers, that some person could have on one day."""
    if len(so_far) > MOST_OVERLAPPING:
        raise InputError(
            f"over {MOST_OVERLAPPING} transfers can meet on one day, too many for replaces "
            "or economy.benefit_ceiling. Merge some."
        )
    for at in range(so_far[-1] + 1 if so_far else 0, len(parts)):
        payer, claim = parts[at]
        shared, to_all = condition & claim.condition, owed & (claim.amount > 0)
        if all(shared) and to_all.any() and all(parts[n][0] is not payer for n in so_far):
            yield (*so_far, at), shared
            yield from _overlaps(parts, (*so_far, at), shared, to_all)


def _offsets(parts: list[Part], offers: Offers) -> Iterator[Offset]:
    overlaps = dict(_overlaps(parts, (), Condition(), np.ones(offers.people.profiles, bool)))

    def cut(some: tuple[int, ...], of: int) -> PerProfile:
        """What comes off one claim on a day when just these are due."""
        public = {at: payer for at in some if (payer := parts[at][0])}
        amounts = [parts[at][1].amount for at in public]
        due = [*public.values()]
        days_paid = [p.episode.days_paid if p.days_of_episode is None else 1.0 for p in due]
        left = offers.stacked(EVERYONE, due, amounts, days_paid, len(public) < len(some))
        return left[[*public].index(of)] - parts[of][1].amount

    for some, condition in overlaps.items():
        for of in (at for at in some if parts[at][0]):
            subsets = (s for n in range(len(some)) for s in combinations(some, n + 1) if of in s)
            amount = np.sum([(-1) ** (len(some) - len(s)) * cut(s, of) for s in subsets], axis=0)
            if (np.abs(amount) > 1e-12 * parts[of][1].amount.max()).any():
                yield Offset(some, of, amount, condition)
