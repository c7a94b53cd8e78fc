"""The report of a comparison."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from abm.settings.presets import RULE
from abm.settings.scenario import Scenario
from agents.errors import listing
from experiments.reports import verdict
from experiments.reports.country import country_block
from experiments.reports.figures import group_panels, time_series
from experiments.reports.formats import (
    NOTHING,
    as_shown,
    figures_of,
    interval,
    margin,
    mean_of,
    number,
    scaled,
)
from experiments.reports.page import Block, Page
from experiments.reports.run import (
    BRIEF,
    GROUP_MEASURES,
    SPENDING,
    basis,
    by_group_block,
    levels,
    misperception,
    risk_block,
    settings_block,
    work_blocks,
)
from experiments.reports.units import (
    DEATH_RATE,
    NO_UNITS,
    Units,
    mixed_currencies,
    with_death_rates,
)
from experiments.reports.verdict import change_of, gain_of
from experiments.studies.comparison import GROUP, Comparison
from experiments.studies.doubt import FEWEST_TO_RANK
from experiments.studies.intervals import Estimate
from experiments.studies.verdicts import BENEFITS, BREAK_EVEN, PER_CASE, RATIOS

MORE_GROUP_MEASURES = ["expected_deaths", DEATH_RATE, "poverty_rate", "net_benefit_weighted"]
UNCLEAR = "† marks a difference that cannot be told from zero."


def show_change(row: Any) -> str:
    measure, change = as_shown(row["measure"]), change_of(row)
    if pd.isna(change.mean) and row["measure"] not in RATIOS:
        return measure.show(change.mean)
    if row["measure"] in RATIOS or pd.isna(row["base"]):
        return measure.show_interval(change)
    unclear = not change.distinct and abs(change.mean) > NOTHING
    return measure.show_interval(change, signed=True) + (" †" if unclear else "")


def effect(name: str, rows: pd.DataFrame, scenario: Scenario, units: Units | None = None) -> str:
    """What a scenario does to infections and deaths, and at what cost, from its rows by measure."""
    units, change = units or Units.of(scenario), scaled(change_of(rows.loc["attack_rate"]), 100)
    mean, *bounds = figures_of(change, signed=True)
    points = f"({mean} points{'; 95% interval ' * bool(bounds)}{' to '.join(bounds)})"
    subject = f"the share infected by day {scenario.days}"
    # A level is less sure than a paired difference, so it gets no more than two digits.
    before = number(100 * rows.loc["attack_rate", "base"], digits=2)
    if change.mean == 0 and not change.high > 0:
        text = f"{name} leaves {subject} at {before}%."
    elif change.distinct or scenario.replicates == 1:
        text = (
            f"{name} {'lowers' if change.mean < 0 else 'raises'} {subject} from {before}% {points}"
        )
        text += "." if change.distinct else " in the one run, which cannot rule out chance."
    else:
        text = f"The effect of {name} on {subject} cannot be told from zero {points}."
    if DEATH_RATE in rows.index and (saved := gain_of(rows, DEATH_RATE)).distinct:
        verb, deaths = ("averts", saved) if saved.mean > 0 else ("adds", scaled(saved, -1))
        text += f" It {verb} {interval(deaths)} deaths per 100,000 people."
    cost = scaled(change_of(rows.loc["fiscal_cost"]), 1 / scenario.population.size)
    if cost.mean > 0:
        text += f" It costs the state {units.money(mean_of(cost))} per inhabitant"
        per_case = change_of(rows.loc["cost_per_infection_averted"])
        each = f", or {units.money(mean_of(per_case))} per infection averted"
        text += f"{each if per_case.mean > 0 else ''}."
    return text[0].upper() + text[1:]


def headline_table(
    headline: pd.DataFrame, labels: dict[str, str], units: Units = NO_UNITS
) -> pd.DataFrame:
    """Deaths are per 100,000 where the table has that rate."""
    deaths = DEATH_RATE if (headline["measure"] == DEATH_RATE).any() else "expected_deaths"
    columns = {
        name: as_shown(name, units).heading(difference=True)
        for name in ("net_benefit", "attack_rate", deaths, "fiscal_cost", *PER_CASE)
    }
    return pd.DataFrame(
        [
            dict(zip(labels.values(), key, strict=True))
            | {
                columns[row["measure"]]: show_change(row).replace(" (", "\n(")
                for row in rows.to_dict("records")
                if row["measure"] in columns
            }
            for key, rows in headline.groupby(list(labels), sort=False)
        ],
        columns=[*labels.values(), *columns.values()],
    ).fillna("–")


def without_intervals(table: pd.DataFrame) -> pd.DataFrame:
    """For a terminal, which also has no room for the last column, the cost per death."""
    return table.iloc[:, :-1].replace(r"\n\(.*\)", "", regex=True)


def sign_holds(name: str, rows: pd.DataFrame) -> str:
    """Across the ensemble, from a scenario's rows of `doubt` by measure."""
    sentences = []
    for measure, words in (("net_benefit", "welfare"), ("attack_rate", "infections")):
        row = rows.loc[measure]
        if row["lowest"] == row["highest"] == 0:
            continue
        way = "lowers" if row["difference"] < 0 else "raises"
        holds = row["agreeing"] == row["members"]
        count = f"all {row['members']}" if holds else f"only {row['agreeing']} of {row['members']}"
        text = f"{name} {way} {words} under {count} fits"
        text += "" if holds else ", so the sign does not hold"
        if row["hangs_on"]:
            text += f"; the size hangs most on {_setting(row['hangs_on'])}"
        sentences.append(f"{text[0].upper()}{text[1:]}.")
        name = "it"
    return " ".join(sentences)


def _setting(key: str) -> str:
    return "the rule" if key == RULE else key


def _doubt_block(doubt: pd.DataFrame, units: Units) -> Block:
    def shown(row: dict[str, Any]) -> dict[str, str]:
        measure = as_shown(row["measure"], units)
        reach = math.hypot(row["chance"], row["doubt"])
        mean, low, high = (
            measure.show_mean(Estimate(row[part], row[part] - reach, row[part] + reach), True)
            for part in ("difference", "lowest", "highest")
        )
        return {
            "Scenario": row["scenario"],
            "Result": measure.heading(difference=True),
            "Difference": mean,
            "± chance": margin(measure.factor * row["chance"]),
            "± doubt": margin(measure.factor * row["doubt"]),
            "Across the fits": f"{low} to {high}",
            "Same sign": f"{row['agreeing']} of {row['members']}",
            "Hangs most on": _setting(row["hangs_on"]) or "–",
        }

    table = pd.DataFrame(map(shown, doubt.query("lowest != 0 or highest != 0").to_dict("records")))
    several = doubt["scenario"].nunique() > 1
    table = table if several else table.drop(columns="Scenario")
    caption = (
        "Chance is the 95% margin of the mean, and shrinks with more people or runs. Doubt is "
        "the fits' disagreement beyond chance, as 1.96 standard deviations, and does not shrink. A "
        f"setting is named from {FEWEST_TO_RANK} fits on, where doubt outweighs chance. It is the "
        "one that goes most closely with the effect: a hint, since fitted settings move together."
    )
    return Block(
        "Chance, and doubt about the settings", caption, table, labels=1 + several, brief=table
    )


def _scenario_blocks(
    comparison: Comparison, name: str, spends: bool, units: Units
) -> Iterator[Block]:
    base_name, base = next(iter(comparison.results.items()))
    rows = comparison.differences[comparison.differences["scenario"] == name]
    rows = rows[spends | ~rows["measure"].isin([*SPENDING, *RATIOS])]
    rows = rows[~rows["measure"].isin([*BENEFITS, *BREAK_EVEN])]  # the verdict has them
    before, after = levels(base), levels(comparison.results[name])

    def level(row: dict[str, Any], column: str, known: dict[str, Estimate]) -> str:
        """Rounded by its own interval. That of a ratio is the row's."""
        own, mean = known.get(row["measure"], change_of(row)), row[column]
        around = Estimate(*(mean + part - own.mean for part in own))
        return as_shown(row["measure"]).show_mean(around)

    table = pd.DataFrame(
        [
            (
                as_shown(row["measure"], units).heading(),
                level(row, "base", before),
                level(row, "value", after),
                show_change(row),
            )
            for row in rows.to_dict("records")
        ],
        index=rows["measure"],
        columns=["Result", base_name, name, "Difference (95% interval)"],
    )
    caption = (
        f"{basis(base.scenario)} Differences in shares are in percentage points. A paired "
        "difference is surer than either level, and so can have more digits. Where the base has no "
        f"value, the interval is that of the value itself. {UNCLEAR}"
    )
    yield Block(
        f"“{name}” against “{base_name}”", caption, table, brief=table[table.index.isin(BRIEF)]
    )
    groups = comparison.group_differences
    if len(groups) and len(groups := groups[groups["scenario"] == name]):
        yield Block(
            f"What “{name}” changes, by age and wage",
            f"Paired differences, with half the width of the 95% interval. {UNCLEAR}",
            draw=partial(
                group_panels,
                groups.rename(columns={"difference": "mean"}),
                GROUP_MEASURES + MORE_GROUP_MEASURES,
                differences=True,
                units=units,
            ),
        )


def _with_rates(comparison: Comparison) -> Comparison:
    """With deaths also per 100,000, and each group's `people`. For the report only."""
    base = next(iter(comparison.results.values()))
    size = base.scenario.population.size
    # A difference in deaths between populations of two sizes has no rate.
    sizes = {n: size for n, r in comparison.results.items() if r.scenario.population.size == size}

    def overall(table: pd.DataFrame) -> pd.DataFrame:
        table = table.reset_index(drop=True)
        return with_death_rates(table, table["scenario"].map(sizes))

    groups = comparison.group_differences
    if len(groups):
        groups = groups.join(base.groups.groupby(GROUP)["people"].mean(), on=GROUP)
        groups = with_death_rates(groups, groups["people"].where(groups["scenario"].isin(sizes)))
    return replace(
        comparison,
        differences=overall(comparison.differences),
        group_differences=groups,
        headline=overall(comparison.headline),
        doubt=None if comparison.doubt is None else overall(comparison.doubt),
    )


def _subtitle(scenarios: dict[str, Scenario]) -> str:
    """A base's name may not tell that it has the preset's policies."""
    name, base = next(iter(scenarios.items()))
    kept = [str(policy.name) for policy in base.policy if base.is_of_the_preset(policy)]
    world = f" The base, “{name}”, keeps the orders of {base.preset}: {listing(kept)}."
    return basis(base) + world * bool(kept)


def _headline_block(headline: pd.DataFrame, units: Units) -> Block:
    labels = {"scenario": "Scenario", "rule": "Rule", "horizon": "By day"}
    if headline["scenario"].nunique() == 1:
        del labels["scenario"]
    table = headline_table(headline, labels, units)
    return Block(
        "How much the rule and the horizon matter"
        if table["By day"].nunique() > 1
        else "The main results",
        "Differences from the base under the same rule and horizon. The paper's rule counts the "
        "wage once more than net_loss, so full replacement at most halves μ. At a longer horizon, "
        "policies with no end day go on. A cost per case is given only where cases were clearly "
        f"averted. {UNCLEAR}",
        table,
        labels=len(labels),
        brief=without_intervals(table),
    )


def _country(
    by_name: dict[str, pd.DataFrame], scenarios: dict[str, Scenario], units: Units
) -> list[Block]:
    names = [name for name, rows in by_name.items() if DEATH_RATE in rows.index]  # of one size
    changes = [{m: change_of(row) for m, row in by_name[name].iterrows()} for name in names]
    sizes = [scenarios[name].population.size for name in names]
    return country_block(pd.DataFrame({"Scenario": names}), changes, sizes, units, differences=True)


def page(comparison: Comparison) -> Page:
    comparison = _with_rates(comparison)
    results, groups = comparison.results, comparison.group_differences
    base_name, *names = results
    scenarios = {name: each.scenario for name, each in results.items()}
    units, alone = Units.of(*scenarios.values()), len(names) == 1
    spends = any(each.spends for each in scenarios.values())
    by_name = dict(
        iter(comparison.differences.set_index("measure").groupby("scenario", sort=False))
    )
    judged = {
        n: rows for n, rows in by_name.items() if scenarios[n].days == scenarios[base_name].days
    }
    verdicts = [
        verdict.verdict(f"“{name}”", rows, name in judged, units, break_even=alone)
        for name, rows in by_name.items()
    ]
    winners = [
        sentence
        for name in judged
        if len(groups)
        and (sentence := verdict.winners(f"“{name}”", groups[groups["scenario"] == name], units))
    ]
    effects = [effect(f"“{name}”", by_name[name], scenarios[name], units) for name in names]
    findings = verdicts + effects + winners
    blocks = list(verdict.blocks(judged, groups, units)) if judged else []
    blocks += _country(by_name, scenarios, units)
    if (doubt := comparison.doubt) is not None and doubt[["lowest", "highest"]].any(axis=None):
        by_scenario = doubt.set_index("measure").groupby("scenario", sort=False)
        findings += filter(None, (sign_holds(f"“{name}”", rows) for name, rows in by_scenario))
        blocks.append(_doubt_block(doubt, units))
    blocks.append(
        Block(
            "Day by day",
            "Means over replicates; the bands are their 95% intervals, and can be thinner than the "
            "line.",
            draw=lambda: time_series({name: each.daily for name, each in results.items()}),
        )
    )
    blocks += settings_block(results) + work_blocks(results)
    if spends:
        blocks.append(_headline_block(comparison.headline, units))
    for name in names:
        blocks += _scenario_blocks(comparison, name, spends, units)
    blocks += [by_group_block(each, f"“{n}” by age and wage", units) for n, each in results.items()]
    blocks.append(risk_block(results[base_name], f"Risks under “{base_name}”", units))
    return Page(
        f"Comparison of {', '.join(names)} with {base_name}",
        findings,
        blocks,
        [*mixed_currencies(scenarios), *misperception(results[base_name]), *comparison.notes],
        scenarios,
        # With several verdicts, sentences on the winners would push the picture off the screen.
        opening=verdicts + winners * alone,
        subtitle=_subtitle(scenarios),
    )
