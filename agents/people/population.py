"""A population: a table of profiles, repeated until it holds everyone."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np
from scipy import special

from agents.errors import InputError
from agents.people import groups, sectors, traits
from agents.people.records import Legend, Records
from agents.people.sectors import NO_SECTOR
from agents.people.settings import PopulationSettings, Traits
from agents.people.streams import Streams
from agents.people.synthetic import ages_within, other_income, us_records
from agents.rules import TradeOff, equation_13

PAPER_EMPLOYED_SHARE = 0.6

# Arrays, by what they have an entry for.
PerPerson: TypeAlias = np.ndarray
PerProfile: TypeAlias = np.ndarray
PerSegment: TypeAlias = np.ndarray
Index: TypeAlias = slice | np.ndarray


class Selection(NamedTuple):
    """Some people, as places in arrays per person and in arrays per profile."""

    persons: Index
    profiles: Index

    def where(self, marked: np.ndarray) -> "Selection":
        at = np.flatnonzero(marked)
        return Selection(*(i.start + at if isinstance(i, slice) else i[at] for i in self))


EVERYONE = Selection(slice(None), slice(None))  # for use with arrays of one of the two kinds


class PeopleValues(NamedTuple):
    """Values that are kept per profile until something sets apart the people who share one."""

    values: np.ndarray
    per_person: bool

    def of(self, some: Selection) -> np.ndarray:
        return self.values[some.persons if self.per_person else some.profiles]

    def put(self, some: Selection, values: np.ndarray | float) -> None:
        self.values[some.persons if self.per_person else some.profiles] = values

    def for_each_person(self, people: "Population") -> "PeopleValues":
        return self if self.per_person else PeopleValues(people.per_person(self.values), True)


@dataclass(frozen=True, eq=False)
class Population:
    """`size` people, of whom person j has the attributes in row j % profiles.

    Each repeat of the table (a tile) holds whole households of its own. Rows are ordered by
    segment (age group, wage group, employed), so that a block of people is counted in one group,
    and then roughly by μ, so that a block tends to be all out or all at home.
    Money is per day, except `infection_cost`.
    """

    size: int
    mean_wage: float
    age_labels: list[str]
    age: PerProfile
    wage: PerProfile
    employed: PerProfile
    wage_kept: PerProfile
    inconvenience: PerProfile
    infection_cost: PerProfile
    other_income: PerProfile | None
    exposure: PerProfile | None
    household: PerProfile
    wage_group: PerProfile
    segment: PerProfile
    drawn_as: PerProfile  # the row's place before ordering, to which luck is tied
    # Sectors are drawn only when they are needed, where the file does not give them.
    given_sector: PerProfile | None
    essential_share: list[float]  # by sector
    sector_seed: int
    # These come last, and have defaults, since older saved models lack them.
    savings: PerProfile | None = field(default=None, kw_only=True)  # as in `Records`
    codes: np.ndarray | None = field(default=None, kw_only=True)
    legend: Sequence[Legend] = field(default=(), kw_only=True)
    informal: PerProfile | None = field(default=None, kw_only=True)

    @property
    def profiles(self) -> int:
        return len(self.age)

    @property
    def group_labels(self) -> list[tuple[str, str]]:
        """(age group, wage group) of each group."""
        return [(age, wage) for age in self.age_labels for wage in groups.WAGE_GROUPS]

    @cached_property
    def group(self) -> PerProfile:
        return groups.group_of(self.segment)

    @cached_property
    def sector(self) -> PerProfile:
        sector = sectors.draw_sectors(self.wage_group, self.draws("sector"))
        if self.given_sector is not None:
            sector = np.where(self.given_sector == NO_SECTOR, sector, self.given_sector)
        return np.where(self.employed, sector, NO_SECTOR).astype(np.uint8)

    @cached_property
    def essential(self) -> PerProfile:
        """Whether they have an essential job."""
        return self.draws("essential") < np.array(self.essential_share)[self.sector]

    def draws(self, name: str) -> PerProfile:
        return Streams(self.sector_seed).generator(name).random(self.profiles)[self.drawn_as]

    @property
    def segments(self) -> int:
        return 2 * len(self.age_labels) * len(groups.WAGE_GROUPS)

    def trade_off(self) -> TradeOff:
        """Without payments."""
        return equation_13(self.wage, self.wage_kept, self.inconvenience, self.infection_cost)

    def select(self, persons: np.ndarray) -> Selection:
        return Selection(persons, persons % self.profiles)

    def tiles(self) -> Iterator[Selection]:
        """Each repeat of the table. The last may be short."""
        for first in range(0, self.size, self.profiles):
            count = min(self.profiles, self.size - first)
            yield Selection(slice(first, first + count), slice(0, count))

    def copies(self) -> PerProfile:
        """How many people have each profile."""
        whole, rest = divmod(self.size, self.profiles)
        return whole + (np.arange(self.profiles) < rest)

    @property
    def weights(self) -> PerProfile:
        """How much each profile counts in a mean or a rank."""
        return np.ones(self.profiles)

    @property
    def income_besides(self) -> PerProfile | float:
        """`other_income`, or 0 where that is not known."""
        return 0.0 if self.other_income is None else self.other_income

    @cached_property
    def _firsts_of_groups(self) -> np.ndarray:
        return np.flatnonzero(np.diff(self.group.astype(np.int16), prepend=-1))

    def total_by_group(self, values: PerProfile) -> np.ndarray:
        """For each group, and then for everyone."""
        firsts = self._firsts_of_groups
        totals = np.bincount(
            self.group[firsts], np.add.reduceat(values, firsts), len(self.group_labels)
        )
        return np.append(totals, totals.sum()).astype(values.dtype)

    def mean_by_group(self, values: PerProfile) -> np.ndarray:
        weights = self.weights
        return (
            self.total_by_group(weights * values) / np.maximum(self.total_by_group(weights), 1e-300)
        )[:-1]

    def from_households(self, values: Callable[["Population"], PerProfile]) -> PerProfile:
        """What is worked out among people whose households are whole."""
        return values(self)

    def per_person(self, column: PerProfile) -> PerPerson:
        """A new array with everyone's value of a column given by profile."""
        return np.resize(column, self.size)


People = TypeVar("People", bound=Population)


def ranks_among(weights: np.ndarray) -> np.ndarray:
    """From 0 to 1, of people who are in order."""
    return (np.cumsum(weights) - weights / 2) / (weights.sum() or 1)


def profile_count(size: int, most: int) -> int:
    """Rows for `size` people: a divisor if one is near, so that no tile is short."""
    fewest_tiles = -(-size // most)
    for tiles in range(fewest_tiles, min(2 * fewest_tiles, fewest_tiles + 1000)):
        if size % tiles == 0:
            return size // tiles
    return -(-size // fewest_tiles)


def build_population(
    settings: PopulationSettings,
    preferences: Traits,
    fatality: np.ndarray,
    streams: Streams,
    survey: Records | None,
) -> Population:
    """`fatality` is that which enters φ, by age."""
    records = draw_records(
        settings, profile_count(settings.size, settings.max_profiles), streams, survey
    )
    # A survey's own cuts hold for every replicate, however its wages heap.
    scale = groups.WageScale.of(survey or records)
    people = with_traits(records, scale, settings, preferences, fatality, streams)
    return with_thresholds(people, settings, preferences)


def draw_records(
    settings: PopulationSettings, count: int, streams: Streams, survey: Records | None
) -> Records:
    if survey is not None:
        records = survey.resample(count, streams.generator("resample"))
        if records.oldest is not None:
            age = ages_within(records.age, records.oldest, streams.generator("age"))
            records = replace(records, age=age)
    else:
        share = PAPER_EMPLOYED_SHARE if settings.source == "paper" else None
        records = us_records(count, streams, share)
        records = replace(records, wage=settings.income_level * records.wage)
        if settings.other_income:
            other = settings.income_level * other_income(records, streams)
            records = replace(records, other_income=other)
    return records


def with_traits(
    records: Records,
    scale: groups.WageScale,
    settings: PopulationSettings,
    preferences: Traits,
    fatality: np.ndarray,
    streams: Streams,
) -> Population:
    wage_group = scale.group(records.wage)
    wage_kept, inconvenience, infection_cost = _traits(
        records, wage_group, scale.mean, preferences, fatality, streams
    )
    age_group = groups.age_group(records.age, settings.age_groups)
    segment = groups.segment_of(age_group, wage_group, records.employed)
    willingness = _willingness(equation_13(records.wage, wage_kept, inconvenience, infection_cost))
    order = _by_segment(segment, willingness)
    return Population(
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
        given_sector=None if records.sector is None else records.sector[order],
        essential_share=sectors.by_sector("essential", preferences.essential_share).tolist(),
        sector_seed=int(streams.key("sectors")),
        savings=None if records.savings is None else records.savings[order],
        codes=None if records.codes is None else records.codes[order],
        legend=records.legend,
    )


def with_thresholds(
    population: People, settings: PopulationSettings, preferences: Traits
) -> People:
    """With any distribution of μ that is asked for, and no longer to be changed."""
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


def _willingness(trade_off: TradeOff) -> np.ndarray:
    """1 / μ."""
    sacrifice, stake = trade_off
    return np.divide(stake, sacrifice, out=np.full(len(stake), np.inf), where=sacrifice > 0)


def _by_segment(segment: np.ndarray, willingness: np.ndarray) -> np.ndarray:
    """An order by segment and then by coarse willingness: 16-bit keys sort in linear time."""
    level = np.clip(16 * np.log2(1 + willingness), 0, 255).astype(np.uint16)
    return np.argsort(segment.astype(np.uint16) * 256 + level, kind="stable")


def _traits(
    records: Records,
    wage_group: np.ndarray,
    mean_wage: float,
    settings: Traits,
    fatality: np.ndarray,
    streams: Streams,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """τ, a and φ: the file's own where it has them, and otherwise drawn."""
    count, rng = len(wage_group), streams.generator
    tau = traits.draw_wage_kept(records, wage_group, settings, rng("tau"))
    a = traits.draw_inconvenience(count, mean_wage, settings, rng("a"))
    phi = traits.draw_infection_cost(records, mean_wage, settings, fatality, rng("phi"))

    def own(given: np.ndarray | None, drawn: np.ndarray) -> np.ndarray:
        return drawn if given is None else np.where(np.isnan(given), drawn, given)

    return (
        own(records.wage_kept, tau),
        own(records.inconvenience, a),
        own(records.infection_cost, phi),
    )


def _impose_thresholds(people: People, quantile: Callable[[np.ndarray], np.ndarray]) -> People:
    """Move φ so that eq. 13's μ has the given quantiles among workers and among the rest."""
    trade_off = people.trade_off()
    sacrifice = trade_off.sacrifice
    if not sacrifice.all():
        raise InputError(
            "a distribution of μ cannot be imposed on people with no wage and no inconvenience, "
            "whose μ is 0 whatever their φ. Give everyone a positive a (traits.inconvenience)."
        )
    willingness = _willingness(trade_off)
    target = np.empty(people.profiles)
    for kind in (people.employed, ~people.employed):
        rows = np.flatnonzero(kind)
        ranked = rows[np.argsort(-willingness[rows], kind="stable")]
        target[ranked] = quantile(ranks_among(people.weights[ranked]))
    return replace(people, infection_cost=sacrifice / np.maximum(target, 1e-30) - people.wage)
