"""The search for one plan that does best on average across several scenarios.

Each trial costs a run of every scenario, so it tries a few rules of each kind, and refines those.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from abm.choice.news import News
from abm.settings.inputs import Inputs
from abm.settings.policies import Signal
from abm.settings.scenario import Scenario
from agents.errors import InputError
from agents.people.settings import ADULT, MAX_AGE
from experiments.running.jobs import Job
from experiments.running.progress import Meter
from experiments.running.runner import Runner
from experiments.studies.plans.evaluation import COARSE, Outcome, size_of, try_out
from experiments.studies.plans.refinement import MOST_RULES, Brief, Refinement
from experiments.studies.plans.rules import (
    CASH,
    EARNERS,
    FURLOUGH,
    MOST,
    PAYMENT,
    REPLACEMENT,
    SICK_PAY,
    Plan,
    Rule,
)

TRIED = {
    PAYMENT: (0.02, 0.1),
    CASH: (0.02,),
    REPLACEMENT: (0.3, 1),
    FURLOUGH: (0.3, 1),
    SICK_PAY: (1,),
}
AGES = ((ADULT, MAX_AGE), (ADULT, 39), (65, MAX_AGE), (0, ADULT - 1))  # of payments, at first
ABOVE_THE_PEAK = 1.5  # of a mild scenario's signal, where a trigger is put to pass it over
MOST_TRIGGERS, RULES_REFINED = 3, 2
PLANS_TRIED = 100  # about


def _try(
    scenario: Scenario, inputs: Inputs, method: str, size: int, signal: Signal
) -> dict[str, Any]:
    """A job."""
    outcome, days = try_out(scenario, inputs, method, size)
    news, peak = News(scenario.behaviour, None), 0.0
    for shares in days:
        news.record(shares)
        peak = max(peak, news.latest(signal))
    return {"outcome": list(outcome), "peak": peak}


class MeanOutcome:
    """Of a plan over some scenarios, each under its best fit. It keeps every one."""

    def __init__(
        self, worlds: Sequence[tuple[Scenario, Inputs]], method: str, runner: Runner, meter: Meter
    ) -> None:
        self.scenario, self._worlds, self._method = worlds[0][0], worlds, method
        self._runner, self._meter = runner, meter
        # Hospitals show a severe pathogen sooner than deaths do, and with less noise.
        has_hospitals = all(each.severity for each, _ in worlds)
        self.signal: Signal = "hospitalised" if has_hospitals else "infected"
        self._idle = self._run(Plan(), worlds)
        self.peaks = np.array([each["peak"] for each in self._idle])
        self.seen: dict[Plan, Outcome] = {}

    def _run(self, plan: Plan, worlds: Sequence[tuple[Scenario, Inputs]]) -> list[dict[str, Any]]:
        jobs = [
            Job(_try, plan.scenario(own), inputs, (self._method, size, self.signal))
            for own, inputs in worlds
            for size in [size_of(own, self._method, COARSE)]
        ]
        return self._runner.run(
            jobs, self._meter, self._meter.left / PLANS_TRIED / len(self._worlds)
        )

    def __call__(self, plan: Plan) -> Outcome:
        plan = Plan(tuple(sorted(plan.paying, key=repr)))
        if plan not in self.seen:
            # Where no rule is triggered, nothing changes.
            least = min((rule.on_above or -1 for rule in plan.rules), default=np.inf)
            changed = np.flatnonzero(self.peaks > least).tolist()
            found = dict(
                zip(changed, self._run(plan, [self._worlds[at] for at in changed]), strict=True)
            )
            runs = [found.get(at, idle)["outcome"] for at, idle in enumerate(self._idle)]
            self.seen[plan] = Outcome(*np.mean(runs, axis=0).tolist())
        return self.seen[plan]

    def triggers(self) -> list[float]:
        """Each passes over some of the mildest scenarios, and is met early in the worst."""
        levels = np.unique([float(f"{ABOVE_THE_PEAK * peak:.2g}") for peak in self.peaks])
        levels = levels[(levels > 0) & (levels < self.peaks.max() / 2)]
        picks = np.linspace(0, len(levels) - 1, min(MOST_TRIGGERS, len(levels))).round()
        return levels[picks.astype(int)].tolist()


def levers_of(scenarios: Sequence[Scenario], brief: Brief) -> Mapping[str, Rule]:
    """The rules that could change something, by name."""
    is_useful = {
        REPLACEMENT: True,
        FURLOUGH: any(each.jobs_can_go for each in scenarios),
        SICK_PAY: any(each.behaviour.ill_may_work for each in scenarios),
        CASH: any(each.savings for each in scenarios),
    }
    rules = [Rule(PAYMENT, ages) for ages in AGES]
    rules += [Rule(kind) for kind, useful in is_useful.items() if useful]
    found = {}
    for rule in rules:
        ages = max(rule.ages[0], brief.ages[0]), min(rule.ages[1], brief.ages[1])
        groups = tuple(g for g in brief.wage_groups if g in EARNERS or not rule.is_a_rate)
        if groups and ages[0] <= ages[1]:
            name = rule.name if rule.kind == PAYMENT else rule.kind
            found[name] = replace(rule, ages=ages, wage_groups=groups, start=brief.start)
    return found


class SearchAcross(Refinement):
    def __init__(self, evaluate: MeanOutcome, brief: Brief, budget: float) -> None:
        super().__init__(evaluate, brief, budget)
        self._signal, self._triggers = evaluate.signal, [None, *evaluate.triggers()]
        self.each_alone: dict[str, Plan] = {}  # by lever, once `plans` has begun

    def _with_each_trigger(self, rule: Rule) -> list[Rule]:
        return [replace(rule, on_above=level, signal=self._signal) for level in self._triggers]

    def _with_other_values(self, rule: Rule, factor: float = 2) -> list[Rule]:
        values = (min(MOST[rule.kind], rule.value * each) for each in (1 / factor, factor))
        return [replace(rule, value=round(value, 6)) for value in values]

    def _sized(self, plan: Plan, at: int) -> Plan:
        """With one rule's trigger and value moved for as long as that gains."""
        before = None
        while before != plan:
            before = plan
            for change in (self._with_each_trigger, self._with_other_values):
                if (
                    change == self._with_other_values
                    and self.brief.spends_all
                    and len(plan.rules) == 1
                ):
                    continue  # the budget settles it
                others = plan.rules[:at], plan.rules[at + 1 :]
                options = (Plan((*others[0], rule, *others[1])) for rule in change(plan.rules[at]))
                plan = self.best_of([plan, *options])
            if self.harm(plan) >= self.harm(Plan()):
                break
        return plan

    def alone(self, lever: Rule) -> Plan:
        values = TRIED[lever.kind][-1:] if self.brief.spends_all else TRIED[lever.kind]
        first = (Plan((replace(lever, value=value, signal=self._signal),)) for value in values)
        return self._sized(self.best_of(first), 0)

    def plans(self, levers: Mapping[str, Rule], may_aim: bool) -> Iterator[Plan]:
        """The best of one rule, of two and of three. Unless it `may_aim`, who is paid is fixed."""
        if self.harm(Plan()) == np.inf:
            raise InputError(
                f"the scenarios' own policies cost {self.evaluate(Plan()).fiscal_cost:,.0f} on "
                "average, which leaves nothing of the budget. Remove them, or raise the budget."
            )
        self.each_alone = dict(zip(levers, map(self.alone, levers.values()), strict=True))
        singles = sorted(self.each_alone.values(), key=self.harm)
        singles = [each for each in singles if self.harm(each) < self.harm(Plan())]
        if may_aim:
            singles[:RULES_REFINED] = (
                self._sized(self.improved(each, [1]), 0) for each in singles[:RULES_REFINED]
            )
        best = min([Plan(), *singles], key=self.harm)
        singles = [each for each in singles if each is not best]
        yield best
        for _ in range(MOST_RULES - 1):
            added = {Plan((*best.rules, *each.rules)): each for each in singles}
            wider = self.best_of([best, *added])
            if len(wider.rules) > len(best.rules):
                new = replace(wider.rules[-1], value=0)
                singles = [each for each in singles if replace(each.rules[0], value=0) != new]
                best = self._sized(wider, len(best.rules))
            yield best
