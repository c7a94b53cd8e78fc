"""Which payments do most: search, and then confirm with agents on fresh seeds."""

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
from abm.settings.scenario_text import validate
from abm.types.runner import has_histories
from agents.errors import InputError, warn
from agents.people.streams import Streams
from experiments.running.folder import Contents, Saveable, claim
from experiments.running.progress import Meter, Progress
from experiments.running.runner import Runner
from experiments.studies import doubt, inert, notes, solvers
from experiments.studies.comparison import variants
from experiments.studies.ensemble import ScenarioLike, as_scenario, prepare
from experiments.studies.plans import tables
from experiments.studies.plans.arguments import (
    HARMS,
    Ranges,
    budgets_for,
    checked_ranges,
    checked_start,
    policies_to_place,
)
from experiments.studies.plans.confirmation import Confirmation, replicates_beside
from experiments.studies.plans.evaluation import Outcome, seconds_to_search, solver_for
from experiments.studies.plans.refinement import MOST_RULES, Brief
from experiments.studies.plans.rules import ANY_PLAN, Plan, Rule, named_levers
from experiments.studies.plans.search import Found, Search
from experiments.studies.preparedness import Preparedness, Several, optimize_across

FRONTIER = (0.25, 0.5, 2.0)  # multiples of the budget
CONFIRMING = 0.5  # of the progress bar
REDISTRIBUTES = (
    "The weighted figure gains from any payment to the poor, with or without an epidemic. So a "
    "plan's gain is in part plain redistribution."
)
ON_AGENTS = (
    "The search ran on one run of fewer agents, whose Monte Carlo error can mislead it. Trust the "
    "confirmed figures, and expect that better plans exist."
)


@dataclass(frozen=True, eq=False)
class Optimum(Saveable):
    """The best plan and uniform replacement at equal cost, as scenarios and as tables.

    `allocation` has each rule at each budget. `frontier` has what the search predicted and what
    agents then confirmed. `headline` has paired differences for the main budget, also under the
    other rule and at twice the horizon. `plans` has the best plan of each number of rules, whose
    scenarios are in `by_rules`. `trade_off` has deaths averted against economic cost.
    """

    COMMAND = "optimize"

    base: Scenario
    best: Scenario
    uniform: Scenario
    budget: float | None
    objective: str
    method: str
    allocation: pd.DataFrame
    frontier: pd.DataFrame
    headline: pd.DataFrame
    notes: list[str]
    plans: pd.DataFrame
    trade_off: pd.DataFrame
    by_rules: dict[int, Scenario]

    def _contents(self) -> Contents:
        names = ("allocation", "frontier", "headline", "plans", "trade_off")
        files = {
            **{f"{name}.csv": getattr(self, name) for name in names},
            **{f"{name}.toml": getattr(self, name) for name in ("base", "best", "uniform")},
            **{f"plan-{rules}.toml": each for rules, each in self.by_rules.items()},
        }
        facts = ("budget", "objective", "method", "notes", "frontier", "plans")
        return Contents(
            files, {name: getattr(self, name) for name in facts} | {"horizon": self.base.days}
        )


def optimize(
    scenario: ScenarioLike | Several,
    budget: float | None = None,
    *,
    objective: str = "infections",
    levers: Sequence[str] | None = None,
    frontier: Sequence[float] = FRONTIER,
    ages: tuple[int, int] | None = None,
    wage_groups: Sequence[str] | None = None,
    start: int | date | None = None,
    ranges: Ranges | None = None,
    against: Mapping[str, ScenarioLike] | None = None,
    out: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Optimum | Preparedness:
    """The payments for staying home, in up to three rules, that do most by the last day.

    `objective` is "infections", "deaths", "welfare", "welfare_public" or "welfare_weighted". The
    third and fourth need no `budget`. That is the total for the scenario's whole population, and
    also pays for its own transfers. With `[savings]`, which the last needs, plans may pay cash
    too. `frontier` lists other budgets, as multiples. `ages` and `wage_groups` say who may be
    paid, and `start` from which day or date. `ranges` offers settings of the scenario's policies,
    as in {"policy.0.end": (30, 200)}. `levers` fixes the rules instead, as in ["q1", "q2", "65+",
    "cash"]. `against` names scenarios to be placed beside the plans.

    Given a list of scenarios, or a dictionary of them by name, it finds the one plan with the best
    mean result, which may have triggers; see docs/countries.md.
    """
    aim = {key: value for key, value in (("ages", ages), ("wage_groups", wage_groups)) if value}
    if levers and aim:
        raise InputError("levers already say who is paid. Give them, or ages and wage groups.")
    whom, start = validate(Targeted, aim, "optimize"), 1 if start is None else start
    if not isinstance(scenario, Scenario | str | Path):
        if ranges or against or tuple(frontier) not in (FRONTIER, (), (1,)):
            raise InputError("ranges, against and frontier are for one scenario. Leave them out.")
        where = out, workers, scheduler, progress
        return optimize_across(scenario, budget, objective, levers, whom, start, *where)
    (base, overruled), reader = solvers.to_confirm(as_scenario(scenario)), InputReader()
    budgets, money = budgets_for(base, budget, objective, frontier), float(budget or math.inf)
    fixed, first_day = named_levers(base, list(levers or ())), checked_start(base, start)
    offered = checked_ranges(base, ranges or {})
    today, doubts = policies_to_place(base, against or {})
    for each in today.values():
        prepare(each, reader, [ANY_PLAN.scenario(each)])
    inputs, found_doubts = prepare(
        base, reader, [*map(ANY_PLAN.scenario, solvers.searched(base, offered))]
    )
    members, meter = doubt.members_used({"": base}), Meter(progress, 1)
    warn(idle := [*overruled, *inert.among_searched(base, inputs, offered)])
    solver = solver_for(base, inputs, offered)
    seconds = seconds_to_search(solver, base, members)
    how = solver.in_words("The search", seconds)
    solvers.announce([solver], how)
    method, doubts = solver.name, [*doubts, *idle, how]
    brief = Brief(
        method, members, HARMS[objective], whom.ages, whom.wage_groups, offered, first_day
    )
    with claim(out) as folder, Runner(folder.journal, workers, scheduler, seconds) as runner:
        search = Search(
            base.replace({"seed": (base.seed + 1) % 2**63}), inputs, brief, runner, meter
        ).knowing_the_base()
        by_rules, best, trade_offs = _searched(search, fixed, money, budgets)
        uniform = dict(
            zip(best, search.uniform([each.cost for each in best.values()]), strict=True)
        )

        plans: dict[Any, tuple[Found, float]] = {
            (name, b): (each[b], b)
            for b in best
            for name, each in (("best", best), ("uniform", uniform))
        } | {rules: (each, money) for rules, each in by_rules.items()}
        agents = Confirmation(base, members, reader, runner)
        arms = _confirmed(
            plans, money, agents, list(today.values()), meter, cut_off=bool(fixed and budget)
        )
        main = {"base": base} | {name: arms[name, money].scenario for name in ("best", "uniform")}
        sets = [main, *variants(main)]
        agents.run([], meter, 0.2 * CONFIRMING, [arm for each in sets for arm in each.values()])
        mean_wage = inputs.population(base, Streams(base.seed)).mean_wage
        runs = agents.runs(main["best"])
        doubts += found_doubts + notes.unfinished(base.days, {"": runs["final_infected"]})
        doubts += notes.paid_for_nothing(runs["paid_to_stay_home"])
        doubts += notes.surprises(list(runs["surprises"])) + [ON_AGENTS] * (method == "agents")
        doubts += [notes.ensemble(members, base)] if members else []
        doubts += [REDISTRIBUTES] * (objective == "welfare_weighted")
        doubts += _fewer_replicates(base) if len(sets) > 1 or len(best) > 1 else []
        doubts += _overspending(agents, main["best"], money)
        doubts += _budget_notes(best[money].cost, uniform[money].cost, money, brief, base)
        optimum = Optimum(
            *(base, main["best"], main["uniform"], budget and float(budget), objective),
            # Types are the limit, or a mean field where people have histories.
            method if solver.obstacle else "mean_field" if has_histories(base) else "limit",
            tables.allocation(arms, mean_wage, base),
            tables.frontier(arms, agents, brief.harm),
            tables.headline(sets, agents),
            doubts + notes.model_notes(base, inputs, poverty=False),
            tables.plans(
                {n: arms[n] for n in by_rules} or {len(fixed): arms["best", money]},
                agents,
                brief.harm,
                mean_wage,
            ),
            tables.trade_off(
                trade_offs,
                {"best plan": main["best"], "uniform replacement": main["uniform"], **today},
                agents,
                mean_wage,
            ),
            {rules: arms[rules].scenario for rules in by_rules},
        )
        folder.publish(optimum)
    return optimum


def _searched(
    search: Search, fixed: tuple[Rule, ...], money: float, budgets: list[float]
) -> tuple[dict[int, Found], dict[float, Found], list[tuple[Plan, Outcome]]]:
    """The best plan of each size and at each budget, and plans for the frontier of deaths."""
    sized: list[tuple[int, Found]] = []
    priced: list[tuple[float, Found]] = []
    trade_offs = []
    for start, idle in search.starts(money):
        within = [each for each in budgets if each > idle.fiscal_cost]
        if fixed:
            priced += search.with_levers(
                start._replace(rules=fixed).starting(search.brief.start), within
            ).items()
            continue
        others = [each for each in within if each != money]
        screens = search.screens(start, idle, money, max([money, *others]))
        by_rules, by_budget = search.plans(screens, start, idle, money, others)
        sized += by_rules.items()
        priced += [*by_budget.items(), (money, by_rules[MOST_RULES])]
        found = [each.plan for rules, each in by_rules.items() if rules <= MOST_RULES]
        trade_offs += search.trade_offs(screens, start, idle, found)
    # A larger budget can always pay for a smaller one's plan.
    priced.sort(key=lambda each: each[0])
    best = {
        budget: _best([f for b, f in priced if b == budget or (b < budget and not fixed)], budget)
        for budget, _ in priced
    }
    by_rules = {
        size: _best(
            [best[money]] * (size >= MOST_RULES) + [f for n, f in sized if n == size], money
        )
        for size, _ in sized
    }
    return by_rules, best, trade_offs


def _best(plans: list[Found], budget: float) -> Found:
    return max(plans, key=lambda found: (found.cost <= budget, found.averted))


def _confirmed(
    plans: dict[Any, tuple[Found, float]],
    money: float,
    agents: Confirmation,
    others: list[Scenario],
    meter: Meter,
    cut_off: bool,
) -> dict[Any, tables.Arm]:
    """With `cut_off`, payments stop if chance takes them past the budget; else they are scaled."""
    base = agents.base
    scenarios = {
        key: found.plan.scenario(base).replace({"economy.budget": budget} if cut_off else {})
        for key, (found, budget) in plans.items()
    }
    main = [scenarios[key] for key, (_, budget) in plans.items() if budget == money]
    agents.run([base, *main, *others], meter, 0.8 * CONFIRMING, [*scenarios.values()])
    if cut_off:
        return {key: tables.Arm(plans[key][0], each) for key, each in scenarios.items()}
    scaled = agents.within_budget(
        {key: (f.plan, budget) for key, (f, budget) in plans.items()}, money, meter
    )
    return {
        key: tables.Arm(plans[key][0]._replace(plan=plan), plan.scenario(base))
        for key, plan in scaled.items()
    }


def _fewer_replicates(base: Scenario) -> list[str]:
    fewer = replicates_beside(base)
    note = (
        f"Any other budgets, decision rules and horizons were confirmed on {fewer} of the "
        f"{base.replicates} replicates."
    )
    return [notes.Background(note)] * (fewer < base.replicates)


def _overspending(agents: Confirmation, best: Scenario, budget: float) -> list[str]:
    """Only new payments are scaled down, and the scenario's own policies may cost too much."""
    before, after = map(agents.cost, (agents.base, best))
    found = []
    if before > budget:
        found.append(
            f"The scenario as it stands costs {before:,.0f}, which is over the budget. Gains are "
            "measured against it, so they can be negative, and uniform replacement keeps its cost."
        )
    if after > (1 + 1e-9) * budget:
        found.append(f"On agents the best plan costs {after:,.0f}, which is over the budget.")
    return found


def _budget_notes(
    best: float, uniform: float, budget: float, brief: Brief, base: Scenario
) -> list[str]:
    found, people = [], base.population.size
    if budget < people:
        found.append(f"The budget is the total for all {people:,} people: under 1 for each.")
    if best < 0.95 * budget < math.inf:
        found.append(
            f"In the search, the best plan uses only {best / budget:.0%} of the budget, and higher "
            "payments did not help."
        )
    if uniform < 0.95 * best:
        found.append(
            f"Even full uniform replacement costs only {uniform / best:.0%} "
            "as much as the best plan."
        )
    if brief.members and budget < math.inf:
        found.append(
            "The budget holds for the calibrations' mean. Under some, the plan costs more."
        )
    return found
