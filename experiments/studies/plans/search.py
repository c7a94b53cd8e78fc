"""The stages of the search, as jobs that can run anywhere and be kept."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from abm.settings.inputs import Inputs
from abm.settings.scenario import Scenario
from agents.errors import InputError
from agents.people.streams import Streams
from experiments.running.jobs import Job
from experiments.running.progress import Meter
from experiments.running.runner import Runner
from experiments.studies.plans import screening
from experiments.studies.plans.evaluation import Evaluator, Outcome
from experiments.studies.plans.levels import minimise
from experiments.studies.plans.refinement import MOST_RULES, Brief, Refinement
from experiments.studies.plans.rules import MOST, QUARTILES, Plan, Rule, kinds_for
from experiments.studies.plans.screening import TRIED, Screen

MANY_RULES = 6
PROPOSALS, SHORTLIST = 5, 3  # from each screen; and in all, which are fitted to the budget
# The steps of the sweeps that refine a plan, by its number of rules.
STEPS = {1: (1, 0.4), 2: (1,), 3: (1,), MANY_RULES: (1,)}
BROAD_AGES = (0, 18, 40, 65)  # of the first cells. On agents, chance would drown smaller ones.
LIFE_VALUES = 2.0 ** np.arange(-2, 9)  # along the frontier, in health's cost per death
SCALINGS = (0.25, 0.5, 1, 2, 4)
PLANS_PER_JOB = 16
BELOW_THE_BUDGET = 0.997  # since a plan that agents find dearer must be scaled and run again


class Found(NamedTuple):
    """A plan, with what the search predicts of it."""

    plan: Plan
    averted: float
    cost: float


Result = dict[str, Any]


def _refinement(
    scenario: Scenario, inputs: Inputs, brief: Brief, budget: float, fine: bool = False
) -> Refinement:
    evaluate = Evaluator(scenario, inputs, brief.method, brief.members, fine)
    if fine in brief.unchanged:
        evaluate.seen[Plan()] = brief.unchanged[fine]
    return Refinement(evaluate, brief, budget)


def outcomes(scenario: Scenario, inputs: Inputs, brief: Brief, plans: list[Plan]) -> Result:
    evaluate = _refinement(scenario, inputs, brief, np.inf).evaluate
    return {"outcomes": [list(evaluate(plan)) for plan in plans]}


def unchanged(scenario: Scenario, inputs: Inputs, brief: Brief, fine: bool) -> Result:
    return {"outcome": list(_refinement(scenario, inputs, brief, np.inf, fine).evaluate(Plan()))}


def settings(scenario: Scenario, inputs: Inputs, brief: Brief, budget: float) -> Result:
    refinement = _refinement(scenario, inputs, brief, budget)
    best = refinement.best_settings()
    if (cheap := refinement.cheapened(best)) != best and budget < np.inf:
        best = _refinement(scenario, inputs, brief, budget, fine=True).affordable(best, cheap)
    return {"plans": [plan.packed() for plan in dict.fromkeys((best, cheap))]}


def window(scenario: Scenario, inputs: Inputs, brief: Brief, budget: float, plan: Plan) -> Result:
    return _refinement(scenario, inputs, brief, budget).best_window(plan).packed()


def refined(
    scenario: Scenario,
    inputs: Inputs,
    brief: Brief,
    budget: float,
    proposals: list[Plan],
    steps: Sequence[float],
) -> Result:
    coarse = _refinement(scenario, inputs, brief, budget)
    plan = coarse.improved(coarse.best_of(coarse.shortlist(proposals, SHORTLIST)), steps)
    return _finished(
        _refinement(scenario, inputs, brief, budget * BELOW_THE_BUDGET, fine=True), plan
    )


def of_levers(
    scenario: Scenario, inputs: Inputs, brief: Brief, budget: float, levers: Plan
) -> Result:
    coarse = _refinement(scenario, inputs, brief, budget)
    plan = levers.with_values(minimise(coarse.trials(levers, 1.0), len(levers.rules)))
    fine = _refinement(scenario, inputs, brief, budget, fine=True)
    if coarse.evaluate(plan).fiscal_cost > 0.97 * budget or fine.harm(plan) == np.inf:
        values = np.array([rule.value for rule in plan.rules])
        plan = plan.with_values(fine.trials(plan, 1.0).spend(values, 0.002))
    return _predicted(fine, plan)


def uniform(scenario: Scenario, inputs: Inputs, brief: Brief, cost: float) -> Result:
    """The one rate of replacement that costs so much."""
    plan, rates = Plan(QUARTILES).starting(brief.start), np.full(len(QUARTILES), 0.5)
    for fine, tolerance in ((False, 0.005), (True, 0.002)):
        refinement = _refinement(scenario, inputs, brief, cost, fine)
        rates = refinement.trials(plan, 1.0).spend(rates, tolerance)
    return _predicted(refinement, plan.with_values(rates))


def _finished(fine: Refinement, plan: Plan) -> Result:
    """A plan that took the whole budget on fewer types can leave a tenth of it on more."""
    plan = min(plan._replace(rules=()), fine.or_at_the_budget(plan, 0.004), key=fine.harm)
    return _predicted(fine, plan)


def _predicted(fine: Refinement, plan: Plan) -> Result:
    before, after = fine.evaluate(Plan()), fine.evaluate(plan)
    averted = getattr(before, fine.brief.harm) - getattr(after, fine.brief.harm)
    return {"plan": plan.packed(), "averted": averted, "cost": after.fiscal_cost}


def _found(result: Result) -> Found:
    return Found(Plan.unpacked(result["plan"]), result["averted"], result["cost"])


@dataclass(frozen=True, eq=False)
class Search:
    scenario: Scenario
    inputs: Inputs
    brief: Brief
    runner: Runner
    meter: Meter

    def _run(
        self, work: Callable[..., Result], each: Sequence[tuple[Any, ...]], share: float
    ) -> list[Result]:
        """`share` is that of the whole progress."""
        jobs = [Job(work, self.scenario, self.inputs, (self.brief, *own)) for own in each]
        return self.runner.run(jobs, self.meter, share / max(len(jobs), 1))

    def knowing_the_base(self) -> "Search":
        """Every job needs its outcome."""
        found = self._run(unchanged, [(False,), (True,)], 0)
        known = {bool(fine): Outcome(*each["outcome"]) for fine, each in enumerate(found)}
        return replace(self, brief=replace(self.brief, unchanged=known))

    def outcomes(self, plans: list[Plan], share: float = 0) -> np.ndarray:
        size = PLANS_PER_JOB
        batches = [(plans[at : at + size],) for at in range(0, len(plans), size)]
        return np.array(
            [o for result in self._run(outcomes, batches, share) for o in result["outcomes"]]
        )

    def starts(self, budget: float) -> list[tuple[Plan, Outcome]]:
        """With no new payment: the best settings of the user's own levers, and also cheap ones,
        since the best alone would take the money that new rules might use better."""
        plans = [Plan()]
        if self.brief.ranges:
            plans = list(map(Plan.unpacked, self._run(settings, [(budget,)], 0)[0]["plans"]))
        found = [(p, Outcome(*each)) for p, each in zip(plans, self.outcomes(plans), strict=True)]
        if (least := min(outcome.fiscal_cost for _, outcome in found)) >= budget:
            raise InputError(
                f"the scenario's own policies cost {least:,.0f}, which leaves nothing "
                f"of the budget of {budget:,.0f}. Remove them, or raise the budget."
            )
        return [(plan, outcome) for plan, outcome in found if outcome.fiscal_cost < budget]

    def with_levers(self, levers: Plan, budgets: list[float]) -> dict[float, Found]:
        results = self._run(of_levers, [(money, levers) for money in budgets], 0.45)
        return dict(zip(budgets, map(_found, results), strict=True))

    def uniform(self, costs: list[float]) -> list[Found]:
        return list(map(_found, self._run(uniform, [(cost,) for cost in costs], 0.05)))

    def screens(self, start: Plan, idle: Outcome, budget: float, most: float) -> list[Screen]:
        """Of broad cells throughout the run; and of finer ones for the best stretch of it, among
        the ages and kinds of payment that could be of use with the `most` money."""
        people, brief = (
            self.inputs.population(self.scenario, Streams(self.scenario.seed)),
            self.brief,
        )
        whom = brief.ages, brief.wage_groups, kinds_for(self.scenario)
        broad, fine = (
            screening.cells(people, ages, *whom) for ages in (BROAD_AGES, screening.AGES)
        )
        if not broad:
            raise InputError("nobody is of those ages and wage groups. Leave fewer out.")
        whole = self._screen([replace(cell, start=brief.start) for cell in broad], start, idle)
        if brief.method == "agents":
            return [whole]
        # Where no payment gains throughout, one may yet gain for a while.
        modest = Rule(broad[0].kind, brief.ages, brief.wage_groups, 0.05, brief.start)
        single = self.proposals([whole], start, idle, budget, 1)[1:2]
        leading = [*single, start._replace(rules=(modest,))][0]
        (rule,) = Plan.unpacked(self._run(window, [(budget, leading)], 0.02)[0]).rules
        widest = self.proposals([whole], start, idle, most, MANY_RULES)[1:2]
        if used := [each for plan in single + widest for each in plan.rules]:
            fine = screening.among(fine, used)
        during = [replace(cell, start=rule.start, end=rule.end) for cell in fine]
        return [whole, self._screen(during, start, idle)]

    def _screen(self, cells: list[Rule], start: Plan, idle: Outcome) -> Screen:
        plans = [start._replace(rules=(replace(c, value=v),)) for c in cells for v in TRIED[c.kind]]
        changes = self.outcomes(plans, 0.1) - np.array(idle)
        ends = np.cumsum([len(TRIED[cell.kind]) for cell in cells])
        return Screen(cells, np.split(changes, ends[:-1]), self.brief.wage_groups)

    def proposals(
        self, screens: list[Screen], start: Plan, idle: Outcome, budget: float, rules: int
    ) -> list[Plan]:
        """The first is to pay nothing."""
        weights, room = np.equal(Outcome._fields, self.brief.harm) * 1.0, budget - idle.fiscal_cost
        sets = [each for screen in screens for each in screen.best(weights, room, rules, PROPOSALS)]
        return [start, *(start._replace(rules=each) for each in sets)]

    def plans(
        self, screens: list[Screen], start: Plan, idle: Outcome, budget: float, others: list[float]
    ) -> tuple[dict[int, Found], dict[float, Found]]:
        """The best plan of each size at the budget, and of MOST_RULES at each of the others."""
        sizes = [*range(MOST_RULES, 1, -1), MANY_RULES, 1]  # the longest job first
        propose = partial(self.proposals, screens, start, idle)
        jobs = [(budget, propose(budget, n), STEPS.get(n, ())) for n in sizes]
        by_size = dict(zip(sizes, map(_found, self._run(refined, jobs, 0.2)), strict=True))
        best = {
            size: max(
                (by_size[n] for n in sorted(sizes) if n <= size), key=lambda each: each.averted
            )
            for size in sorted(sizes)
        }
        known = [best[size].plan for size in (1, MOST_RULES)]
        # More money may call for wider rules than any of those.
        others = sorted(others, reverse=True)
        sweeps = [(money, STEPS.get(MOST_RULES, ()) if money > budget else ()) for money in others]
        scaled = [(money, propose(money, MOST_RULES) + known, steps) for money, steps in sweeps]
        return best, dict(zip(others, map(_found, self._run(refined, scaled, 0.03)), strict=True))

    def trade_offs(
        self, screens: list[Screen], start: Plan, idle: Outcome, found: list[Plan]
    ) -> list[tuple[Plan, Outcome]]:
        """Plans that make economic cost plus a value for each death least, at any fiscal cost.

        The screens miss what rules gain from each other, so the plans `found` are scaled too.
        """
        field = {name: np.equal(Outcome._fields, name) * 1.0 for name in Outcome._fields}
        economic = field["welfare_loss"] - field["health_cost"]
        per_death = idle.health_cost / max(idle.expected_deaths, 1e-300)
        sets = (
            each
            for factor in LIFE_VALUES
            for screen in screens
            for each in screen.best(
                economic + factor * per_death * field["expected_deaths"], np.inf, MOST_RULES, 1
            )
        )
        plans = [Plan(), *(start._replace(rules=each) for each in dict.fromkeys(sets))]
        plans += [
            plan.with_values(min(MOST[rule.kind], factor * rule.value) for rule in plan.rules)
            for plan in dict.fromkeys(found)
            for factor in SCALINGS
        ]
        return [
            (plan, Outcome(*each)) for plan, each in zip(plans, self.outcomes(plans), strict=True)
        ]
