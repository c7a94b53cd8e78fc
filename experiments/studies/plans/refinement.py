"""Improving plans on their true outcomes, one small change at a time."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import optimize

from agents.people.groups import WAGE_GROUPS
from agents.people.settings import MAX_AGE
from experiments.studies.plans.evaluation import Evaluates, Outcome
from experiments.studies.plans.levels import Trials
from experiments.studies.plans.rules import EARNERS, MOST, Plan, Rule

MOST_RULES = 3  # in a plan that is recommended. One with more has only its values refined.
AGE_STEP = 5
PERIODS = 6  # into which the run is cut, for when a payment starts and stops
TRIALS_PER_SETTING = 15
WORTH_A_CHANGE = 0.005  # of the gain so far. Less would only make a plan harder to say.
GAIN_ELASTICITY = 0.7  # to the cost, as is typical of good plans
WORTH_SAVING = 0.05  # of the budget, or with none of the cost


Change = Callable[[Rule], list[Rule]]


@dataclass(frozen=True)
class Brief:
    """What is asked of the search."""

    method: str
    members: int
    harm: str  # a field of `Outcome`
    ages: tuple[int, int] = (0, MAX_AGE)
    wage_groups: tuple[str, ...] = WAGE_GROUPS
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # whole, if given so
    start: int = 1  # the first day on which a plan may pay
    unchanged: Mapping[bool, Outcome] = field(default_factory=dict)  # by whether it was run fine

    @property
    def spends_all(self) -> bool:
        """Welfare counts the cost, so more money need not be better."""
        return not self.harm.startswith("welfare")


class Refinement:
    def __init__(self, evaluate: Evaluates, brief: Brief, budget: float) -> None:
        self.evaluate, self.brief, self._budget = evaluate, brief, budget
        self._days = evaluate.scenario.days

    def harm(self, plan: Plan) -> float:
        """Infinite beyond the budget."""
        outcome = self.evaluate(plan)
        return getattr(outcome, self.brief.harm) if outcome.fiscal_cost <= self._budget else np.inf

    def trials(self, plan: Plan, most: np.ndarray | float) -> Trials:
        """Of the plan's rules at shares of their `most`."""

        def harm_and_cost(shares: np.ndarray) -> tuple[float, float]:
            outcome = self.evaluate(plan.with_values(shares * most))
            return getattr(outcome, self.brief.harm), outcome.fiscal_cost

        return Trials(harm_and_cost, self._budget, len(plan.rules))

    def within_budget(self, plan: Plan) -> Plan:
        if not self.brief.spends_all and self.harm(plan) < np.inf:
            return plan
        return self.or_at_the_budget(plan, 0.01)

    def or_at_the_budget(self, plan: Plan, tolerance: float) -> Plan:
        """The better of the plan as it is, and with all its payments scaled to spend the budget."""
        if not plan.rules or self._budget == np.inf:
            return plan
        most = np.array([MOST[rule.kind] for rule in plan.rules])
        shares = np.array([rule.value for rule in plan.rules]) / most
        scaled = plan.with_values(self.trials(plan, most).spend(shares, tolerance) * most)
        return min(scaled, plan, key=self.harm)

    def best_of(self, plans: Iterable[Plan]) -> Plan:
        """Another displaces the first only by a worthwhile margin."""
        best, *others = map(self.within_budget, plans)
        for plan in others:
            gain = max(self.harm(Plan()) - self.harm(best), 0) if self.harm(best) < np.inf else 0
            margin = WORTH_A_CHANGE * gain if np.isfinite(gain) else 0
            best = plan if self.harm(plan) < self.harm(best) - margin else best
        return best

    def shortlist(self, plans: list[Plan], count: int) -> list[Plan]:
        """The first, and so many others that would gain most if scaled to the budget."""
        if not (self.brief.spends_all and self._budget < np.inf):
            return plans
        first, *others = dict.fromkeys(plans)
        room = self._budget - self.evaluate(first._replace(rules=())).fiscal_cost

        def gain_at_the_budget(plan: Plan) -> float:
            gain, cost = self._gain_and_cost(plan)
            return gain * (room / cost) ** GAIN_ELASTICITY if 0 < cost < np.inf and room > 0 else 0

        return [first, *sorted(others, key=gain_at_the_budget, reverse=True)[:count]]

    def _gain_and_cost(self, plan: Plan) -> np.ndarray:
        """Of its rules."""
        idle, outcome = self.evaluate(plan._replace(rules=())), self.evaluate(plan)
        gain = getattr(idle, self.brief.harm) - getattr(outcome, self.brief.harm)
        return np.array([gain, outcome.fiscal_cost - idle.fiscal_cost])

    def _promising(self, plan: Plan, nearby: list[Plan]) -> list[Plan]:
        """Fitting a plan to the budget takes several tries. So only one is kept, which would gain
        most there if its gain grew with its cost as that of `plan` does."""
        if not (self.brief.spends_all and self.harm(plan) < np.inf and self._budget < np.inf):
            return nearby
        idle = self.evaluate(plan._replace(rules=()))
        less = plan.with_values(0.8 * rule.value for rule in plan.rules)
        found = np.array([self._gain_and_cost(each) for each in (plan, less, *nearby)])
        binds = found[0, 1] > 0.95 * (self._budget - idle.fiscal_cost)
        if not (nearby and binds and (found > 0).all() and found[1, 1] < found[0, 1]):
            return nearby
        gains, costs = np.log(found / found[0]).T
        at_the_same_cost = (gains - gains[1] / costs[1] * costs)[2:]
        return [nearby[at_the_same_cost.argmax()]] * bool(at_the_same_cost.max() > 0)

    def best_settings(self) -> Plan:
        """Of the user's levers alone, over their whole ranges."""
        if not (ranges := self.brief.ranges):
            return Plan()
        tried = [Plan()]

        def harm(shares: np.ndarray) -> float:
            tried.append(Plan((), tuple(map(self._setting, ranges, shares))))
            return min(self.harm(tried[-1]), 1e300)

        # A tie goes to the settings as they stand, which the grid would also miss.
        present = tuple((key, self.evaluate.scenario.setting(key)) for key in ranges)
        if all(now is not None and ranges[key][0] <= now <= ranges[key][1] for key, now in present):
            tried.append(Plan((), present))
        for corner in (0, 1):
            harm(np.full(len(ranges), corner))
        optimize.direct(harm, [(0, 1)] * len(ranges), maxfun=TRIALS_PER_SETTING * len(ranges))
        return min(tried[1:], key=self.harm)

    def cheapened(self, plan: Plan) -> Plan:
        """With each setting that costs money at the cheap end of its range."""

        def cost(plan: Plan) -> float:
            return self.evaluate(plan).fiscal_cost

        margin = WORTH_SAVING * (self._budget if self._budget < np.inf else cost(plan))
        for at, (key, _) in enumerate(plan.settings):
            before, after = plan.settings[:at], plan.settings[at + 1 :]
            ends = (Plan((), (*before, self._setting(key, end), *after)) for end in (0, 1))
            if cost(cheap := min(ends, key=cost)) < cost(plan) - margin:
                plan = cheap
        return plan

    def affordable(self, plan: Plan, cheap: Plan) -> Plan:
        """With its settings moved towards the cheap ones until it is within the budget."""

        def moved(key: str, dear: float, least: float, part: float) -> tuple[str, float]:
            low, high = self.brief.ranges[key]
            return self._setting(key, (dear + part * (least - dear) - low) / (high - low))

        pairs = [
            (*own, least) for own, (_, least) in zip(plan.settings, cheap.settings, strict=True)
        ]
        for part in 2.0 ** np.arange(-7, 1):
            if self.harm(plan) < np.inf:
                break
            plan = Plan((), tuple(moved(*each, part) for each in pairs))
        return plan

    def _setting(self, key: str, share: float) -> tuple[str, float]:
        low, high = self.brief.ranges[key]
        value = low + float(np.clip(share, 0, 1)) * (high - low)
        return key, round(value) if isinstance(low, int) else float(f"{value:.6g}")

    def best_window(self, plan: Plan) -> Plan:
        """With one start and one end for all its rules."""
        before = self.brief.start - 1
        cuts = [before + round((self._days - before) * n / PERIODS) for n in range(1, PERIODS)]
        for key, days in (("end", cuts), ("start", [day + 1 for day in cuts])) * 2:
            moved = ([replace(rule, **{key: day}) for rule in plan.rules] for day in days)  # type: ignore[arg-type]
            options = [plan._replace(rules=tuple(each)) for each in moved if self._allowed(each)]
            plan = self.best_of(self.shortlist([plan, *options], 2))
        return plan

    def improved(self, plan: Plan, steps: Sequence[float]) -> Plan:
        """A sweep over every change for each of `steps`, by which the changes are scaled."""
        for step in steps:
            for at in range(len(plan.rules)):
                for changes in self._changes(step, len(plan.rules)):
                    before = None
                    while before != plan:  # for as long as that kind of change gains
                        before, rule = plan, plan.rules[at]
                        options = [each for each in changes(rule) if self._allowed([each])]
                        others = plan.rules[:at], plan.rules[at + 1 :]
                        moved = (plan._replace(rules=(*others[0], o, *others[1])) for o in options)
                        plan = self.best_of([plan, *self._promising(plan, [*moved])])
            for at, (key, value) in enumerate(plan.settings):
                low, high = self.brief.ranges[key]
                shares = (value - low) / (high - low) + step * np.array([-0.2, 0.2])
                before_it, after_it = plan.settings[:at], plan.settings[at + 1 :]
                nearby = ((*before_it, self._setting(key, share), *after_it) for share in shares)
                plan = self.best_of([plan, *(plan._replace(settings=each) for each in nearby)])
        return plan

    def _changes(self, step: float, rules: int) -> Iterator[Change]:
        days, years = max(1, round(step * self._days / PERIODS / 2)), max(1, round(step * AGE_STEP))
        first, last = self.brief.ages

        def youngest(rule: Rule) -> list[Rule]:
            ages = (max(first, rule.ages[0] + way * years) for way in (-1, 1))
            return [replace(rule, ages=(age, rule.ages[1])) for age in ages]

        def oldest(rule: Rule) -> list[Rule]:
            ages = (min(last, rule.ages[1] + way * years) for way in (-1, 1))
            return [replace(rule, ages=(rule.ages[0], age)) for age in ages]

        def groups(rule: Rule) -> list[Rule]:
            known = EARNERS if rule.is_a_rate else WAGE_GROUPS
            sets = ({*rule.wage_groups} ^ {g} for g in known if g in self.brief.wage_groups)
            return [
                replace(rule, wage_groups=tuple(g for g in known if g in each)) for each in sets
            ]

        def window(rule: Rule) -> list[Rule]:
            end = rule.end or self._days
            return [
                *(
                    replace(rule, start=max(self.brief.start, rule.start + way * days))
                    for way in (-1, 1)
                ),
                *(replace(rule, end=min(self._days, end + way * days)) for way in (-1, 1)),
            ]

        def value(rule: Rule) -> list[Rule]:
            values = (min(MOST[rule.kind], rule.value * 1.5 ** (way * step)) for way in (-1, 1))
            return [replace(rule, value=round(each, 6)) for each in values]

        # The budget settles the value of a rule that stands alone.
        yield from [value] * (rules > 1 or not self.brief.spends_all)
        if rules <= MOST_RULES:
            yield from (youngest, oldest, window, *[groups] * (step == 1))

    def _allowed(self, rules: Iterable[Rule]) -> bool:
        return all(
            rule.wage_groups
            and rule.ages[0] <= rule.ages[1]
            and rule.start <= (self._days if rule.end is None else rule.end)
            for rule in rules
        )
