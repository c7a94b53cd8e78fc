"""One plan for several scenarios, such as a country under each pathogen that may come."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from abm.settings.inputs import InputReader
from abm.settings.policies import Targeted
from abm.settings.scenario import Scenario
from agents.errors import InputError, suggestion, warn
from agents.people.streams import Streams
from calibration.tables import stack
from experiments.running.folder import Contents, Saveable, claim, in_a_files_name
from experiments.running.progress import Meter, Progress
from experiments.running.runner import Runner
from experiments.studies import doubt, notes, solvers
from experiments.studies.comparison import HEADLINE, name_scenarios, pair_with, paired
from experiments.studies.ensemble import ScenarioLike, as_scenario, prepare
from experiments.studies.intervals import ENSEMBLE
from experiments.studies.plans.across import PLANS_TRIED, MeanOutcome, SearchAcross, levers_of
from experiments.studies.plans.arguments import HARMS, budgets_for, checked_start
from experiments.studies.plans.confirmation import Confirmation
from experiments.studies.plans.evaluation import solver_for
from experiments.studies.plans.refinement import Brief
from experiments.studies.plans.rules import ANY_PLAN, Plan

Several = Sequence[ScenarioLike] | Mapping[str, ScenarioLike]
MEAN, MOST_SCENARIOS = "the mean", 50
FEWEST_WATCHED = 5
ALIKE = ("days", "population.size")
MEASURES = (*HEADLINE, "net_benefit_public", "net_benefit_weighted")


@dataclass(frozen=True, eq=False)
class Preparedness(Saveable):
    """`plans` has the best of each size, and `levers` each kind alone, as the search saw them.
    `results` has the differences that the best of all, and the best single rule, make on agents in
    each scenario and in their mean. `best` is each scenario with that plan."""

    COMMAND = "prepare"

    scenarios: dict[str, Scenario]
    best: dict[str, Scenario]
    budget: float | None
    objective: str
    plans: pd.DataFrame
    levers: pd.DataFrame
    results: pd.DataFrame
    notes: list[str]

    def _contents(self) -> Contents:
        files: dict[str, Any] = self._tables("plans", "levers", "results")
        for at, (name, scenario) in enumerate(self.best.items()):
            files[f"best-{at}-{in_a_files_name(name)}.toml"] = scenario
        facts = ("budget", "objective", "notes", "plans")
        return Contents(files, {name: getattr(self, name) for name in facts})


def _names(given: Sequence[ScenarioLike], scenarios: list[Scenario]) -> list[str]:
    """By their pathogen and country, where those tell them apart."""
    keys = [k for k in ("country", "pathogen") if len({each.setting(k) for each in scenarios}) > 1]
    names = [", ".join(str(each.setting(key)) for key in keys) for each in scenarios]
    return names if keys and len({*names}) == len(names) else name_scenarios(given)


def _alike(given: Several) -> tuple[dict[str, Scenario], list[str]]:
    listed = [*(given.values() if isinstance(given, Mapping) else given)]
    if not 1 <= len(listed) <= MOST_SCENARIOS:
        raise InputError(f"optimize takes 1 to {MOST_SCENARIOS} scenarios.")
    on_agents = [solvers.to_confirm(as_scenario(each)) for each in listed]
    scenarios = [each for each, _ in on_agents]
    names = [*given] if isinstance(given, Mapping) else _names(listed, scenarios)
    if MEAN in names:
        raise InputError(f"the results need the name {MEAN!r}. Give that scenario another.")
    found, doubts = {}, notes.unique([note for _, said in on_agents for note in said])
    for name, own in zip(names, scenarios, strict=True):
        if unlike := [key for key in ALIKE if own.setting(key) != scenarios[0].setting(key)]:
            raise InputError(f"{name} has another {unlike[0]} than {names[0]}. Give all the same.")
        # Each is judged by its own values.
        first = scenarios[0].replace({"welfare": own.welfare})
        found[name], changed = pair_with(first, name, own, names[0])
        doubts += [note for note in changed if note.endswith("to pair with it.")]
    return found, doubts


def _confirmed(
    worlds: dict[str, Scenario],
    plans: dict[str, Plan],
    reader: InputReader,
    runner: Runner,
    meter: Meter,
) -> pd.DataFrame:
    members, share = doubt.members_used(worlds), meter.left / len(worlds)
    before, after = {}, {label: dict[str, pd.DataFrame]() for label in plans}
    for name, world in worlds.items():
        agents = Confirmation(world, members, reader, runner)
        arms = {label: plan.scenario(world) for label, plan in plans.items()}
        agents.run([world, *arms.values()], meter, share)
        before[name] = agents.means(world).select_dtypes("number")
        for label, arm in arms.items():
            after[label][name] = agents.means(arm).select_dtypes("number")
    for tables in (before, *after.values()):
        tables[MEAN] = pd.concat(tables.values()).groupby("replicate", as_index=False).mean()
    spread = ENSEMBLE if members else False
    rows = {
        label: pd.DataFrame(
            {"scenario": name} | row
            for name, table in tables.items()
            for row in paired(before[name], table, spread)
            if row["measure"] in MEASURES
        )
        for label, tables in after.items()
    }
    return stack(rows, "plan")


def optimize_across(
    given: Several,
    budget: float | None,
    objective: str,
    levers: Sequence[str] | None,
    whom: Targeted,
    start: int | date,
    out: str | Path | None,
    workers: int | None,
    scheduler: str | None,
    progress: Progress | None,
) -> Preparedness:
    (worlds, doubts), reader = _alike(given), InputReader()
    first, scenarios = next(iter(worlds.values())), [*worlds.values()]
    (money,) = {budgets_for(each, budget, objective, ())[0] for each in scenarios}
    warn(doubts)
    for each in scenarios:
        doubts += prepare(each, reader, [*map(ANY_PLAN.scenario, scenarios)])[1]
    found = [solver_for(each, reader.read(each), {}) for each in scenarios]
    solver = next((each for each in found if each.obstacle), found[0])
    brief = Brief(
        solver.name,
        0,
        HARMS[objective],
        whom.ages,
        whom.wage_groups,
        {},
        checked_start(first, start),
    )
    known = levers_of(scenarios, brief)
    for name in (name for name in levers or () if name not in known):
        raise InputError(
            f"{name!r} is not a lever for several scenarios. {suggestion(name, known)}"
        )
    rules = {name: rule for name, rule in known.items() if not levers or name in levers}
    tries = PLANS_TRIED * len(worlds) * len(rules) / len(known)
    solvers.announce(
        [solver],
        how := solver.in_words("The search", tries * solvers.seconds_per_try(solver, first)),
    )
    meter = Meter(progress, 1)
    with claim(out) as folder, Runner(folder.journal, workers, scheduler) as runner:
        unseen = [each.replace({"seed": (first.seed + 1) % 2**63}) for each in scenarios]
        evaluate = MeanOutcome(
            [(each, reader.read(each)) for each in unseen], solver.name, runner, meter
        )
        search = SearchAcross(evaluate, brief, money)
        sized = dict(enumerate(search.plans(rules, may_aim=not levers), 1))
        best, mean_wage = (
            sized[len(sized)],
            reader.read(first).population(first, Streams(first.seed)).mean_wage,
        )
        plans, alone = (
            pd.DataFrame(
                {label: key, "plan": plan.in_words(first, mean_wage)}
                | {"predicted_averted": search.harm(Plan()) - search.harm(plan)}
                | {"predicted_cost": evaluate(plan).fiscal_cost}
                for key, plan in some.items()
            )
            for label, some in (("rules", dict[Any, Plan](sized)), ("lever", search.each_alone))
        )
        if any(
            (rule.on_above or 1) * first.population.size < FEWEST_WATCHED for rule in best.rules
        ):
            doubts.append(
                f"A trigger is under {FEWEST_WATCHED} of the simulated people, so chance turns it "
                "on and off on agents. Raise population.size."
            )
        results = _confirmed(worlds, {"best": best, "one rule": sized[1]}, reader, runner, meter)
        doubts += [
            how,
            *(n for each in scenarios for n in notes.model_notes(each, reader.read(each), False)),
        ]
        cost = results.query("plan == 'best' and scenario == @MEAN and measure == 'fiscal_cost'")
        if money < math.inf:
            doubts.append(
                "The budget holds for the mean of the scenarios, and some cost more. On agents "
                f"that mean is {cost['value'].iloc[0] / money:.0%} of it."
            )
        with_plan = {name: best.scenario(each) for name, each in worlds.items()}
        study = Preparedness(
            worlds, with_plan, budget, objective, plans, alone, results, notes.unique(doubts)
        )
        folder.publish(study)
    return study
