"""Paired differences between scenarios: the same people, with the same luck, under each."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from abm.compiling.jit import using_threads
from abm.economy.jobs import Jobs
from abm.measures import all_measures
from abm.results import welfare
from abm.settings.inputs import InputReader
from abm.settings.policies import MAX_DAYS
from abm.settings.scenario import Scenario
from agents.errors import InputError, warn
from calibration.tables import stack
from experiments.running.folder import Contents, Saveable, claim, in_a_files_name
from experiments.running.progress import Meter, Progress
from experiments.studies import doubt, notes
from experiments.studies.arms import measured_alike
from experiments.studies.ensemble import (
    Replicates,
    Results,
    ScenarioLike,
    as_scenario,
    prepare,
    replicate_all,
    runner_for,
)
from experiments.studies.intervals import (
    ENSEMBLE,
    WEIGHT,
    Estimate,
    Spread,
    cost_per_case,
    difference,
    estimate,
    limits_of,
    of_a_difference,
)
from experiments.studies.uncertainty import Draws, draws_by_arm
from experiments.studies.verdicts import BREAK_EVEN, LOSSES, PER_CASE

GROUP, CLASS = ["age_group", "wage_group"], ["column", "class"]
HEADLINE = [
    *("attack_rate", "infections", "expected_deaths", "fiscal_cost", "net_benefit"),
    *PER_CASE,
]
MONEY = (
    "fiscal_cost",
    "transfers",
    "net_income_lost",
    "income_lost",
    "spending_change",
    *welfare.MEASURES,
)
PAIRED_SETTINGS = ("seed", "replicates", "solver", "population.age_groups", "welfare")

DRAWN = (
    "Each replicate has its own draw of the fitted settings. The intervals of differences show "
    "where the effect lies given that parameter uncertainty, and do not shrink with more "
    "replicates."
)


@dataclass(frozen=True, eq=False)
class Comparison(Saveable):
    """Each scenario less the first, with 95% intervals.

    `differences` covers everyone and `group_differences` each age and wage group. Where there are
    transfers, `headline` repeats the main rows under the other rule and at twice the horizon.

    On a preset's ensemble, `doubt` tells chance from the members' disagreement, and `headline`
    repeats the main rows for each rule's members.
    """

    COMMAND = "compare"

    results: dict[str, Results]
    differences: pd.DataFrame
    group_differences: pd.DataFrame
    headline: pd.DataFrame
    notes: list[str]
    doubt: pd.DataFrame | None = None
    breakdown_differences: pd.DataFrame | None = None  # by `report.by`

    def _contents(self) -> Contents:
        files: dict[str, Any] = {
            "differences.csv": self.differences,
            "group_differences.csv": self.group_differences,
            "headline.csv": self.headline,
            **({} if self.doubt is None else {"doubt.csv": self.doubt}),
        }
        if self.breakdown_differences is not None:
            files["breakdown_differences.csv"] = self.breakdown_differences
        for table in ("daily", "groups", "outcomes", "sectors", "breakdown"):
            tables = {name: getattr(results, table) for name, results in self.results.items()}
            if tables := {name: rows for name, rows in tables.items() if rows is not None}:
                files[f"{table}.csv"] = stack(tables, "scenario")
        for index, (name, results) in enumerate(self.results.items()):
            files[f"scenario-{index}-{in_a_files_name(name)}.toml"] = results.scenario
        summary = {"base": next(iter(self.results)), "headline": self.headline, "notes": self.notes}
        return Contents(files, summary)


def paired(
    base: pd.DataFrame,
    other: pd.DataFrame,
    spread: Spread = False,
    scenarios: Sequence[Scenario] = (),
) -> Iterator[dict[str, Any]]:
    """A row for each measure, from two tables with a row per replicate of the `scenarios`."""
    base, other = base.set_index("replicate").align(other.set_index("replicate"), "inner", axis=0)

    # As arrays, since a comparison by group has thousands of rows.
    befores, afters = ({n: own.to_numpy() for n, own in t.items()} for t in (base, other))
    weights, missing = befores.get(WEIGHT), np.full(len(base), np.nan)

    def mean(values: np.ndarray) -> float:
        return estimate(values, weights=weights).mean

    def row(name: str, before: float, after: float, change: Estimate) -> dict[str, Any]:
        levels = {"measure": name, "base": before, "value": after, "difference": change.mean}
        return levels | {"low": change.low, "high": change.high, "distinct": change.distinct}

    for name, measure in all_measures().items():
        if name != "people" and name in other:
            limits = limits_of(measure, *scenarios)
            before, after = befores.get(name, missing), afters[name]
            is_new = pd.isna(before).all()
            if is_new and name in Jobs.MEASURES:
                # The base loses work too, but does not say why.
                change = Estimate(*[float("nan")] * 3)
            elif is_new:
                # The base spends nothing, or lacks this feature: give the value's own interval.
                change = difference(after, spread, weights=weights).within(limits)
            else:
                change = difference(after - before, spread, name in MONEY, weights)
                change = change.within(of_a_difference(limits))
            yield row(name, mean(before), mean(after), change)
    for name, loss in LOSSES.items():
        if loss in base and loss in other:
            gain = difference(base[loss] - other[loss], spread, True, weights)
            yield row(name, 0.0, gain.mean, gain)
    for name, (_, costs, cases) in (PER_CASE | BREAK_EVEN).items() if "fiscal_cost" in base else ():
        spent, averted = costs(other) - costs(base), cases(base) - cases(other)
        cost = cost_per_case(spent, averted, spread, weights)
        yield row(name, float("nan"), cost.mean, cost)


def _paired_in(
    base: Results, other: Results, before: pd.DataFrame, after: pd.DataFrame
) -> Iterator[dict[str, Any]]:
    if 0 < base._members < base.scenario.replicates:  # a member has several runs
        before, after = (doubt.by_member(each, base._members) for each in (before, after))
    spread = ENSEMBLE if base._members else base._drawn
    return paired(before, after, spread, (base.scenario, other.scenario))


def differences_overall(results: dict[str, Results]) -> pd.DataFrame:
    """Each scenario less the first."""
    (_, base), *others = results.items()
    tables = {
        name: pd.DataFrame(_paired_in(base, other, base.outcomes, other.outcomes))
        for name, other in others
    }
    return stack(tables, "scenario")


def differences_by_group(
    results: dict[str, Results], table: str = "groups", keys: list[str] = GROUP
) -> pd.DataFrame:
    (_, base), *others = results.items()
    before = dict(iter(getattr(base, table).groupby(keys, sort=False)))
    return pd.DataFrame(
        {"scenario": name, **dict(zip(keys, group, strict=True)), **row}
        for name, other in others
        for group, after in getattr(other, table).groupby(keys, sort=False)
        if group in before
        for row in _paired_in(base, other, before[group], after)
    )


def _broken_down_alike(scenarios: dict[str, Scenario]) -> dict[str, Scenario]:
    by = tuple(dict.fromkeys(name for each in scenarios.values() for name in each.report.by))
    return {
        n: s if s.report.by == by else s.replace({"report.by": by}) for n, s in scenarios.items()
    }


def name_scenarios(given: Sequence[ScenarioLike]) -> list[str]:
    """Names from the files, numbered where two are alike."""
    names = [
        ("base" if index == 0 else "other") if isinstance(item, Scenario) else Path(item).stem
        for index, item in enumerate(given)
    ]
    return [f"{name} ({at})" if names.count(name) > 1 else name for at, name in enumerate(names)]


def _welfare_as(source: Scenario, own: Scenario) -> dict[str, Any]:
    """The one's, but people of another country keep their life expectancy."""
    keeper = own if own.country != source.country else source
    return source.setting("welfare") | {
        "life_expectancy": keeper.setting("welfare.life_expectancy")
    }


def pair_with(
    base: Scenario, name: str, other: Scenario, base_name: str = "the base"
) -> tuple[Scenario, list[str]]:
    """`other` with the base's settings where pairing needs them, and notes on what changed."""
    doubts, changes = [], {}
    for key in PAIRED_SETTINGS:
        value = _welfare_as(base, other) if key == "welfare" else base.setting(key)
        if other.setting(key) != value:
            changes[key] = value
            shown = f"[{key}]" if isinstance(value, dict) else f"{key} = {value}"
            doubts.append(f"{name} was run with {base_name}'s {shown}, to pair with it.")
    return other.replace(changes), doubts + notes.unlike(base, other, name, base_name)


def _has_variants(scenarios: dict[str, Scenario]) -> bool:
    """A preset was fitted under its own rule, and for its own days."""
    arms = scenarios.values()
    return any(each.transfers for each in arms) and not any(each.preset for each in arms)


def _under_the_other_rule(scenarios: dict[str, Scenario]) -> list[dict[str, Scenario]]:
    rules = {scenario.behaviour.threshold_rule for scenario in scenarios.values()}
    return [
        {
            name: s.replace(
                {f"behaviour.{'logit_of' if s.behaviour.rule == 'logit' else 'rule'}": rule}
            )
            for name, s in scenarios.items()
        }
        for rule in ("paper", "net_loss")
        if _has_variants(scenarios) and len(rules) == 1 and rule not in rules
    ]


def _can_be_doubled(scenarios: dict[str, Scenario]) -> bool:
    return _has_variants(scenarios) and all(2 * s.days <= MAX_DAYS for s in scenarios.values())


def variants(scenarios: dict[str, Scenario]) -> list[dict[str, Scenario]]:
    """The same comparison under the other rule, and at twice the horizon."""
    found = _under_the_other_rule(scenarios)
    if _can_be_doubled(scenarios):
        found.append({name: s.replace({"days": 2 * s.days}) for name, s in scenarios.items()})
    return found


def _at_twice_the_horizon(results: dict[str, Results]) -> dict[str, Results]:
    def later(each: Results) -> Results:
        rows = []
        for replicate, totals in enumerate(each._later):
            if isinstance(totals, str):
                raise InputError(totals)
            rows.append({"replicate": replicate, **totals})
        scenario = each.scenario.replace({"days": 2 * each.scenario.days})
        return replace(each, scenario=scenario, outcomes=pd.DataFrame(rows))

    return {name: later(each) for name, each in results.items()}


def _headline(results: dict[str, Results], rule: str | None = None) -> pd.DataFrame:
    table = differences_overall(results)
    table = table[table["measure"].isin(HEADLINE)].copy()
    table.insert(
        1, "rule", [rule or results[n].scenario.behaviour.label for n in table["scenario"]]
    )
    table.insert(2, "horizon", [results[name].scenario.days for name in table["scenario"]])
    return table


def _headlines_by_rule(results: dict[str, Results], members: list[Scenario]) -> list[pd.DataFrame]:
    rules = pd.Series([member.behaviour.label for member in members])
    headlines = [_headline(results, "the ensemble")]
    for rule, own in rules.groupby(rules, sort=False) if rules.nunique() > 1 else ():
        some = {
            name: replace(each, outcomes=each.outcomes[each.outcomes["member"].isin(own.index)])
            for name, each in results.items()
        }
        headlines.append(_headline(some, rule))
    return headlines


def taking_turns(scenario: Scenario, count: int) -> list[Scenario]:
    """What each replicate runs, as they take turns through `count` calibrations. Empty for 0."""
    members = doubt.members_of(scenario, count)
    return [members[doubt.member_of(k, count)] for k in range(scenario.replicates) if members]


def uncertainty_of(results: dict[str, Results], members: list[Scenario]) -> pd.DataFrame:
    """Monte Carlo error and parameter uncertainty, of each scenario less the first."""
    (_, base), *others = results.items()
    tables = {name: doubt.split(base.outcomes, each.outcomes, members) for name, each in others}
    return stack({name: pd.DataFrame(rows) for name, rows in tables.items()}, "scenario")


def _valued(base: ScenarioLike, others: Sequence[ScenarioLike]) -> Scenario:
    """A base that does not say how outcomes are valued takes that from the first that does."""
    first, *rest = map(as_scenario, (base, *others))
    valuing = (s for s in (first, *rest) if any(k.startswith("welfare.") for k in s.departures()))
    stated = next(valuing, first)
    return first if stated is first else first.replace({"welfare": _welfare_as(stated, first)})


def compare(
    base: ScenarioLike,
    *others: ScenarioLike,
    names: Sequence[str] | None = None,
    draws: Draws | None = None,
    out: str | Path | None = None,
    threads: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Compare scenarios with the first, whose seed and number of replicates they all take.

    With a fit's `draws`, each replicate takes one set of fitted values, and the intervals become
    the range in which 95% of replicates' effects lie. Without them, scenarios on a preset take
    turns through its ensemble, unless they name a `member`.
    """
    given = (base, *others)
    names = list(names or name_scenarios(given))
    if not others or len(set(names)) != len(given) or len(names) != len(given):
        raise InputError("compare needs two or more scenarios, each with a name of its own.")
    scenarios, doubts, reader = {names[0]: _valued(base, others)}, [], InputReader()
    for name, other in zip(names[1:], others, strict=True):
        scenarios[name], changed = pair_with(scenarios[names[0]], name, as_scenario(other))
        doubts += changed
    scenarios = dict(zip(scenarios, measured_alike(list(scenarios.values())), strict=True))
    scenarios = _broken_down_alike(scenarios)
    warn(doubts)
    for scenario in scenarios.values():
        doubts += prepare(scenario, reader, [*scenarios.values()])[1]
    values: Mapping[str, list[dict[str, Any]]] = {}
    count = doubt.members_used(scenarios) if draws is None else 0
    members = doubt.members_of(scenarios[names[0]], count)
    if draws is not None:
        values, kept = draws_by_arm(draws, scenarios)
        doubts += [DRAWN, *kept]
    elif members:
        doubts.append(notes.ensemble(count, *scenarios.values()))
    elif any(each.preset for each in scenarios.values()):
        doubts.append(notes.ONE_MEMBER)
    other_rules = _under_the_other_rule(scenarios)
    doubled = _can_be_doubled(scenarios)
    days = sum(each.days * each.replicates for each in scenarios.values())
    meter = Meter(progress, days * (1 + doubled + len(other_rules)))

    def run_set(arms: Mapping[str, Scenario], doubled: bool = False) -> dict[str, Results]:
        wanted = {
            name: Replicates(
                arm,
                taking_turns(arm, count) or list(map(arm.replace, values.get(name, ()))),
                2 * arm.days * doubled,
            )
            for name, arm in arms.items()
        }
        return replicate_all(wanted, reader, runner, meter)

    with (
        claim(out) as folder,
        using_threads(threads),
        runner_for(scenarios.values(), reader, folder, workers, scheduler) as runner,
    ):
        results = run_set(scenarios, doubled)
        if members:
            results = {name: each._on_ensemble(count) for name, each in results.items()}
        headlines = _headlines_by_rule(results, members) if members else [_headline(results)]
        reruns = [partial(run_set, arms) for arms in other_rules]
        for variant in reruns + [partial(_at_twice_the_horizon, results)] * doubled:
            try:
                headlines.append(_headline(variant()))
            except InputError as error:
                doubts.append(f"A variant of the headline is left out, because {error}")
        for days in sorted({scenario.days for scenario in scenarios.values()}):
            ending = {name: each for name, each in results.items() if each.scenario.days == days}
            finals = {name: each.outcomes["final_infected"] for name, each in ending.items()}
            doubts += notes.unfinished(days, finals)
        for name, each in results.items():
            doubts += notes.paid_for_nothing(each.outcomes["paid_to_stay_home"], name)
            doubts += notes.surprises(each._surprises, name)
        differences = differences_overall(results)
        doubts += notes.ties(differences, scenarios[names[0]].replicates)
        doubts += [note for each in results.values() for note in each.notes]
        comparison = Comparison(
            results,
            differences,
            differences_by_group(results),
            pd.concat(headlines, ignore_index=True),
            notes.unique(doubts),
            uncertainty_of(results, members) if members else None,
            differences_by_group(results, "breakdown", CLASS)
            if scenarios[names[0]].report.by
            else None,
        )
        folder.publish(comparison, with_journal=False)
    return comparison
