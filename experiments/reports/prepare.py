"""The report of one plan for several scenarios."""

from collections.abc import Callable

import pandas as pd
from matplotlib.figure import Figure

from experiments.reports.figures import COLOURS, GREY, name_rows, panels
from experiments.reports.formats import Shown, as_shown, in_two_lines, interval, number, scaled
from experiments.reports.grounds import grounds_of_a_search, weak_evidence
from experiments.reports.optimize import with_currency
from experiments.reports.page import Block, Page
from experiments.reports.units import DEATH_RATE, Units, with_death_rates
from experiments.reports.verdict import changes_in
from experiments.studies.intervals import Estimate
from experiments.studies.plans.arguments import HARMS
from experiments.studies.preparedness import MEAN, Preparedness


def _judged_by(study: Preparedness) -> str:
    measure = HARMS[study.objective].replace("welfare_loss", "net_benefit")
    return {"infections": "attack_rate", "expected_deaths": DEATH_RATE}.get(measure, measure)


def _changes(study: Preparedness, plan: str) -> dict[str, dict[str, Estimate]]:
    """By scenario and measure, with the cost per person."""
    people = next(iter(study.scenarios.values())).population.size
    rows = with_death_rates(study.results[study.results["plan"] == plan], people)
    found = {name: changes_in(own) for name, own in rows.groupby("scenario", sort=False)}
    for own in found.values():
        own["fiscal_cost"] = scaled(own["fiscal_cost"], 1 / people)
    return found


def _table(
    study: Preparedness, units: Units, cell: Callable[[Shown, Estimate], str]
) -> pd.DataFrame:
    measures = dict.fromkeys([_judged_by(study), "net_benefit", "attack_rate", DEATH_RATE])
    headings = {name: as_shown(name, units).heading(difference=True) for name in measures}
    headings["fiscal_cost"] = units.label("Cost per person")
    return pd.DataFrame(
        {"Scenario": name}
        | {
            heading: in_two_lines(cell(as_shown(each), own[each]))
            for each, heading in headings.items()
        }
        for name, own in _changes(study, "best").items()
    )


def _levers(study: Preparedness, units: Units) -> pd.DataFrame:
    rows = study.levers.sort_values("predicted_averted", ascending=False)
    people = next(iter(study.scenarios.values())).population.size
    gain = units.label("Gain per person")
    gain = gain if study.objective.startswith("welfare") else f"{study.objective.title()} averted"
    return pd.DataFrame(
        {
            "At its best": [with_currency(words, units) for words in rows["plan"]],
            gain: rows["predicted_averted"].map(number).tolist(),
            units.label("Cost per person"): (rows["predicted_cost"] / people).map(number).tolist(),
        }
    )


def _draw(study: Preparedness, units: Units) -> Figure:
    figure, all_axes = panels(2, height=1.2 + 0.3 * (len(study.scenarios) + 1))
    shown = as_shown(_judged_by(study), units)
    titles = {_judged_by(study): shown.heading(difference=True)}
    titles["fiscal_cost"] = units.label("Cost per person")
    changes = _changes(study, "best")
    for axes, (measure, title) in zip(all_axes, titles.items(), strict=True):
        for at, (name, own) in enumerate(changes.items()):
            mean, low, high = scaled(own[measure], as_shown(measure).factor)
            colour = COLOURS[name == MEAN]
            axes.plot([low, high], [at, at], color=colour)
            axes.plot(mean, at, "o", color=colour)
        axes.locator_params("x", nbins=5)
        axes.axvline(0, color=GREY, lw=0.8)
        name_rows(axes, [*changes] if axes is all_axes[0] else [""] * len(changes))
        axes.set_title(title)
    return figure


def page(study: Preparedness) -> Page:
    units, count = Units.of(*study.scenarios.values()), len(study.scenarios)
    plans = [with_currency(words, units) for words in study.plans["plan"]]
    measure = _judged_by(study)
    shown = as_shown(measure, units)
    best, single = _changes(study, "best"), _changes(study, "one rule")
    if not best[MEAN]["fiscal_cost"].mean:
        findings = [f"Doing nothing wins: no plan gains across the {count} scenarios."]
    else:
        said = shown.show_interval(best[MEAN][measure], signed=True)
        cost = interval(best[MEAN]["fiscal_cost"], False, units)
        findings = [
            f"The best plan found for the {count} scenarios: {plans[-1]}",
            f"{shown.heading(difference=True)}: {said} on average, for {cost} a person.",
        ]
        if plans[0] != plans[-1]:
            alone = shown.show_interval(single[MEAN][measure], signed=True)
            findings.append(f"The best single rule gives {alone}: {plans[0]}")
        first, *others = study.scenarios.values()
        if any(each.country != first.country for each in others):
            findings.append(
                f"Sums are those for {first.country}. Elsewhere they follow the mean wage."
            )
        if " of the wage" in plans[-1] and any(s.population.informal for s in (first, *others)):
            findings.append("What is paid as a share of the wage misses informal workers.")
    table = _table(study, units, lambda shown, value: shown.show_interval(value, signed=True))
    brief = _table(study, units, lambda shown, value: shown.show(value.mean, signed=True))
    caption = (
        "Differences from no plan, with 95% intervals, on agents with seeds that the search did "
        "not use. Every scenario counts alike in the mean; list one twice to count it double."
    )
    blocks = [
        Block("The plan under each scenario", caption, table, brief=brief),
        Block("Its result and its cost", "", draw=lambda: _draw(study, units), opens=True),
        Block(
            "Each kind of transfer alone",
            "Means over the scenarios, in the search.",
            _levers(study, units),
        ),
    ]
    notes = [note for each in study.best.values() for note in weak_evidence(each)] + study.notes
    basis = grounds_of_a_search(study.scenarios)
    return Page(
        "One plan for several scenarios", findings, blocks, notes, study.best, grounds=basis
    )
