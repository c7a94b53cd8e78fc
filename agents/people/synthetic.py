"""The built-in people, drawn from summary figures of the ACS 2024 (US Census Bureau)."""

import numpy as np

from agents.people import households
from agents.people.records import DAYS_PER_YEAR, Records
from agents.people.settings import MAX_AGE
from agents.people.streams import Streams

BAND_STARTS = np.array([0, 10, 16, 20, 30, 40, 50, 60, 65, 70, 80])
PEOPLE = np.array([11.4, 7.8, 4.7, 12.9, 14.1, 12.6, 11.8, 6.7, 5.7, 8.3, 3.9])
EMPLOYED = np.array([0, 0, 36.0, 78.9, 83.9, 83.4, 77.2, 59.6, 33.5, 15.0, 4.2]) / 100
MEDIAN_WAGE = np.array([0, 0, 6, 35, 55, 60, 61, 55, 49, 25, 23]) * 1000
LOG_WAGE_SPREAD = np.array([0, 0, 1.24, 0.75, 0.71, 0.74, 0.75, 0.81, 0.96, 1.12, 1.49])
AGE_LIMIT = 96
# Income other than wages, for those with no wage and with one, from each of these ages.
INCOME_AGES = (18, 40, 65)
HAVE_OTHER_INCOME = np.array([[52, 71, 96], [13, 23, 79]]) / 100
MEDIAN_OTHER_INCOME = np.array([[12, 20, 28], [3.5, 10, 24]]) * 1000
MEAN_OTHER_INCOME = np.array([[25, 40, 44], [13, 26, 39]]) * 1000

BAND_OF_AGE = np.searchsorted(BAND_STARTS, np.arange(AGE_LIMIT), side="right") - 1


def _age_shares() -> np.ndarray:
    """Share of people at each age. Assumed flat within a band, but falling to 0 in the last."""
    shape = np.ones(AGE_LIMIT)
    shape[BAND_STARTS[-1] :] = np.arange(AGE_LIMIT - BAND_STARTS[-1], 0, -1)
    within_band = shape / np.bincount(BAND_OF_AGE, shape)[BAND_OF_AGE]
    return within_band * (PEOPLE / PEOPLE.sum())[BAND_OF_AGE]


def ages_within(first: np.ndarray, last: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """An age in each band. Assumed to be spread over it as US ages are."""
    shares = np.maximum(np.pad(_age_shares(), (0, MAX_AGE + 1 - AGE_LIMIT)), 1e-9)
    below = np.concatenate([[0], np.cumsum(shares)])
    ranks = below[first] + rng.random(len(first)) * (below[last + 1] - below[first])
    return np.clip(np.searchsorted(below, ranks) - 1, first, last).astype(np.uint8)


def stratified(count: int, rng: np.random.Generator) -> np.ndarray:
    """Uniform draws, one from each of `count` equal slices of [0, 1), in random order."""
    return (rng.permutation(count) + rng.random(count)) / max(count, 1)


def households_and_ages(
    count: int, shares: np.ndarray, compositions: tuple[np.ndarray, np.ndarray], streams: Streams
) -> tuple[np.ndarray, np.ndarray]:
    """`shares` is by year of age."""
    by_stage = np.split(shares, households.FIRST_AGES[1:])
    household, stage = households.draw_members(
        count, *compositions, streams.generator("households")
    )
    rng = streams.generator("age")
    age = np.empty(count, np.uint8)
    for index, own in enumerate(by_stage):
        in_stage = stage == index
        cuts = np.cumsum(own)[:-1] / (own.sum() or 1)
        draws = stratified(int(in_stage.sum()), rng)
        age[in_stage] = households.FIRST_AGES[index] + np.searchsorted(cuts, draws)
    return household, age


def employment(age: np.ndarray, share: float | None, streams: Streams) -> np.ndarray:
    """Who works. With `share`, every age's odds are scaled alike until that share does."""
    chance = EMPLOYED[BAND_OF_AGE[age]]
    draws = stratified(len(age), streams.generator("employment"))
    if share is None:
        return draws < chance
    odds = chance / (1 - chance) * (1 - draws) / np.maximum(draws, 1e-300)
    employed = np.zeros(len(chance), bool)
    employed[np.argsort(-odds, kind="stable")[: round(share * len(chance))]] = True
    return employed & (chance > 0)


def us_records(count: int, streams: Streams, employed_share: float | None = None) -> Records:
    shares = _age_shares()
    children, _, seniors = (float(s.sum()) for s in np.split(shares, households.FIRST_AGES[1:]))
    compositions = households.us_compositions(children, seniors)
    household, age = households_and_ages(count, shares, compositions, streams)
    band, employed = BAND_OF_AGE[age], employment(age, employed_share, streams)
    noise = streams.generator("wage").standard_normal(count)
    wage = MEDIAN_WAGE[band] * np.exp(LOG_WAGE_SPREAD[band] * noise) / DAYS_PER_YEAR
    return Records(age=age, wage=wage * employed, employed=employed, household=household)


def other_income(records: Records, streams: Streams) -> np.ndarray:
    """Per day. Assumed log-normal among the adults who have any."""
    band = np.searchsorted(INCOME_AGES, records.age, side="right") - 1
    cell, rng = ((records.wage > 0).astype(int), band), streams.generator("other income")
    has_any = (band >= 0) & (rng.random(len(band)) < HAVE_OTHER_INCOME[cell])
    spread = np.sqrt(2 * np.log(MEAN_OTHER_INCOME / MEDIAN_OTHER_INCOME))
    yearly = MEDIAN_OTHER_INCOME[cell] * np.exp(spread[cell] * rng.standard_normal(len(band)))
    return has_any * yearly / DAYS_PER_YEAR
