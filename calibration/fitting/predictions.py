"""What a scenario says that each observed series should be."""

from collections.abc import Callable, Sequence

import numpy as np

from abm.engine.measure import ratio_or_zero
from abm.settings.fit import Figure, Quantity, Series
from abm.settings.inputs import Inputs
from abm.settings.paths import day_of
from abm.settings.scenario import Scenario
from agents.errors import InputError, suggestion
from agents.people.groups import age_labels
from agents.tables.ages import age_band
from calibration.fitting import group_shares
from calibration.fitting.group_shares import Group, OnTypes
from calibration.fitting.observations import FLOWS

Array = np.ndarray
Daily = Callable[[str], Array]  # a group's share of that name, by day

# Assumption: the part of time away from home that is spent at work, or on the way there.
WORK_IN_TIME_AWAY = 0.5


MEASURES: dict[str, Callable[[Daily], Array]] = {
    "cases": lambda daily: daily("infections"),
    "deaths": lambda daily: daily("dead"),
    "infected": lambda daily: daily("infected"),
    "hospitalised": lambda daily: daily("hospitalised"),
    "exposure": lambda daily: daily("exposure"),
    "at_home": lambda daily: 1 - daily("exposure"),
    "away": lambda daily: daily("exposure") - 1,
    "work_lost": lambda daily: daily("work_lost"),
    "employment": lambda daily: -daily("work_lost"),
    "time_away": lambda daily: (
        (1 - WORK_IN_TIME_AWAY) * (daily("outings") - 1) - WORK_IN_TIME_AWAY * daily("absent")
    ),
    "attendance": lambda daily: -daily("absent"),
    "teleworking": lambda daily: ratio_or_zero(
        daily("absent") - daily("work_lost"), 1 - daily("work_lost")
    ),
    "sent_home": lambda daily: ratio_or_zero(
        daily("sent_home"), daily("absent") - daily("work_lost")
    ),
    "home_all_day": lambda daily: daily("home_all_day"),
    "precautions": lambda daily: daily("precautions"),
    "spending": lambda daily: ratio_or_zero(
        np.diff(daily("extra_spent"), prepend=0), daily("usual_income")
    ),
    "ill_at_home": lambda daily: ratio_or_zero(daily("ill_at_home"), daily("ill")),
}


def check_measures(scenario: Scenario, wanted: Sequence[Series | Figure]) -> None:
    for each in wanted:
        name = repr(each.column) if isinstance(each, Series) else f"a figure of {each.measure}"
        if each.measure in ("deaths", "hospitalised") and not scenario.severity:
            raise InputError(f"fitting {name} needs a [severity] table in the scenario.")
        if each.measure == "spending" and not scenario.savings:
            raise InputError(f"fitting {name} needs a [savings] table in the scenario.")
        if each.measure == "hospitalised" and any(_group_of(each)):
            raise InputError(f"{name}: the hospitalised are not counted by group.")
        if each.measure == "precautions" and any(_group_of(each)):
            raise InputError(f"{name}: precautions are not counted by group.")
        if isinstance(each, Figure):
            _check_figure(scenario, each, name)


def _check_figure(scenario: Scenario, figure: Figure, name: str) -> None:
    labels = age_labels(scenario.population.age_groups)
    for label, known in ((figure.age_group, labels), (figure.relative_to, [*labels, "all"])):
        if label and label not in known and None in (age_band(label) or [None]):
            raise InputError(f"{name}: {label!r} is no age group. {suggestion(label, known)}")
    try:
        days = days_covered(scenario, figure)
    except ValueError as error:
        raise InputError(f"{error}.") from None
    if not 1 <= days.start < days.stop <= scenario.days + 1:
        raise InputError(f"{name} does not lie within the run. Check its start and end, and days.")


def days_covered(scenario: Scenario, figure: Figure) -> range:
    first, last = (
        day_of(when, scenario.start_date, f"fit.figures.{key}")
        for key, when in (("start", figure.start), ("end", figure.end or scenario.days))
    )
    return range(first, last + 1)


def _group_of(quantity: Quantity) -> Group:
    return Group(quantity.age_group, quantity.wage_group, quantity.sectors)


def _denominator(quantity: Quantity) -> Group | None:
    if not isinstance(quantity, Figure) or not quantity.relative_to:
        return None
    age = None if quantity.relative_to == "all" else quantity.relative_to
    return _group_of(quantity)._replace(age_group=age)


def predict(
    scenario: Scenario,
    inputs: Inputs,
    wanted: Sequence[Series | Figure],
    types: OnTypes | None,
    replicate: int = 0,
) -> list[Array]:
    """Each series by day, delay included, and each figure as one value. Of types, or agents."""
    needed = (group for each in wanted for group in (_group_of(each), _denominator(each)))
    groups = list(dict.fromkeys([Group(), *(group for group in needed if group is not None)]))
    read: dict[str, Array] = {}
    at_work = scenario.contacts.work_share * scenario.work_can_part

    def measured(measure: str, counted: Daily) -> Array:
        def daily(name: str) -> Array:
            if name != "exposure":
                return counted(name)
            out = counted("outings")
            return out + at_work * (counted("contacts_of_work") - out) if at_work else out

        return MEASURES[measure](daily)

    for each in wanted:
        measured(each.measure, lambda name: read.setdefault(name, np.zeros(1)))
    if types:
        tables = group_shares.on_types(scenario, inputs, groups, read, types)
    else:
        tables = group_shares.on_agents(scenario, inputs, groups, read, replicate)

    def value(quantity: Series | Figure, group: Group) -> Array:
        values = measured(quantity.measure, lambda name: tables[name][:, groups.index(group)])
        if quantity.measure in FLOWS:
            # Day 1 has no day before it, so it takes the flow of day 2.
            values = np.maximum(np.diff(values), 0)
            values = np.concatenate([values[:1], values])
        if isinstance(quantity, Series):
            return values[np.maximum(np.arange(len(values)) - quantity.delay, 0)]
        days = np.array(days_covered(scenario, quantity)) - 1
        if quantity.summed == "lowest":
            return trailing_mean(values, 7)[days].min(keepdims=True)
        return values[days].sum(keepdims=True) / (len(days) if quantity.summed == "mean" else 1)

    return [
        value(each, _group_of(each))
        if (other := _denominator(each)) is None
        else ratio_or_zero(value(each, _group_of(each)), value(each, other))
        for each in wanted
    ]


def trailing_mean(values: np.ndarray, span: int) -> np.ndarray:
    return np.convolve(np.pad(values, (span - 1, 0), "edge"), np.full(span, 1 / span), "valid")
