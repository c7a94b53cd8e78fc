"""A population: a table of profiles, repeated until it holds everyone."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import special

from agents import groups, traits
from agents.errors import InputError
from agents.records import Records
from agents.settings import PopulationSettings, Traits
from agents.streams import Streams
from agents.synthetic import ages_within, us_records

PAPER_EMPLOYED_SHARE = 0.6


@dataclass(frozen=True, eq=False)
class Population:
    """`size` people, of whom person j has the attributes in row j % profiles.

    Each repeat of the table (a tile) holds whole households of its own. Rows are ordered by
    segment (age group, wage group, employed), so that a run of people is counted in one group,
    and then roughly by μ, so that a run tends to be all out or all at home.
    Money is per day, except `infection_cost`.
    """

    size: int
    mean_wage: float
    age_labels: list[str]
    age: np.ndarray
    wage: np.ndarray
    employed: np.ndarray
    wage_kept: np.ndarray
    inconvenience: np.ndarray
    infection_cost: np.ndarray
    other_income: np.ndarray | None
    exposure: np.ndarray | None
    household: np.ndarray
    wage_group: np.ndarray
    segment: np.ndarray
    drawn_as: np.ndarray  # the row's place before ordering, to which luck is tied

    @property
    def profiles(self) -> int:
        return len(self.age)

    @property
    def group_labels(self) -> list[tuple[str, str]]:
        """(age group, wage group) of each group. Group g is segments 2g and, employed, 2g + 1."""
        return [(age, wage) for age in self.age_labels for wage in groups.WAGE_GROUPS]

    @property
    def group(self) -> np.ndarray:
        return self.segment // 2

    def tiles(self) -> Iterator[tuple[slice, slice]]:
        """The people and the rows of each repeat of the table. The last may be short."""
        for first in range(0, self.size, self.profiles):
            count = min(self.profiles, self.size - first)
            yield slice(first, first + count), slice(0, count)

    def copies(self) -> np.ndarray:
        """How many people have each profile."""
        whole, rest = divmod(self.size, self.profiles)
        return whole + (np.arange(self.profiles) < rest)

    def per_person(self, column: np.ndarray) -> np.ndarray:
        """A new array with everyone's value of a column given by profile."""
        return np.resize(column, self.size)


def profile_count(size: int, most: int) -> int:
    """Rows for `size` people: a divisor if one is near, so that no tile is short."""
    fewest_tiles = -(-size // most)
    for tiles in range(fewest_tiles, min(2 * fewest_tiles, fewest_tiles + 1000)):
        if size % tiles == 0:
            return size // tiles
    return -(-size // fewest_tiles)


def build_population(
    settings: PopulationSettings, preferences: Traits, streams: Streams, survey: Records | None
) -> Population:
    count = profile_count(settings.size, settings.max_profiles)
    if survey is not None:
        records = survey.resample(count, streams.generator("resample"))
        if records.oldest is not None:
            age = ages_within(records.age, records.oldest, streams.generator("age"))
            records = replace(records, age=age)
    else:
        share = PAPER_EMPLOYED_SHARE if settings.source == "paper" else None
        records = us_records(count, streams, share)
    # A survey's own cuts hold for every replicate, however its wages heap.
    scale = groups.WageScale.of(survey or records)
    wage_group = scale.group(records.wage)
    wage_kept, inconvenience, infection_cost = _traits(
        records, wage_group, scale.mean, preferences, streams
    )
    age_group = groups.age_group(records.age, settings.age_groups)
    segment = (age_group * len(groups.WAGE_GROUPS) + wage_group) * 2 + records.employed
    willingness = _willingness(records.wage, wage_kept, inconvenience, infection_cost)
    order = _by_segment(segment, willingness)
    population = Population(
        size=settings.size,
        mean_wage=scale.mean,
        age_labels=groups.age_labels(settings.age_groups),
        age=records.age[order],
        wage=records.wage[order],
        employed=records.employed[order],
        wage_kept=wage_kept[order],
        inconvenience=inconvenience[order],
        infection_cost=infection_cost[order],
        other_income=None if records.other_income is None else records.other_income[order],
        exposure=None if records.exposure is None else records.exposure[order],
        household=records.household[order],
        wage_group=wage_group[order],
        segment=segment[order],
        drawn_as=order.astype(np.int32),
    )
    if preferences.mu_distribution == "beta":
        population = _impose_thresholds(
            population, partial(special.betaincinv, *preferences.mu_beta)
        )
    elif preferences.mu_distribution or settings.source == "paper":
        population = _impose_thresholds(population, lambda rank: rank)
    for column in vars(population).values():
        if isinstance(column, np.ndarray):
            column.flags.writeable = False
    return population


def _willingness(wage: np.ndarray, tau: np.ndarray, a: np.ndarray, phi: np.ndarray) -> np.ndarray:
    """1 / μ of eq. 13, without payments."""
    sacrifice = (2 - tau) * wage + a
    return np.divide(wage + phi, sacrifice, out=np.full(len(wage), np.inf), where=sacrifice > 0)


def _by_segment(segment: np.ndarray, willingness: np.ndarray) -> np.ndarray:
    """An order by segment and then by coarse willingness: 16-bit keys sort in linear time."""
    level = np.clip(16 * np.log2(1 + willingness), 0, 255).astype(np.uint16)
    return np.argsort(segment.astype(np.uint16) * 256 + level, kind="stable")


def _traits(
    records: Records, wage_group: np.ndarray, mean_wage: float, settings: Traits, streams: Streams
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """τ, a and φ: the file's own where it has them, and otherwise drawn."""
    count, rng = len(wage_group), streams.generator
    tau = traits.draw_wage_kept(records, wage_group, settings, rng("tau"))
    a = traits.draw_inconvenience(count, mean_wage, settings, rng("a"))
    phi = traits.draw_infection_cost(records, mean_wage, settings, rng("phi"))

    def own(given: np.ndarray | None, drawn: np.ndarray) -> np.ndarray:
        return drawn if given is None else np.where(np.isnan(given), drawn, given)

    return (
        own(records.wage_kept, tau),
        own(records.inconvenience, a),
        own(records.infection_cost, phi),
    )


def _impose_thresholds(
    people: Population, quantile: Callable[[np.ndarray], np.ndarray]
) -> Population:
    """Move φ so that eq. 13's μ has the given quantiles among workers and among the rest."""
    sacrifice = (2 - people.wage_kept) * people.wage + people.inconvenience
    if not sacrifice.all():
        raise InputError(
            "a distribution of μ cannot be imposed on people with no wage and no inconvenience, "
            "whose μ is 0 whatever their φ. Give everyone a positive a (traits.inconvenience)."
        )
    willingness = (people.wage + people.infection_cost) / sacrifice
    target = np.empty(people.profiles)
    for kind in (people.employed, ~people.employed):
        rows = np.flatnonzero(kind)
        ranked = rows[np.argsort(-willingness[rows], kind="stable")]
        target[ranked] = quantile((np.arange(len(rows)) + 0.5) / max(len(rows), 1))
    return replace(people, infection_cost=sacrifice / np.maximum(target, 1e-30) - people.wage)
