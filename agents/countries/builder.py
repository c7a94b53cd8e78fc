"""Made-up person records that meet a country's facts. How they vary within those is assumed."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import optimize, special

from agents.countries.demography import BAND_YEARS
from agents.countries.facts import FIRST_ADULT_BAND
from agents.errors import InputError
from agents.people import households, synthetic
from agents.people.groups import WageScale
from agents.people.households import ADULT, CHILD, SENIOR
from agents.people.records import DAYS_PER_YEAR, Records
from agents.people.sectors import NO_SECTOR, SECTOR_NAMES, US_PERCENTS, draw_sectors
from agents.people.streams import Streams

RECORDS, LARGEST_HOUSEHOLD, RAKING_ROUNDS = 100_000, 20, 50
LEAST_SPREAD, MOST_SPREAD = 0.5, 3.0  # of the logarithm of incomes at one age
SHARED_AT_HOME = 0.4  # of that variance
# What an adult lives on who has no earner at home, or draws a pension, in mean wages.
PENSION = 0.45


def _shares_by_age(bands: tuple[float, ...]) -> np.ndarray:
    """Flat within a band. The oldest are all taken to be under the built-in people's limit."""
    shares = np.repeat(bands, BAND_YEARS) / (BAND_YEARS * sum(bands))
    return np.bincount(np.minimum(np.arange(len(shares)), synthetic.AGE_LIMIT - 1), shares)


def _compositions(size: float, children: float, seniors: float) -> tuple[np.ndarray, np.ndarray]:
    """The most even that have this mean size, and these shares of people. Where households are
    larger, families are too, and more of the old live with the young."""
    mixes = households.mixes_up_to(min(LARGEST_HOUSEHOLD, round(3 * size + 2)))
    counts, members = mixes.T, mixes.sum(axis=1)
    per_family = 1.4 + 0.8 * size * children
    with_younger = np.clip(households.SENIORS_WITH_YOUNGER + 0.3 * (size - 2.5), 0.2, 0.9)
    gaps = [
        members - size,
        counts[CHILD] - children * members,
        counts[SENIOR] - seniors * members,
        counts[CHILD] - per_family * (counts[CHILD] > 0),
        counts[SENIOR] * ((counts[CHILD] + counts[ADULT] > 0) - with_younger),
    ]
    chances = households.most_even(np.array(gaps), -special.gammaln(mixes + 1).sum(axis=1))
    if not np.abs(np.array(gaps[:3]) @ chances).max() < 0.01:
        raise InputError(
            f"households of {size:g} cannot hold these ages, since each needs an adult. Check "
            "facts.household_size and facts.ages."
        )
    return mixes, chances


def gini_of(incomes: np.ndarray) -> float:
    ranks = (np.arange(len(incomes)) + 0.5) / len(incomes)
    return float(2 * (np.sort(incomes) * ranks).sum() / incomes.sum() - 1)


def per_head(household: np.ndarray, incomes: np.ndarray) -> np.ndarray:
    return (np.bincount(household, incomes) / np.bincount(household))[household]


def _with_incomes(people: Records, facts: dict[str, Any], streams: Streams) -> Records:
    """Wages spread until the Gini is met. If the least spread exceeds it, all get a flat sum."""
    home, rng = people.household, streams.generator("wage")
    shared, own = rng.standard_normal(home[-1] + 1)[home], rng.standard_normal(len(home))
    luck = np.sqrt(SHARED_AT_HOME) * shared + np.sqrt(1 - SHARED_AT_HOME) * own
    by_age = synthetic.MEDIAN_WAGE[synthetic.BAND_OF_AGE[people.age]] * people.employed
    _, adult, senior = (people.age >= first for first in households.FIRST_AGES)
    has_pension = senior & (rng.random(len(home)) > facts["informal_share"])
    no_earner = np.bincount(home, people.employed)[home] == 0
    unearned = PENSION * (adult & ~people.employed & (has_pension | no_earner))

    def incomes(spread: float) -> tuple[np.ndarray, np.ndarray]:
        factor = np.exp(spread * luck)
        wage = by_age * factor
        return wage / wage[people.employed].mean(), unearned * factor / factor.mean()

    def excess(spread: float) -> float:
        return gini_of(per_head(home, np.add(*incomes(spread)))) - facts["gini"]

    too_unequal = max(excess(LEAST_SPREAD), 0)
    spread = LEAST_SPREAD if too_unequal else optimize.brentq(excess, LEAST_SPREAD, MOST_SPREAD)
    wage, other = incomes(round(spread, 4))
    flat = (wage + other).mean() * too_unequal / facts["gini"]
    other = other + flat * adult / per_head(home, adult)
    daily = facts["mean_wage"] / DAYS_PER_YEAR
    return replace(people, wage=daily * wage, other_income=daily * other)


def _sectors(people: Records, shares: dict[str, float], streams: Streams) -> np.ndarray:
    """Each is as well or badly paid as in the United States, so far as the shares allow."""
    wanted = np.array([shares.get(name, 0) for name in SECTOR_NAMES], float)
    table = US_PERCENTS
    for _ in range(RAKING_ROUNDS):
        table = table * wanted / np.maximum(table.sum(axis=0), 1e-300)
        table /= table.sum(axis=1, keepdims=True)
    draws = streams.generator("sector").random(len(people.age))
    sector = draw_sectors(WageScale.of(people).group(people.wage), draws, table)
    return np.where(people.employed, sector, NO_SECTOR).astype(np.uint8)


def build_records(facts: dict[str, Any]) -> Records:
    """The same for every seed. Each replicate then draws its people from them, as from a survey."""
    streams, shares = Streams(0), _shares_by_age(facts["ages"])
    children, _, seniors = (each.sum() for each in np.split(shares, households.FIRST_AGES[1:]))
    compositions = _compositions(facts["household_size"], children, seniors)
    household, age = synthetic.households_and_ages(RECORDS, shares, compositions, streams)
    workers = facts["employment_rate"] * shares[BAND_YEARS * FIRST_ADULT_BAND :].sum()
    employed = synthetic.employment(age, workers, streams)
    people = _with_incomes(Records(age, 0.0 * age, employed, household), facts, streams)
    return replace(people, sector=_sectors(people, facts["sectors"], streams))
