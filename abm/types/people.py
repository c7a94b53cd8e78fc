"""Choosing the few weighted people who stand for everyone."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from abm.settings.fatality import fatality_in_phi
from abm.settings.inputs import Inputs
from abm.settings.policies import Mandate, Order
from abm.settings.scenario import Scenario
from agents.people.groups import WageScale
from agents.people.informal import with_informal_workers
from agents.people.population import (
    PerProfile,
    Population,
    draw_records,
    with_thresholds,
    with_traits,
)
from agents.people.records import Records, Survey
from agents.people.settings import PopulationSettings, Traits
from agents.people.streams import Streams
from agents.people.traits import fatality_by_age

Array = np.ndarray
SAMPLE = 200_000  # people in whole households, among whom the types are chosen
FEWEST_IN_A_SEGMENT = 1 / 250  # of the types
# A type's mandate rank and idling draw fill one of so many bands, so that results are continuous.
BANDS = 256
SLIDING_BANDS, MOST_BANDED = 16, 1_000_000
# The draws that a person keeps for life. The first are spread the most evenly.
LIFELONG = (
    *("tau", "a", "mandate rank", "idling", "phi", "sector", "essential", "recall", "take-up"),
    *("layoff", "vaccine efficacy", "vaccine uptake", "vaccine queue", "days counted"),
    "kind of worker",
)
# These are scrambled apart, since a longer list would change all of the first.
LATER_DRAWS = ("sent home", "paid leave", "informal", "savings")


@lru_cache(8)
def _even_points(streams: Streams, count: int, is_later: bool) -> dict[str, Array]:
    from scipy.stats import qmc  # slow to import

    names = LIFELONG + LATER_DRAWS * is_later
    sequence = qmc.Sobol(len(names), seed=streams.generator("later types" if is_later else "types"))
    points = np.maximum(sequence.random_base2((count - 1).bit_length())[:count].T, 1e-12)
    return dict(zip(names, points, strict=True))


class _EvenDraws(NamedTuple):
    streams: Streams
    name: str

    def random(self, count: int) -> Array:
        return _even_points(self.streams, count, self.name in LATER_DRAWS)[self.name]

    def standard_normal(self, count: int) -> Array:
        return special.ndtri(self.random(count))


class EvenStreams(Streams):
    """Any run of neighbours covers every combination of draws about evenly."""

    def generator(self, name: str) -> Any:
        plain = Streams(self.seed, self.replicate)
        return _EvenDraws(plain, name) if name in LIFELONG + LATER_DRAWS else plain.generator(name)


class Band(NamedTuple):
    """The range over which a type's people have some uniform draw."""

    low: PerProfile
    width: PerProfile

    @classmethod
    def around(cls, draws: PerProfile) -> "Band":
        return cls(np.floor(draws * BANDS) / BANDS, np.full(len(draws), 1 / BANDS))


@dataclass(frozen=True, eq=False)
class Types(Population):
    """Each profile is a type. It lives alone, and has from the sample what rests on households."""

    share: PerProfile  # of everyone
    streams: Streams
    sample: Population
    row_in_sample: PerProfile
    type_of_sample: Array  # by row of the sample: the `drawn_as` of the type that stands for it
    people: int
    ranks: Band | None = None  # if they are not drawn

    def copies(self) -> PerProfile:
        return self.people * self.share

    @cached_property
    def weights(self) -> PerProfile:
        return self.profiles * self.share

    def draws(self, name: str) -> PerProfile:
        if name in ("sector", "essential") and not isinstance(self.streams, EvenStreams):
            return super().draws(name)
        return self.streams.generator(name).random(self.profiles)[self.drawn_as]

    def from_households(self, values: Callable[[Population], PerProfile]) -> PerProfile:
        return _in_sample(self.sample, values)[self.row_in_sample]

    def for_the_sample(self, totals: PerProfile) -> Array:
        """Each person there gets the mean of their type."""
        means = np.bincount(self.drawn_as, totals) / np.bincount(self.drawn_as, self.copies())
        return means[self.type_of_sample]


@lru_cache(12)
def _in_sample(sample: Population, values: Callable[[Population], PerProfile]) -> PerProfile:
    return values(sample)


def _columns(people: Population) -> dict[str, Any]:
    return {each.name: getattr(people, each.name) for each in fields(Population)}


@lru_cache(4)
def _sample(
    settings: str, survey: Survey | None, streams: Streams, size: int
) -> tuple[Records, WageScale, Population]:
    """Under the default traits, so that the same types serve while traits are fitted."""
    own = PopulationSettings.model_validate_json(settings).model_copy(update={"size": size})
    stated = survey.records if survey else None
    records = draw_records(own, size, streams, stated)
    scale, traits = WageScale.of(stated or records), Traits()
    people = with_traits(records, scale, own, traits, fatality_by_age(traits), streams)
    return records, scale, with_informal_workers(people, own.informal)


@lru_cache(4)
def _lined_up(sample: Population) -> tuple[list[Array], Array]:
    """Each segment's rows by age and wage; and how often each row is to be picked, which is more
    for workers, high earners and the old."""
    frailty = fatality_by_age(Traits())[sample.age]
    stakes = sample.wage / (sample.wage.mean() or 1) + frailty / frailty.mean()
    order = np.lexsort((sample.wage, sample.age // 5, sample.segment))
    segments = np.split(order, np.flatnonzero(np.diff(sample.segment[order])) + 1)
    return segments, 1 + sample.employed + 0.7 * stakes


@lru_cache(8)
def _pick(sample: Population, count: int, streams: Streams) -> tuple[Array, Array, Array]:
    """Rows at even steps through each segment, with their shares of everyone; and the pick that
    stands for each row."""
    segments, importance = _lined_up(sample)
    rng, rows, shares = streams.generator("picks"), list[Array](), list[Array]()
    picked_for, per_importance = np.empty(sample.profiles, int), count / importance.sum()
    for members in segments:
        along = np.cumsum(importance[members])
        picks = int(np.ceil(max(per_importance * along[-1], FEWEST_IN_A_SEGMENT * count)))
        along *= picks / along[-1]
        picked_for[members] = sum(map(len, rows)) + np.minimum(along.astype(int), picks - 1)
        rows.append(members[np.searchsorted(along[:-1], np.arange(picks) + rng.random())])
        weight = 1 / importance[rows[-1]]
        shares.append(weight / weight.sum() * len(members) / sample.profiles)
    return np.concatenate(rows), np.concatenate(shares), picked_for


def chosen_types(scenario: Scenario, inputs: Inputs, replicate: int, count: int) -> Types:
    """About `count`. They are the same under every policy."""
    settings, streams = scenario.population, Streams(scenario.seed, replicate)
    about_people = {"source", "age_groups", "income_level", "other_income", "informal"}
    key = settings.model_dump_json(include=about_people - ({"source"} if inputs.survey else set()))
    # An ensemble's first turns share a sample, whose error is small beside their disagreement.
    of_the_sample = Streams(scenario.seed) if scenario.member == replicate else streams
    records, scale, sample = _sample(key, inputs.survey, of_the_sample, SAMPLE)
    rows, shares, picked_for = _pick(sample, count, streams)
    own = replace(records.take(sample.drawn_as[rows]), household=np.arange(len(rows)))
    even = EvenStreams(scenario.seed, replicate)
    people = with_traits(own, scale, settings, scenario.traits, fatality_in_phi(scenario), even)
    order = people.drawn_as
    types = Types(
        **_columns(replace(people, size=len(rows))),
        share=shares[order],
        streams=even,
        sample=sample,
        row_in_sample=rows[order],
        type_of_sample=picked_for,
        people=settings.size,
    )
    return with_thresholds(
        with_informal_workers(types, settings.informal), settings, scenario.traits
    )


def drawn_types(scenario: Scenario, inputs: Inputs, count: int) -> Types:
    """People drawn as agents are, each split into the bands of rank that orders tell apart."""
    edges, streams = _band_edges(scenario), Streams(scenario.seed)
    count = max(100, min(count, MOST_BANDED // (len(edges) - 1)))
    sized = scenario.replace({"population.size": count, "population.max_profiles": count})
    sample = inputs.population(sized, streams)
    rows, band = np.divmod(np.arange(count * (len(edges) - 1)), len(edges) - 1)
    columns = _columns(sample)
    columns.update(
        {name: own[rows] for name, own in columns.items() if isinstance(own, np.ndarray)}
    )
    columns.update(size=len(rows), household=np.arange(len(rows)))
    ranks = Band(edges[band], np.diff(edges)[band])
    return Types(
        **columns,
        share=ranks.width / count,
        streams=streams,
        sample=sample,
        row_in_sample=rows,
        type_of_sample=sample.drawn_as,
        people=scenario.population.size,
        ranks=ranks,
    )


def _band_edges(scenario: Scenario) -> Array:
    """Exact for mandates that are on or off. One that slides gets bands that it part fills."""
    edges = [0.0, 1.0]
    for order in scenario.of_kind(Order):
        if type(order) is Mandate and not order.by_week:
            levels = {order.share * order.compliance}
            slides = bool(order.ramp_days or order.half_life or order.ease_days)
        else:
            days = filter(order.in_window, range(1, scenario.days + 1))
            levels = {float(np.clip(order.level(day, order.start), 0, 1)) for day in days}
            levels |= set() if order.on_above is None else {1.0}  # its start is not known
            slides = len(levels) > SLIDING_BANDS or order.on_above is not None
        tops = np.array(list(levels), np.float32).tolist()
        if informal := scenario.population.informal:
            tops += [informal.compliance * top for top in tops]
        edges += np.linspace(0, max(tops), SLIDING_BANDS + 1).tolist() if slides else tops
    return np.unique(edges)
