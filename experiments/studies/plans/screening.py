"""Ranking every plan of a few rules at once, from a trial payment to each cell of age and wage.

It adds up the cells' effects, which in truth interact. So it only proposes plans.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy import interpolate

from agents.people.groups import WAGE_GROUPS
from agents.people.population import Population
from experiments.studies.plans.evaluation import Outcome
from experiments.studies.plans.rules import CASH, EARNERS, MOST, PAYMENT, REPLACEMENT, Rule

AGES = (0, 18, 30, 40, 50, 60, 65, 75)
TRIED = {
    PAYMENT: (0.01, 0.05, 0.2, 0.7, 3.0),
    REPLACEMENT: (0.4, 0.8, 1.0),
    CASH: (0.02, 0.15, 1.0),
}
LEVELS = 80  # between which a rule's is chosen
PARTS = 12  # into which rules share out a budget
BEAM = 3  # plans kept for each number of parts spent
COST = Outcome._fields.index("fiscal_cost")


def cells(
    people: Population,
    first_ages: Sequence[int],
    ages: tuple[int, int],
    groups: Sequence[str],
    kinds: Sequence[str],
) -> list[Rule]:
    """Those that have people, for each kind of payment."""
    firsts = [ages[0], *(age for age in first_ages if ages[0] < age <= ages[1])]
    bands = zip(firsts, [*(age - 1 for age in firsts[1:]), ages[1]], strict=True)
    return [
        Rule(kind, band, (group,))
        for band in bands
        for at, group in enumerate(WAGE_GROUPS)
        for kind in kinds
        if group in groups and (kind != REPLACEMENT or group in EARNERS)
        if np.any((people.age >= band[0]) & (people.age <= band[1]) & (people.wage_group == at))
    ]


def among(cells: list[Rule], rules: list[Rule]) -> list[Rule]:
    """Those between the youngest and the oldest whom the rules pay in the same way, and
    their next neighbours in age."""

    def is_near(cell: Rule) -> bool:
        ages = [age for rule in rules if rule.kind == cell.kind for age in rule.ages]
        return bool(ages) and min(ages) <= cell.ages[1] + 1 and cell.ages[0] - 1 <= max(ages)

    return list(filter(is_near, cells))


class Partial(NamedTuple):
    gain: float
    parts: int
    taken: int  # cells, as bits
    choices: tuple[tuple[int, int], ...]  # a rule and its level


class Screen:
    def __init__(
        self, tried: Sequence[Rule], changes: Sequence[np.ndarray], groups: Sequence[str]
    ) -> None:
        """`changes` has, for each cell, the change in the outcome at each of its TRIED values."""
        self._levels = {kind: np.geomspace(v[0] / 10, v[-1], LEVELS) for kind, v in TRIED.items()}
        by_cell = np.array(
            [
                interpolate.pchip_interpolate(
                    [0, *TRIED[cell.kind]], np.vstack([0 * own[0], own]), self._levels[cell.kind]
                )
                for cell, own in zip(tried, changes, strict=True)
            ]
        )
        places = list(dict.fromkeys((cell.ages, cell.wage_groups) for cell in tried))
        self._rules, masks = zip(*_rules(tried, groups), strict=True)
        self._changes = np.tensordot(np.array(masks, float), by_cell, 1)  # by rule, level and field
        bits = [1 << places.index((cell.ages, cell.wage_groups)) for cell in tried]
        self._taken = np.array(masks, np.uint64) @ np.array(bits, np.uint64)

    def best(
        self, weights: np.ndarray, room: float, rules: int, count: int
    ) -> list[tuple[Rule, ...]]:
        """The `count` most promising plans of up to so many rules, none of which overlap. The
        harm is the outcome's fields times `weights`, and `room` is the money there is."""
        gains, parts = -self._changes @ weights, PARTS if np.isfinite(room) else 1
        shares = room * np.arange(1, parts + 1) / parts
        affordable = np.where(
            self._changes[:, None, :, COST] <= shares[:, None], gains[:, None], -np.inf
        )
        level, gain = affordable.argmax(axis=-1), affordable.max(axis=-1)
        cost = np.arange(1, parts + 1) * np.isfinite(room)
        beam, found = [Partial(0, 0, 0, ())], list[Partial]()
        for _ in range(rules):
            grown = []
            for plan in beam:
                free = np.flatnonzero((self._taken & np.uint64(plan.taken)) == 0)
                for part in np.flatnonzero(plan.parts + cost <= parts):
                    grown += [
                        Partial(
                            plan.gain + gain[rule, part],
                            plan.parts + cost[part],
                            plan.taken | int(self._taken[rule]),
                            (*plan.choices, (rule, level[rule, part])),
                        )
                        for rule in free[np.argsort(-gain[free, part], kind="stable")[: 10 * count]]
                        if gain[rule, part] > 0
                    ]
            found += grown
            beam = [
                p
                for n in range(parts + 1)
                for p in self._unlike([g for g in grown if g.parts == n], BEAM)
            ]
        return [tuple(map(self._rule, plan.choices)) for plan in self._unlike(found, count)]

    def _unlike(self, plans: list[Partial], count: int) -> list[Partial]:
        """The best, of those that differ in a kind or an age."""
        kept: dict[frozenset[object], Partial] = {}
        for plan in sorted(plans, key=lambda plan: -plan.gain):
            rules = (self._rules[rule] for rule, _ in plan.choices)
            kept.setdefault(frozenset((rule.kind, rule.ages) for rule in rules), plan)
            if len(kept) == count:
                break
        return list(kept.values())

    def _rule(self, choice: tuple[int, int]) -> Rule:
        rule = self._rules[choice[0]]
        return replace(rule, value=round(float(self._levels[rule.kind][choice[1]]), 6))


def _rules(tried: Sequence[Rule], groups: Sequence[str]) -> list[tuple[Rule, tuple[bool, ...]]]:
    """Every rule with the cells that it covers. Of those that cover the same, the plainest."""
    found: dict[tuple[bool, ...], Rule] = {}
    for kind in MOST:
        own = [
            each
            for each in WAGE_GROUPS
            if each in groups and (kind != REPLACEMENT or each in EARNERS)
        ]
        sets = [each for size in range(len(own), 0, -1) for each in combinations(own, size)]
        for first, last in combinations_with_replacement(sorted({cell.ages for cell in tried}), 2):
            for chosen in sets:
                covered = tuple(
                    c.kind == kind and first <= c.ages <= last and c.wage_groups[0] in chosen
                    for c in tried
                )
                ages, (start, end) = (first[0], last[1]), (tried[0].start, tried[0].end)
                found.setdefault(covered, Rule(kind, ages, chosen, 0.0, start, end))
    return [(rule, covered) for covered, rule in found.items() if any(covered)]
