"""Made-up households that meet published US figures (ACS 2024)."""

from functools import cache

import numpy as np
from scipy import optimize, special

from agents.people.records import draw_households, members

CHILD, ADULT, SENIOR = range(3)
FIRST_AGES = (0, 18, 65)

# Per cent of households with 1 to 6+ people. The split of 6+ over 6 to 9 is an assumption.
SIZE_SHARES = (30.1, 34.7, 14.4, 11.6, 5.6, *(3.5 * part for part in (0.64, 0.2, 0.08, 0.08)))
WITH_CHILD = 0.28
WITH_SENIOR = 0.32
SENIORS_ALONE = 0.28
SENIORS_WITH_YOUNGER = 0.28


def mixes_up_to(largest: int) -> np.ndarray:
    """Each possible number of children, adults and seniors in a household."""
    mixes = np.indices((largest + 1,) * 3).reshape(3, -1).T
    return mixes[(mixes.sum(axis=1) <= largest) & (mixes[:, ADULT] + mixes[:, SENIOR] > 0)]


def most_even(gaps: np.ndarray, logs: np.ndarray | float = 0.0) -> np.ndarray:
    """Of all distributions under which each row of `gaps` has mean zero, the one of maximum entropy
    against the weights whose `logs` are given. It is found through the dual problem."""

    def chances(multipliers: np.ndarray) -> np.ndarray:
        return special.softmax(multipliers @ gaps + logs)

    dual = optimize.minimize(
        lambda multipliers: special.logsumexp(multipliers @ gaps + logs),
        np.zeros(len(gaps)),
        jac=lambda multipliers: gaps @ chances(multipliers),
        hess=lambda multipliers: np.cov(gaps, aweights=chances(multipliers), ddof=0),
        method="trust-exact",
        tol=1e-7,
    )
    # Rounded, so that the last bits of a linear-algebra library do not reach the people.
    return chances(dual.x.round(5))


@cache
def us_compositions(child_share: float, senior_share: float) -> tuple[np.ndarray, np.ndarray]:
    """Each mix of children, adults and seniors, and its probability."""
    mixes = mixes_up_to(len(SIZE_SHARES))
    children, adults, seniors = mixes.T
    size = mixes.sum(axis=1)
    size_shares = np.array(SIZE_SHARES) / sum(SIZE_SHARES)
    gaps = np.array(
        [
            *((size == n + 1) - share for n, share in enumerate(size_shares[:-1])),
            children - child_share * size,
            seniors - senior_share * size,
            (children > 0) - WITH_CHILD,
            (seniors > 0) - WITH_SENIOR,
            seniors * ((size == 1) - SENIORS_ALONE),
            seniors * ((children + adults > 0) - SENIORS_WITH_YOUNGER),
        ]
    )
    return mixes, most_even(gaps)


def draw_members(
    count: int, mixes: np.ndarray, probability: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The household and the stage of life (CHILD, ADULT or SENIOR) of `count` people."""
    drawn = mixes[draw_households(mixes.sum(axis=1), probability, count, rng)]
    household, place = members(drawn.sum(axis=1), count)
    # Children come last, so that a household that is cut short keeps its grown-ups.
    seniors, adults = drawn[household, SENIOR], drawn[household, ADULT]
    stage = np.where(place < seniors, SENIOR, np.where(place < seniors + adults, ADULT, CHILD))
    return household, stage
