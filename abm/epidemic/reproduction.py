"""The chances of transmission at home and outside it that give R0.

R0 is the factor by which one generation of cases exceeds the last, early in an epidemic. At home
a chain soon runs out of people, so its generations are counted exactly, household by household,
as in Pellis, Ball and Trapman (2012).
"""

from functools import lru_cache
from math import comb

import numpy as np
from scipy import linalg, optimize

from abm.compiling.jit import compiled
from abm.engine.luck import CERTAIN
from abm.rules.course import NaturalHistory
from agents.errors import InputError

LARGEST_HOUSEHOLD = 25  # beyond it the alternating sums below lose their digits


def hazard_at_home(attack_rate: float, history: NaturalHistory) -> float:
    """Of a day with a fully infectious housemate, at which a case infects each with that chance."""

    def excess(hazard: float) -> float:
        return history.chance_of_escaping(0) - history.chance_of_escaping(hazard) - attack_rate

    if excess(CERTAIN) <= 0:
        raise InputError(
            f"contacts.household_attack_rate = {attack_rate} cannot be reached, since too many "
            "cases never spread. Lower it, or raise disease.asymptomatic_infectiousness."
        )
    return optimize.brentq(excess, 0, CERTAIN, xtol=1e-15, maxiter=500) if attack_rate else 0.0


def shares_reached(attack_rate: float, history: NaturalHistory, most: int) -> np.ndarray:
    """Of 1, 2, … `most` housemates, the mean share whom one case infects, also through others."""
    escapes = _escapes(attack_rate, history, most)
    return np.array([_further_cases(1, n, escapes, 1.0) / n for n in range(1, most + 1)])


def _escapes(attack_rate: float, history: NaturalHistory, most: int) -> tuple[float, ...]:
    """The chances that 0, 1, … `most` housemates all escape one case."""
    hazard = hazard_at_home(attack_rate, history)
    return tuple(history.chance_of_escaping(members * hazard) for members in range(most + 1))


@lru_cache(10_000)
def _further_cases(ill: int, well: int, escapes: tuple[float, ...], r0: float) -> float:
    """Expected later cases in a household, each generation counting 1 / R0 of the one before."""
    if not ill or not well:
        return 0.0
    total = 0.0
    for new in range(1, well + 1):
        terms = ((-1) ** k * comb(new, k) * escapes[well - new + k] ** ill for k in range(new + 1))
        exactly = comb(well, new) * sum(terms)
        total += exactly * (new + _further_cases(new, well - new, escapes, r0)) / r0
    return total


@compiled()
def _spread_through_homes(
    presence: np.ndarray,
    band: np.ndarray,
    bands: int,
    household: np.ndarray,
    sizes: np.ndarray,
    by_size: np.ndarray,
) -> np.ndarray:
    """By two bands and two settings: the presence in the first of those who catch it there, times
    their own and their housemates' in the second. A housemate has the weight in `by_size`."""
    settings = len(presence)
    found = np.zeros((bands, bands, settings, settings))
    # Gathered by household, since a person's housemates may lie anywhere.
    ends = sizes.cumsum()
    rows, own = np.empty((len(band), settings)), np.empty(len(band), np.int64)
    for person, home in enumerate(household):
        ends[home] -= 1
        own[ends[home]] = band[person]
        for setting in range(settings):
            rows[ends[home], setting] = presence[setting, person]
    for home, first in enumerate(ends):
        for one in range(first, first + sizes[home]):
            for other in range(first, first + sizes[home]):
                weight = 1.0 if one == other else by_size[sizes[home]]
                for source in range(settings):
                    for to in range(settings):
                        found[own[one], own[other], source, to] += (
                            weight * rows[one, source] * rows[other, to]
                        )
    return found


def chance_per_contact(
    presence: np.ndarray,
    band: np.ndarray,
    household: np.ndarray,
    contacts: np.ndarray,
    attack_rate: float,
    history: NaturalHistory,
    r0: float,
) -> float:
    """q. `presence` is (setting, person), and `contacts` (setting, band, band) per unit of it."""
    if r0 == 0:
        return 0.0
    bands, sizes = contacts.shape[1], np.bincount(household)
    if sizes.max() > LARGEST_HOUSEHOLD:
        raise InputError(
            f"a household has {sizes.max()} people, and layers allow {LARGEST_HOUSEHOLD}. Check "
            "that population.columns.household names a key that each household has to itself."
        )
    # The weight of each other member's case, given that one member brought the infection home.
    escapes = _escapes(attack_rate, history, sizes.max())
    by_size = [
        _further_cases(1, size - 1, escapes, r0) / (size - 1) if size > 1 else 0.0
        for size in range(sizes.max() + 1)
    ]
    spread = _spread_through_homes(presence, band, bands, household, sizes, np.array(by_size))
    spread = spread.transpose(2, 0, 3, 1).reshape(len(presence) * bands, -1)
    totals = np.concatenate([np.bincount(band, row, bands) for row in presence])
    following = spread @ linalg.block_diag(*contacts) / np.where(totals > 0, totals, np.inf)
    growth = np.abs(linalg.eigvals(following)).max()
    if growth < 1e-12:
        raise InputError(
            "the contact matrices carry no infection outside the home among these people, so no "
            "chance of transmission gives disease.r0. Check contacts.matrix against their ages."
        )
    # Rounded, so that the last bits of a linear-algebra library do not reach the epidemic.
    return float(f"{r0 / history.spreading_days / growth:.9g}")
