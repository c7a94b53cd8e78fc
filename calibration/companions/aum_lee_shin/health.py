"""Illness and tests. The last two axes of a mass are status and symptom (without, with)."""

import numpy as np

from calibration.companions.aum_lee_shin.parameters import Parameters
from calibration.companions.aum_lee_shin.plans import Measures

SUSCEPTIBLE, UNDETECTED, CONFIRMED, RECOVERED, KNOWN_IMMUNE = range(5)
INFECTED = slice(UNDETECTED, CONFIRMED + 1)
YOUNG, OLD = 0, 1


def draw_symptoms(p: Parameters, age: int, by_status: np.ndarray) -> np.ndarray:
    chance = np.full(5, p.other_illness)
    chance[INFECTED] = p.symptomatic[age]
    return by_status[..., None] * np.array([1 - chance, chance]).T


def seed(p: Parameters, age: int, mass: np.ndarray, infected_share: float) -> np.ndarray:
    shares = np.array([1 - infected_share, infected_share, 0, 0, 0])
    return draw_symptoms(p, age, mass[..., None] * shares)


def progress(
    p: Parameters, age: int, mass: np.ndarray, risk: np.ndarray | float, measures: Measures
) -> tuple[np.ndarray, float]:
    """Tomorrow's mass and today's deaths from the virus, given the risk to the susceptible."""
    after = mass.sum(-1)
    new = (mass[..., SUSCEPTIBLE, :] * risk).sum(-1)
    dying = p.mortality[age] * after[..., INFECTED]
    recovering = p.recovery[age] * (after[..., INFECTED] - dying)
    after[..., INFECTED] -= dying + recovering
    after[..., RECOVERED:] += recovering
    after[..., SUSCEPTIBLE] -= new
    after[..., UNDETECTED] += new
    surviving = 1 - p.other_mortality[age]
    after = draw_symptoms(p, age, surviving * after)

    tested = np.array([measures.tested_without_symptoms, measures.tested_with_symptoms])
    found = p.test_sensitivity * tested * after[..., UNDETECTED, :]
    after[..., UNDETECTED, :] -= found
    after[..., CONFIRMED, :] += found
    return after, surviving * dying.sum()
