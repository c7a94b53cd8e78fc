"""Whether a policy is worth it, and for whom: the opening of a comparison's report."""

from collections.abc import Iterable, Iterator
from enum import Enum, auto
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from abm.results.welfare import PARTS
from abm.settings.scenario import Scenario
from experiments.reports.figures import (
    COLOURS,
    GREY,
    WIDTH,
    Chart,
    ages_in,
    group_grid,
    name_groups,
    whiskers,
)
from experiments.reports.formats import as_shown, capitalised, interval, mean_of, number, scaled
from experiments.reports.page import Block
from experiments.reports.units import DEATH_RATE, LIFE_YEAR_RATE, NO_UNITS, Units
from experiments.studies.intervals import Estimate, estimates_in
from experiments.studies.verdicts import BENEFITS, BREAK_EVEN

ROUNDING = 1e-6  # in money per person
SAVED = {DEATH_RATE: "Deaths averted per 100,000", LIFE_YEAR_RATE: "Life-years saved per 100,000"}


def change_of(row: Any) -> Estimate:
    return Estimate(row["difference"], row["low"], row["high"])


def changes_in(rows: pd.DataFrame) -> dict[str, Estimate]:
    """By `measure`, from the rows of one scenario or plan."""
    return dict(zip(rows["measure"], estimates_in(rows, "difference"), strict=True))


def gain_of(rows: pd.DataFrame, measure: str) -> Estimate:
    """From a scenario's differences by measure: a benefit, or the fall in a cost."""
    return scaled(change_of(rows.loc[measure]), 1 if measure in BENEFITS else -1)


class Basis(Enum):
    """What is known of the settings, and so what an interval can say."""

    UNCERTAIN = auto()  # it covers a preset's ensemble, or a fit's draws
    ONE_FIT = auto()
    ASSUMED = auto()

    @classmethod
    def of(cls, scenarios: Iterable[Scenario], covers_parameters: bool) -> "Basis":
        if covers_parameters:
            return cls.UNCERTAIN
        return (
            cls.ONE_FIT
            if any(each.preset or (each.fit and each.fit.parameters) for each in scenarios)
            else cls.ASSUMED
        )


def _judgement(name: str, gain: Estimate, basis: Basis) -> str:
    if not gain.distinct:
        exact = np.abs(gain).max() < ROUNDING  # as for cash, where funds cost nothing
        return (
            f"{name} is worth exactly its cost"
            if exact
            else f"Whether {name} is worth its cost cannot be told"
        )
    if basis is Basis.ONE_FIT:
        more = "more" if gain.mean > 0 else "less"
        return f"Under this one calibration, {name} gains {more} than it costs"
    where = "At these assumed settings, " * (basis is Basis.ASSUMED)
    return f"{where}{name} is {'worth' if gain.mean > 0 else 'not worth'} its cost"


def verdict(
    name: str,
    rows: pd.DataFrame,
    same_days: bool = True,
    units: Units = NO_UNITS,
    break_even: bool = True,
    basis: Basis = Basis.UNCERTAIN,
) -> str:
    if not same_days:
        return f"There is no verdict on {name}: its losses add up over other days than the base's."
    gain, weighted = (gain_of(rows, each) for each in ("net_benefit", "net_benefit_weighted"))
    if gain.mean == weighted.mean == 0:
        return capitalised(f"{name} changes nobody's welfare.")
    money = partial(interval, signed=True, units=units)
    text = f"{_judgement(name, gain, basis)}: its net benefit is {money(gain)} per person."
    if basis is Basis.ONE_FIT and gain.distinct:
        text += (
            " That interval is Monte Carlo error alone; a verdict needs the parameter uncertainty "
            "too, from a fit's draws or a preset's ensemble."
        )
    text += f" With money weighted by need, it is {money(weighted)}."
    if "net_benefit_public" in rows.index:
        text += f" At public values of health, {money(gain_of(rows, 'net_benefit_public'))}."
    factor, life = (change_of(rows.loc[each]) for each in ("break_even_health", "break_even_life"))
    if break_even and factor.mean > 0 and not np.isnan(gain.low):
        text += f" It breaks even if health is worth {mean_of(factor)} times what people put on it"
        statistical = f", or at a value of a statistical life of {units.money(mean_of(life))}"
        text += statistical * bool(life.mean > 0) + "."
    return capitalised(text)


def contrast(name: str, base_name: str, rows: pd.DataFrame, units: Units) -> str:
    """In place of a verdict, where the arms are different worlds and not different policies."""
    gain = gain_of(rows, "net_benefit")
    more, cost = ("less", gain) if gain.mean > 0 else ("more", scaled(gain, -1))
    unclear = "" if gain.distinct else ", which cannot be told from zero"
    return (
        f"Per person, the epidemic costs {interval(cost, units=units)} {more} under {name} than "
        f"under {base_name}{unclear}. That compares two countries or diseases, and is no verdict "
        "on a policy."
    )


def _parts(axes: Axes, rows: pd.DataFrame) -> None:
    gains = [gain_of(rows, each) for each in (*PARTS, "net_benefit")]
    labels = [*(each.label for each in PARTS.values()), "Net benefit"]
    means, lows, highs = np.transpose(gains)
    colours = [COLOURS[0] if mean > 0 else COLOURS[1] for mean in means[:-1]]
    axes.barh(labels, means, 0.7, color=[*colours, GREY], xerr=whiskers(means, lows, highs))
    beside = axes.get_yaxis_transform()
    for at, gain in enumerate(gains):
        weight = "bold" if at == len(PARTS) else "normal"
        text = mean_of(gain, signed=True)
        axes.text(1.17, at, text, transform=beside, ha="right", va="center", weight=weight)
    axes.axvline(0, color="black", lw=0.8)
    axes.invert_yaxis()
    axes.locator_params(axis="x", nbins=5)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)


def _picture(by_scenario: dict[str, pd.DataFrame], groups: pd.DataFrame, units: Units) -> Figure:
    """A row for each scenario, on common scales: the parts of its net benefit, and who gets it."""
    gains = groups[groups["measure"] == "net_benefit"] if len(groups) else groups
    gains = gains.rename(columns={"difference": "mean"})
    several = len(by_scenario) > 1
    # In inches. A layout engine would take as long as the drawing.
    inner = max(2.0, 0.45 * len(ages_in(gains))) if len(gains) else 2.0
    below, above = 0.55, 0.6 if several else 0.3
    row = below + inner + above
    height = row * len(by_scenario)
    figure, bars = Chart(figsize=(WIDTH, height)), list[Axes]()
    for at, (name, rows) in enumerate(by_scenario.items(), 1):
        bottom, tall = (height - at * row + below) / height, inner / height
        if several:
            figure.text(0.005, bottom + tall + 0.35 / height, name, size=12, weight="bold")
        left = figure.add_axes((0.115, bottom, 0.335, tall), sharex=bars[0] if bars else None)
        bars.append(left)
        _parts(left, rows)
        left.set_title("Gains and costs")
        left.set_xlabel(units.label("gain per person"))
        if len(gains) and len(own := gains[gains["scenario"] == name]):
            right = figure.add_axes((0.59, bottom, 0.405, tall))
            top = gains["mean"].abs().max()
            group_grid(right, own, as_shown("net_benefit"), "RdBu", top)
            name_groups(right, ages_in(own))
            right.set_title(units.label("Who wins: net benefit per person"))
    bars[0].autoscale(axis="x")
    if max(map(abs, bars[0].get_xlim())) >= 1000:
        bars[0].xaxis.set_major_formatter(lambda value, _: number(value, most_decimals=0))
    return figure


def _table(by_scenario: dict[str, pd.DataFrame], units: Units, of_policies: bool) -> pd.DataFrame:
    def cell(rows: pd.DataFrame, measure: str) -> str:
        if measure not in rows.index:
            return "–"
        if measure in BREAK_EVEN:
            return interval(change_of(rows.loc[measure]))
        return interval(gain_of(rows, measure), signed=True)

    lines = {
        measure: [SAVED.get(measure) or as_shown(measure, units).heading(), *cells]
        for measure in (*PARTS, *BENEFITS, *SAVED, *(BREAK_EVEN if of_policies else ()))
        if set(cells := [cell(rows, measure) for rows in by_scenario.values()]) != {"–"}
    }
    return pd.DataFrame(list(lines.values()), list(lines), ["Gain", *by_scenario])


def blocks(
    by_scenario: dict[str, pd.DataFrame], groups: pd.DataFrame, units: Units, of_policies: bool
) -> Iterator[Block]:
    """From each scenario's differences by measure, and all the differences by group."""
    yield Block(
        "Where the gains and costs come from, and who wins",
        "By people's own pay-offs, with 95% intervals; † cannot be told from zero. A transfer "
        "costs only what is lost in raising it, and the work and freedom that people give up; sick "
        "pay for other illness is all cost. The bill is shared in proportion to income.",
        draw=partial(_picture, by_scenario, groups, units),
        numbered_last=True,
        opens=True,
    )
    table = _table(by_scenario, units, of_policies)
    yield Block(
        "Gains and costs per person",
        "The first four add up to the net benefit, but for rounding. The weighted figure values "
        "money by a diminishing utility of household income. A break-even value is given only "
        "where health clearly gains and all else loses.",
        table,
        brief=table.drop([LIFE_YEAR_RATE, *BREAK_EVEN], errors="ignore"),
    )
