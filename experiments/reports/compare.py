"""The report of a comparison."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from abm.settings.scenario import Scenario
from agents.errors import listing
from experiments.reports import money, verdict
from experiments.reports.changes import (
    UNCLEAR,
    effect,
    headline_table,
    show_change,
    without_intervals,
)
from experiments.reports.country import country_block
from experiments.reports.doubt import doubt_block, sign_holds
from experiments.reports.figures import group_panels, time_series
from experiments.reports.formats import (
    as_shown,
)
from experiments.reports.page import Block, Page
from experiments.reports.run import (
    BRIEF,
    GROUP_MEASURES,
    SPENDING,
    WITH_SAVINGS,
    basis,
    by_group_block,
    levels,
    misperception,
    risk_block,
    settings_block,
    sick_pay_uses,
    work_blocks,
)
from experiments.reports.units import (
    DEATH_RATE,
    Units,
    currency_notes,
    with_death_rates,
)
from experiments.reports.verdict import change_of
from experiments.studies.comparison import GROUP, Comparison
from experiments.studies.intervals import Estimate
from experiments.studies.verdicts import BENEFITS, BREAK_EVEN, RATIOS

MORE_GROUP_MEASURES = ["expected_deaths", DEATH_RATE, "poverty_rate", "net_benefit_weighted"]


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
        return as_shown(row["measure"]).show_level(around)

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
            f"Paired differences, with their 95% intervals. {UNCLEAR}",
            draw=partial(
                group_panels,
                groups.rename(columns={"difference": "mean"}),
                GROUP_MEASURES
                + MORE_GROUP_MEASURES
                + WITH_SAVINGS
                * bool(base.scenario.savings and comparison.results[name].scenario.savings),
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
    base = results[base_name]
    known = verdict.Basis.of(scenarios.values(), bool(base._members or base._drawn))
    verdicts = [
        verdict.verdict(f"“{name}”", rows, name in judged, units, break_even=alone, basis=known)
        for name, rows in by_name.items()
    ]
    winners = [
        sentence
        for name in judged
        if len(groups)
        and (sentence := verdict.winners(f"“{name}”", groups[groups["scenario"] == name], units))
    ]
    effects = [effect(f"“{name}”", by_name[name], scenarios[name], units) for name in judged]
    sick_pay = [sentence for name in names for sentence in sick_pay_uses(results[name], name)]
    findings = verdicts + effects + sick_pay + money.findings(results) + winners
    blocks = list(verdict.blocks(judged, groups, units)) if judged else []
    blocks += _country(judged, scenarios, units)
    if (doubt := comparison.doubt) is not None and doubt[["lowest", "highest"]].any(axis=None):
        by_scenario = doubt.set_index("measure").groupby("scenario", sort=False)
        findings += filter(None, (sign_holds(f"“{name}”", rows) for name, rows in by_scenario))
        blocks.append(doubt_block(doubt, units))
    blocks.append(
        Block(
            "Day by day",
            "Means over replicates; the bands are their 95% intervals, and can be thinner than the "
            "line.",
            draw=lambda: time_series({name: each.daily for name, each in results.items()}),
        )
    )
    blocks += settings_block(results) + work_blocks(results) + money.blocks(results, units)
    if spends and judged:
        headline = comparison.headline
        blocks.append(_headline_block(headline[headline["scenario"].isin(judged)], units))
    for name in names:
        blocks += _scenario_blocks(comparison, name, spends, units)
    blocks += [by_group_block(each, f"“{n}” by age and wage", units) for n, each in results.items()]
    blocks.append(risk_block(results[base_name], f"Risks under “{base_name}”", units))
    return Page(
        f"Comparison of {', '.join(names)} with {base_name}",
        findings,
        blocks,
        [
            *currency_notes([*scenarios.values()]),
            *misperception(results[base_name]),
            *comparison.notes,
        ],
        scenarios,
        # With several verdicts, sentences on the winners would push the picture off the screen.
        opening=verdicts + winners * alone,
        subtitle=_subtitle(scenarios),
    )
