"""The report of a sweep."""

import textwrap
from dataclasses import replace
from itertools import cycle

import pandas as pd
from matplotlib.figure import Figure

from experiments.reports.country import country_block
from experiments.reports.figures import COLOURS, large_numbers, panels
from experiments.reports.formats import as_shown, in_two_lines, interval
from experiments.reports.grounds import Grounds, grounds, weak_evidence
from experiments.reports.page import Block, Page
from experiments.reports.units import DEATH_RATE, Units, with_death_rates
from experiments.studies.intervals import Estimate, estimates_in
from experiments.studies.sweeps import Sweep

SHOWN = ["attack_rate", DEATH_RATE, "peak_infected", "days_isolated", "income_lost"]
NOT_IN_TERMINAL = ("peak_infected", "days_isolated")
IN_THE_GROUNDS = (
    *("preset", "member", "country", "facts", "pathogen", "population", "solver"),
    *("days", "start_date", "replicates", "traits", "welfare"),
)
MOST_ROWS, MOST_IN_TERMINAL = 200, 20


def _draw(summary: pd.DataFrame, varied: list[str], measures: list[str], units: Units) -> Figure:
    along, *others = varied
    for key in others[1:]:
        summary = summary[summary[key] == summary[key].iloc[0]]
    numeric = pd.api.types.is_numeric_dtype(summary[along])
    figure, all_axes = panels(len(measures), columns=3 if len(measures) > 4 else 2)
    lines = {}
    for axes, name in zip(all_axes, measures, strict=True):
        rows = summary[summary["measure"] == name]
        series = rows.groupby(others[0], sort=False) if others else [("", rows)]
        for (value, line), colour, marker in zip(series, cycle(COLOURS), cycle("osD^v")):
            line = line.sort_values(along) if numeric else line
            mean, high = (as_shown(name).factor * line[part] for part in ("mean", "high"))
            x = line[along] if numeric else line[along].astype(str).str[-24:]
            style = "-" if numeric else ""
            bars = axes.errorbar(x, mean, high - mean, color=colour, marker=marker, ms=4, ls=style)
            lines[f"{others[0]} = {value}" if others else ""] = bars.lines[0]
        if not numeric:
            axes.tick_params("x", labelrotation=30)
            for label in axes.get_xticklabels():
                label.set_horizontalalignment("right")
        axes.set(title=textwrap.fill(as_shown(name, units).heading(), 34), xlabel=along)
        large_numbers(axes)
    if others:
        figure.legend(list(lines.values()), list(lines), loc="outside upper center", ncols=3)
    return figure


def _estimate(row: pd.Series) -> Estimate:
    return Estimate(*row[["mean", "low", "high"]])


def _country(
    summary: pd.DataFrame, points: pd.DataFrame, units: Units, sizes: list[int | None]
) -> list[Block]:
    """A block for each size of country."""
    columns = {name: estimates_in(rows) for name, rows in summary.groupby("measure")}
    people, blocks = summary.loc[summary["measure"] == "attack_rate", "people"].tolist(), []
    for size in dict.fromkeys(sizes[: len(points)]):
        own = [at for at in range(len(points)) if sizes[at] == size]
        rows = [{name: column[at] for name, column in columns.items()} for at in own]
        its_units = units._replace(scale_to=size)
        blocks += country_block(points.iloc[own], rows, [people[at] for at in own], its_units)
    is_short = len(points) <= MOST_IN_TERMINAL and len(blocks) == 1
    return [each if is_short else replace(each, brief=None) for each in blocks]


def page(sweep: Sweep) -> Page:
    varied, scenarios_run = sweep.varied, sweep._points or [sweep.scenario] * len(sweep.table)
    units = Units.of(*scenarios_run).counting(*scenarios_run)
    sizes = sweep.table.groupby(varied, sort=False, dropna=False)["people"].first()
    summary = sweep.summary.merge(sizes.reset_index(), "left", varied)
    summary = with_death_rates(summary, summary["people"])
    measures = SHOWN + ["fiscal_cost"] * bool(sweep.table["fiscal_cost"].any())
    measures = ["net_benefit" if "net_benefit" in sweep.table else "welfare_loss", *measures]
    attack = summary[summary["measure"] == "attack_rate"].reset_index(drop=True)

    def at(row: int) -> str:
        point = ", ".join(f"{key} = {attack.loc[row, key]}" for key in varied)
        return f"{as_shown('attack_rate').show_mean(_estimate(attack.loc[row]))}% ({point})"

    finding = (
        f"Over {len(attack)} points, the share infected by the last day runs from "
        f"{at(attack['mean'].idxmin())} to {at(attack['mean'].idxmax())}."
    )
    findings = [finding]
    if "net_benefit" in sweep.table:
        gains = summary[summary["measure"] == "net_benefit"].set_index(attack.index)
        best = gains.loc[gains["mean"].idxmax()]
        point = ", ".join(f"{key} = {best[key]}" for key in varied)
        gain = interval(_estimate(best), True, units)
        verdict = (
            f"The highest net benefit is {gain} per person, at {point},"
            if best["mean"] > 0
            else "No point gains"
        )
        findings.insert(0, f"{verdict} against the first values given for the policy.")
    table = attack[varied].head(MOST_ROWS).astype(str)
    brief = table.head(MOST_IN_TERMINAL).copy()
    for name in measures:
        rows = summary[summary["measure"] == name].head(MOST_ROWS)
        cells = list(map(as_shown(name).show_interval, estimates_in(rows)))
        table[as_shown(name, units).heading()] = list(map(in_two_lines, cells))
        if name not in NOT_IN_TERMINAL:
            means = [cell.split(" (")[0] for cell in cells[: len(brief)]]
            brief[as_shown(name, units).heading()] = means
    held = f" {', '.join(varied[2:])} at the first value given." if varied[2:] else ""
    more = f" The first {MOST_ROWS} points; sweep.csv has all." if len(attack) > MOST_ROWS else ""
    blocks = [
        Block(
            f"Results along {varied[0]}",
            f"Means, with 95% confidence intervals that can be smaller than the marks.{held}",
            draw=lambda: _draw(summary, varied, measures, units),
            opens=True,
        ),
        Block(
            "The points" if len(brief) == len(attack) else "The first points",
            f"Means, with 95% confidence intervals.{more}",
            table,
            labels=len(varied),
            brief=brief,
        ),
        *_country(summary, table[varied], units, [each.report.scale_to for each in scenarios_run]),
    ]
    scenarios = {"the starting scenario": sweep.scenario}
    notes = [*weak_evidence(sweep.scenario), *sweep.notes]
    brief_basis, topics = grounds(scenarios_run[:1])
    if any(key.startswith(IN_THE_GROUNDS) for key in varied):
        brief_basis = f"At the first point: {brief_basis}"
        topics["Varied"] = f"{', '.join(varied)}. The lines above describe the first point."
    basis = Grounds(brief_basis, topics)
    return Page("Sweep", findings, blocks, notes, scenarios, varied, grounds=basis)
