"""A plan: a few rules of payment, and values for the settings that the user offers."""

from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any, NamedTuple

from abm.settings.scenario import Scenario
from agents.errors import InputError, suggestion
from agents.people.groups import WAGE_GROUPS, age_labels
from agents.people.settings import ADULT, MAX_AGE

PAYMENT, REPLACEMENT, CASH = "isolation_payment", "wage_replacement", "cash"
SICK_PAY, FURLOUGH = "sick_pay", "furlough"  # which are tried only across several scenarios
RATES = {
    REPLACEMENT: "of the wage lost at home",
    SICK_PAY: "of the wage as sick pay",
    FURLOUGH: "of the wage as a furlough",
}
MOST = {PAYMENT: 3.0, CASH: 1.0} | dict.fromkeys(RATES, 1.0)  # in mean daily wages, or of the wage
WATCHED = {"hospitalised": "hospital patients pass", "infected": "the infectious pass"}
EARNERS = WAGE_GROUPS[1:]


@dataclass(frozen=True, order=True)
class Rule:
    """One amount or rate, for a day at home or as cash, to some ages and wage groups."""

    kind: str
    ages: tuple[int, int] = (ADULT, MAX_AGE)
    wage_groups: tuple[str, ...] = WAGE_GROUPS
    value: float = 0.0
    start: int = 1
    end: int | None = None  # by default the scenario's last day, also if the run is then extended
    on_above: float | None = None  # it then stops below a tenth of that
    signal: str = "infected"

    @property
    def is_a_rate(self) -> bool:
        return self.kind in RATES

    @property
    def name(self) -> str:
        youngest, oldest = self.ages
        ages = f"{youngest}+" if oldest == MAX_AGE else f"{youngest}-{oldest}"
        groups = " ".join(self.wage_groups)
        if self.kind == CASH:
            aims = [ages] * (self.ages != (ADULT, MAX_AGE)) + [groups] * (
                self.wage_groups != WAGE_GROUPS
            )
            return ":".join([CASH, *aims])
        if self.kind == REPLACEMENT and self.ages == (ADULT, MAX_AGE):
            return groups
        return ages if self.wage_groups == WAGE_GROUPS else f"{ages} {groups}"

    def policy(self, last_day: int) -> dict[str, Any]:
        size: dict[str, Any] = {"amount": self.value, "unit": "mean_wage"}
        size = {"rate": self.value} if self.is_a_rate else size
        size |= {"kind": REPLACEMENT, "keeps_job": True} if self.kind == FURLOUGH else {}
        if self.on_above:
            size |= {
                "on_above": self.on_above,
                "off_below": self.on_above / 10,
                "signal": self.signal,
            }
        aim = {"ages": self.ages, "wage_groups": self.wage_groups}
        return {"kind": self.kind, **size, **aim, "start": self.start, "end": self.end or last_day}

    def in_words(self, scenario: Scenario, mean_wage: float) -> str:
        offer = f"{self.value:.0%} {RATES.get(self.kind)}"
        if not self.is_a_rate:
            offer = f"{float(f'{self.value * mean_wage:.3g}'):,g} a day "
            offer += "in cash" if self.kind == CASH else "at home"
        once = ""
        if self.on_above:
            level = float(f"{1e5 * self.on_above:.2g}")
            once = f", from when {WATCHED[self.signal]} {level:,g} per 100,000"
            once += " until they fall to a tenth of that"
        return f"{offer} to {self._whom()}{self._when(scenario)}{once}"

    def _whom(self) -> str:
        youngest, oldest = self.ages
        ages = {
            (True, True): "",
            (True, False): f" under {oldest + 1}",
            (False, True): f" from age {youngest}",
            (False, False): f" aged {youngest} to {oldest}",
        }[youngest == 0, oldest == MAX_AGE]
        if self.wage_groups == WAGE_GROUPS:
            return f"everyone{ages}"
        quartiles = [group for group in self.wage_groups if group in EARNERS]
        if self.wage_groups == EARNERS:
            return f"earners{ages}"
        groups = ["with no wage"] * (len(quartiles) < len(self.wage_groups))
        if quartiles:
            *others, last = quartiles
            groups.append(f"in wage quartile {', '.join(others)}{' or ' * bool(others)}{last}")
        return f"those{ages} {' or '.join(groups)}"

    def _when(self, scenario: Scenario) -> str:
        def day(number: int) -> str:
            if scenario.start_date is None:
                return f"day {number}"
            return str(scenario.start_date + timedelta(number - 1))

        since = f" from {day(self.start)}" * (self.start > 1)
        until = f" until {day(self.end)}" if self.end and self.end < scenario.days else ""
        return f",{since}{until}" if since or until else ""


class Plan(NamedTuple):
    rules: tuple[Rule, ...] = ()
    settings: tuple[tuple[str, float], ...] = ()  # by dotted key

    def scenario(self, base: Scenario) -> Scenario:
        own = base.replace(dict(self.settings)) if self.settings else base
        added = [rule.policy(base.days) for rule in self.paying]
        return own.replace({"policy": [*own.policy, *added]})

    @property
    def paying(self) -> tuple[Rule, ...]:
        return tuple(rule for rule in self.rules if rule.value > 0)

    def starting(self, day: int) -> "Plan":
        return self._replace(rules=tuple(replace(rule, start=day) for rule in self.rules))

    def with_values(self, values: Any) -> "Plan":
        rules = (
            replace(r, value=round(float(v), 6)) for r, v in zip(self.rules, values, strict=True)
        )
        return self._replace(rules=tuple(rules))

    def in_words(self, base: Scenario, mean_wage: float) -> str:
        parts = [f"pay {rule.in_words(base, mean_wage)}" for rule in self.paying]
        changed = self.scenario(base)
        parts += [
            f"set {key} = {value:.3g}" if isinstance(value, float) else f"set {key} = {value}"
            for key, value in self.settings
            if changed.setting(key) != base.setting(key)
        ]
        text = "; ".join(parts) or "do nothing"
        return f"{text[0].upper()}{text[1:]}."

    def packed(self) -> dict[str, Any]:
        """For a journal."""
        return {"rules": [vars(rule) for rule in self.rules], "settings": self.settings}

    @classmethod
    def unpacked(cls, packed: dict[str, Any]) -> "Plan":
        def rule(fields: dict[str, Any]) -> Rule:
            lists: dict[str, Any] = {key: tuple(fields[key]) for key in ("ages", "wage_groups")}
            return Rule(**fields | lists)

        return cls(tuple(map(rule, packed["rules"])), tuple(map(tuple, packed["settings"])))


QUARTILES = tuple(Rule(REPLACEMENT, wage_groups=(name,)) for name in EARNERS)
ANY_PLAN = Plan(QUARTILES).with_values([1] * len(QUARTILES))  # stands for those of a search


def kinds_for(scenario: Scenario) -> tuple[str, ...]:
    """Without savings, cash changes nothing that a search counts, but for its cost."""
    return (PAYMENT, REPLACEMENT, *[CASH] * bool(scenario.savings))


def named_levers(scenario: Scenario, names: list[str]) -> tuple[Rule, ...]:
    """A quartile's name stands for its replacement rate, and an age group's for its payment.
    With savings, `cash` is for every adult, and `cash:q1` for those of one wage group."""
    firsts = tuple(sorted({max(first, ADULT) for first in scenario.population.age_groups}))
    lasts = [*(first - 1 for first in firsts[1:]), MAX_AGE]
    payments = (Rule(PAYMENT, ages) for ages in zip(firsts, lasts, strict=True))
    known = {rule.name: rule for rule in QUARTILES} | dict(
        zip(age_labels(firsts), payments, strict=True)
    )
    for groups in (WAGE_GROUPS, *zip(WAGE_GROUPS)):
        cash = Rule(CASH, wage_groups=groups)
        if cash.name in names and not scenario.savings:
            raise InputError(f"the lever {cash.name!r} needs a [savings] table; add that.")
        known |= {cash.name: cash} if scenario.savings else {}
    for name in names:
        if name not in known:
            raise InputError(f"{name!r} is not a lever. {suggestion(name, known)}")
    return tuple(rule for name, rule in known.items() if name in names)
