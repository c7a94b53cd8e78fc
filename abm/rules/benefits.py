"""What is left of transfers that meet on one day, and what an episode's are worth by the day."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from abm.rules.course import NaturalHistory
from abm.rules.stages import WITH_SYMPTOMS
from abm.settings.policies import Quarantine
from abm.settings.scenario import Scenario
from abm.settings.transfers import ByEpisode, Paid, Transfer
from agents.people.population import Population

Array = np.ndarray
LONGEST_EPISODE = 5000  # days


def after_stacking(
    policies: Sequence[Transfer],
    amounts: Sequence[Array],
    days_paid: Sequence[float],
    by_employer: Array,
    most: Array | None,
) -> list[Array]:
    """What each pays on a day when all are due, beside an employer's sick pay. `most` is any
    ceiling on all of that together. An amount is a mean, if only a share of the days is paid."""
    missing = [
        np.maximum(amount - days * by_employer, 0) if policy.is_for_lost_wages else amount
        for policy, amount, days in zip(policies, amounts, days_paid, strict=True)
    ]

    def not_replaced(at: int) -> Any:
        others = (n for n, other in enumerate(policies) if other.takes_the_place_of(policies[at]))
        return math.prod(1 - days_paid[n] * (missing[n] > 0) * not_replaced(n) for n in others)

    left = [amount * not_replaced(at) for at, amount in enumerate(missing)]
    if most is None or not left:
        return left
    total, room = np.sum(left, axis=0), np.maximum(most - by_employer, 0)
    part = np.divide(room, total, out=np.ones(len(total)), where=total > room)
    return [each * part for each in left]


class MeanEpisode(NamedTuple):
    """Per day of an episode, for someone who qualifies throughout."""

    days_paid: float = 1.0
    sums_paid: float = 0.0

    @classmethod
    def of(cls, policy: Transfer, scenario: Scenario, people: Population) -> "MeanEpisode":
        if not (isinstance(policy, ByEpisode) and policy.counts_episodes):
            return NO_EPISODES
        days = np.arange(LONGEST_EPISODE)
        if policy.paid is Paid.WHEN_ILL:
            still_on = _still_ill(scenario, people)
        else:
            still_on = 1.0 * (days < max(each.days for each in scenario.of_kind(Quarantine)))
        paid, first = still_on[policy.pays_after(days)].sum(), still_on[policy.waiting_days]
        return cls(*(float(each / (still_on.sum() or 1)) for each in (paid, first)))


NO_EPISODES = MeanEpisode()


def _still_ill(scenario: Scenario, people: Population) -> Array:
    """The chance that a worker's case has symptoms for more than 0, 1, 2, … days."""
    from scipy import signal  # slow to import

    found = np.zeros(LONGEST_EPISODE)
    for chance, parts, _ in NaturalHistory.of(scenario, people, people.employed).routes:
        lasts = signal.unit_impulse(LONGEST_EPISODE)
        for part in (each for each in parts if each.stage in WITH_SYMPTOMS):
            lasts = signal.lfilter([0, 1 / part.days], [1, 1 / part.days - 1], lasts)
        found += chance * np.maximum(1 - lasts.cumsum(), 0)
    return found
