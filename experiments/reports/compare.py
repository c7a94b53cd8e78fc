"""The report of a comparison."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from abm.settings.scenario import Scenario
from agents.errors import listing
from experiments.reports import changes, money, run, verdict, winners
from experiments.reports.country import country_block
from experiments.reports.doubt import doubt_block, most_influential, sign_holds
from experiments.reports.figures import group_panels, time_series
from experiments.reports.formats import as_shown, interval, number
from experiments.reports.grounds import Grounds, grounds, weak_evidence
from experiments.reports.page import Block, Page
from experiments.reports.units import DEATH_RATE, Units, currency_notes, with_death_rates
from experiments.reports.verdict import change_of
from experiments.studies.comparison import GROUP, Comparison, differences_overall
from experiments.studies.intervals import Estimate, mean_in
from experiments.studies.verdicts import BENEFITS, BREAK_EVEN, RATIOS

MORE_GROUP_MEASURES = ["expected_deaths", DEATH_RATE, "poverty_rate", "net_benefit_weighted"]
# The demo's base, whose file and rows programs know by the first name.
NO_POLICY, ORDERS_ONLY = "no policy", "2020 orders only"
BY_GROUP = "Results by age and wage"


def _groups_of(comparison: Comparison, name: str) -> pd.DataFrame:
    groups = comparison.group_differences
    return groups[groups["scenario"] == name] if len(groups) else groups


def _scenario_blocks(
    comparison: Comparison, name: str, spends: bool, units: Units
) -> Iterator[Block]:
    base_name, base = next(iter(comparison.results.items()))
    rows = comparison.differences[comparison.differences["scenario"] == name]
    rows = rows[spends | ~rows["measure"].isin([*run.SPENDING, *RATIOS])]
    rows = rows[~rows["measure"].isin([*BENEFITS, *BREAK_EVEN])]  # the verdict has them
    before, after = run.levels(base), run.levels(comparison.results[name])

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
                changes.show_change(row),
            )
            for row in rows.to_dict("records")
        ],
        index=rows["measure"],
        columns=["Result", base_name, name, "Difference (95% interval)"],
    )
    caption = (
        f"{run.basis(base.scenario)} Differences in shares are in percentage points. A paired "
        "difference is surer than either level, and so can have more digits. Where the base has no "
        f"value, the interval is that of the value itself. {changes.UNCLEAR}"
    )
    yield Block(
        f"“{name}” against “{base_name}”", caption, table, brief=table[table.index.isin(run.BRIEF)]
    )
    if len(groups := _groups_of(comparison, name)):
        saving = bool(base.scenario.savings and comparison.results[name].scenario.savings)
        measures = run.GROUP_MEASURES + MORE_GROUP_MEASURES + run.WITH_SAVINGS * saving
        groups = groups.rename(columns={"difference": "mean"})
        units = units._replace(people="the group as simulated")
        yield Block(
            f"What “{name}” changes, by age and wage",
            f"Paired differences, with their 95% intervals. {changes.UNCLEAR}",
            draw=partial(group_panels, groups, measures, differences=True, units=units),
            fold=BY_GROUP,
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


def _orders_kept(base: Scenario) -> list[str]:
    return [str(policy.name) for policy in base.policy if base.is_of_the_preset(policy)]


def _rightly_named(comparison: Comparison) -> Comparison:
    """A base that has a preset's orders is not shown as having no policy."""
    (name, base), *others = comparison.results.items()
    only_orders = 0 < len(_orders_kept(base.scenario)) == len(base.scenario.policy)
    if name != NO_POLICY or not only_orders or ORDERS_ONLY in comparison.results:
        return comparison
    notes = [type(n)(n.replace(f"“{name}”", f"“{ORDERS_ONLY}”")) for n in comparison.notes]
    return replace(comparison, results={ORDERS_ONLY: base, **dict(others)}, notes=notes)


def _is_another_world(base: Scenario, other: Scenario) -> bool:
    if any(getattr(base, key) != getattr(other, key) for key in ("country", "facts", "pathogen")):
        return True
    return base.policy == other.policy and base.disease != other.disease


def _grounds(comparison: Comparison, in_files: str, units: Units) -> Grounds:
    name, base = next(iter(comparison.results.items()))
    scenarios = [each.scenario for each in comparison.results.values()]
    brief, topics = grounds(scenarios, base._members, base._drawn)
    if kept := _orders_kept(base.scenario):
        said = f"“{name}” keeps the orders of {base.scenario.preset}: {listing(kept)}."
        topics = {"Base": said + f" The files call it “{in_files}”." * (in_files != name)} | topics
        brief = f"The base keeps the orders of 2020. {brief}"
    health, deaths = (mean_in(base.outcomes, each) for each in ("health_cost", "expected_deaths"))
    if deaths > 0:
        each = units.money(number(health * base.scenario.population.size / deaths, digits=2))
        topics["Valuation"] += f" In the base, health costs {each} per death, illness included."
    if comparison.doubt is not None:
        topics["Most influential parameter"] = most_influential(comparison.doubt)
    return Grounds(brief, topics)


def _headline_block(headline: pd.DataFrame, units: Units, is_ensemble: bool) -> Block:
    labels = {"scenario": "Scenario", "rule": "Rule", "horizon": "By day"}
    if headline["scenario"].nunique() == 1:
        del labels["scenario"]
    table = changes.headline_table(headline, labels, units)
    by_rule = "A rule's row has only that rule's calibrations, and with few its interval is wide. "
    return Block(
        "How much the rule and the horizon matter"
        if table["By day"].nunique() > 1
        else "The main results",
        "Differences from the base under the same rule and horizon. The paper's rule counts the "
        "wage once more than net_loss, so full replacement at most halves μ. At a longer horizon, "
        "policies with no end day go on. A cost per case is given only where cases were clearly "
        f"averted. {by_rule * is_ensemble}{changes.UNCLEAR}",
        table,
        labels=len(labels),
        brief=changes.without_intervals(table),
    )


def _country(
    by_name: dict[str, pd.DataFrame], scenarios: dict[str, Scenario], units: Units
) -> list[Block]:
    names = [name for name, rows in by_name.items() if DEATH_RATE in rows.index]  # of one size
    found = [verdict.changes_in(by_name[name].reset_index()) for name in names]
    sizes = [scenarios[name].population.size for name in names]
    return country_block(pd.DataFrame({"Scenario": names}), found, sizes, units, differences=True)


def _findings(
    comparison: Comparison, by_name: dict[str, pd.DataFrame], units: Units
) -> tuple[list[str], list[str]]:
    """Those that give the answer, and the rest."""
    results = comparison.results
    (base_name, base), alone = next(iter(results.items())), len(by_name) == 1
    known = verdict.Basis.of(
        [each.scenario for each in results.values()], bool(base._members or base._drawn)
    )
    verdicts, effects, who, why = list[str](), list[str](), list[str](), list[str]()
    for name, rows in by_name.items():
        scenario, quoted = results[name].scenario, f"“{name}”"
        same_days = scenario.days == base.scenario.days
        effects += [changes.effect(quoted, rows, scenario, units)] if same_days else []
        if same_days and _is_another_world(base.scenario, scenario):
            verdicts.append(verdict.contrast(quoted, f"“{base_name}”", rows, units))
            continue
        verdicts.append(verdict.verdict(quoted, rows, same_days, units, alone, known))
        if same_days and len(own := _groups_of(comparison, name)):
            who += filter(None, [winners.winners(quoted, own, units)])
            why += filter(None, [winners.why_signs_differ(quoted, own, units)])
    rest = [sentence for name in by_name for sentence in run.sick_pay_uses(results[name], name)]
    rest += money.findings(results)
    if comparison.doubt is not None:
        by_scenario = comparison.doubt.set_index("measure").groupby("scenario", sort=False)
        rest += filter(None, (sign_holds(f"“{name}”", rows) for name, rows in by_scenario))
    # With several verdicts, more would push the picture off the screen.
    if alone:
        return verdicts + effects + (why or who), who * bool(why) + rest
    return verdicts + _ranking(comparison, by_name, units), effects + who + why + rest


def _ranking(comparison: Comparison, by_name: dict[str, pd.DataFrame], units: Units) -> list[str]:
    """Of several policies, whose sizes may be far apart."""
    base = next(iter(comparison.results.values())).scenario
    scenarios = {name: comparison.results[name].scenario for name in by_name}
    costs = {
        name: by_name[name].loc["fiscal_cost", "difference"] / base.population.size
        for name, each in scenarios.items()
        if (each.days, each.population.size) == (base.days, base.population.size)
        and not _is_another_world(base, each)
    }
    ranked = sorted(costs, key=lambda name: -by_name[name].loc["net_benefit", "difference"])
    if len(ranked) < 2:
        return []
    best, second = ranked[:2]
    rows = differences_overall({name: comparison.results[name] for name in (second, best)})
    lead = change_of(rows.set_index("measure").loc["net_benefit"])
    unclear = ", which cannot be told from zero" * lead.covers_zero
    said = ", ".join(f"“{name}” {units.money(number(costs[name], digits=2))}" for name in ranked)
    return [
        f"“{best}” has the highest net benefit, and leads “{second}” by "
        f"{interval(lead, units=units)} per person{unclear}. The fiscal costs per person are: "
        f"{said}."
    ]


def page(comparison: Comparison) -> Page:
    in_files = next(iter(comparison.results))
    comparison = _with_rates(_rightly_named(comparison))
    results, groups = comparison.results, comparison.group_differences
    base_name, *names = results
    scenarios = {name: each.scenario for name, each in results.items()}
    base, units = scenarios[base_name], Units.of(*scenarios.values()).counting(*scenarios.values())
    spends = any(each.spends for each in scenarios.values())
    by_name = dict(
        iter(comparison.differences.set_index("measure").groupby("scenario", sort=False))
    )
    judged = {name: rows for name, rows in by_name.items() if scenarios[name].days == base.days}
    policies = [name for name in judged if not _is_another_world(base, scenarios[name])]
    blocks = list(verdict.blocks(judged, groups, units, bool(policies))) if judged else []
    for name in policies:
        if len(own := _groups_of(comparison, name)):
            blocks.append(winners.accounts_block(f"“{name}”", own, units))
    blocks += money.changes_by_class(comparison.breakdown_differences, units)
    blocks += _country(judged, scenarios, units)
    if (doubt := comparison.doubt) is not None and doubt[["lowest", "highest"]].any(axis=None):
        blocks.append(doubt_block(doubt, units))
    dailies = {name: each.daily for name, each in results.items()}
    blocks.append(Block("Day by day", run.BANDS, draw=partial(time_series, dailies)))
    blocks += run.settings_block(results) + run.work_blocks(results) + money.blocks(results, units)
    if spends and judged:
        headline = comparison.headline[comparison.headline["scenario"].isin(judged)]
        blocks.append(_headline_block(headline, units, doubt is not None))
    for name in names:
        blocks += _scenario_blocks(comparison, name, spends, units)
    for (name, each), filed in zip(results.items(), (in_files, *names), strict=True):
        block = run.by_group_block(each, f"“{name}” by age and wage", units)
        blocks.append(replace(block, fold=BY_GROUP, filed_as=f"{filed} by age and wage"))
    risks = run.risk_block(results[base_name], f"Risks under “{base_name}”", units)
    blocks.append(replace(risks, fold=BY_GROUP, filed_as=f"Risks under {in_files}"))
    notes = currency_notes([*scenarios.values()])
    for other in (scenarios[name] for name in policies):
        added = [each for each in other.policy if each not in base.policy]
        notes += weak_evidence(other, added + [p for p in base.policy if p not in other.policy])
    answer, rest = _findings(comparison, by_name, units)
    return Page(
        f"Comparison of {', '.join(names)} with {base_name}",
        answer + rest,
        blocks,
        [*notes, *run.misperception(results[base_name]), *comparison.notes],
        scenarios,
        opening=answer,
        grounds=_grounds(comparison, in_files, units),
    )
