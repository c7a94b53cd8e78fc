"""The controls of one policy: its slider, and folded below that, its terms."""

import math
from datetime import date, timedelta
from typing import Any, NamedTuple

import solara

from abm.settings.transfers import DAYS_IN, Transfer
from agents.people.groups import WAGE_GROUPS
from experiments.explorer import plans, wording
from experiments.explorer.levers import LEVERS
from experiments.explorer.widgets import Change, Enter, Field, Fold, List, Slider, sets
from experiments.reports.units import Units

TERMS = {
    "amount": "Cost to the state",
    "cap": "Cap",
    "compliance": "Compliance, 0 to 1",
    "cost": "Cost",
    "efficacy": "Efficacy, 0 to 1",
    "floor": "Floor",
    "income_limit": "Tapers above an income per adult",
    "max_days": "Most days paid",
    "per_child": "More per child",
    "sensitivity": "Sensitivity, 0 to 1",
    "take_up": "Take-up, 0 to 1",
    "waiting_days": "Unpaid waiting days",
}
EARNERS = {
    "Everyone": WAGE_GROUPS,
    "All earners": WAGE_GROUPS[1:],
    "Lowest quartile": ("q1",),
    "Lower half": ("q1", "q2"),
    "Lower half, or no wage": ("none", "q1", "q2"),
    "Upper half": ("q3", "q4"),
    "No wage": ("none",),
}
INFORMAL = {"Formal only": False, "Informal only": True, "Formal and informal": (False, True)}


class Setting(NamedTuple):
    """What the controls of a policy need to know of its scenario."""

    first_day: date | None
    units: Units
    daily_wage: float
    has_informal_work: bool


def money_range(about: float) -> tuple[float, float]:
    """A slider's end and step: round sums, of which the end is at least `about`."""
    power = 10.0 ** math.floor(math.log10(about))
    top = next(each * power for each in (1, 2, 5, 10) if each * power >= about)
    return top, top / 100


def _slider(name: str, policy: Any, setting: Setting, enter: Enter) -> None:
    lever = LEVERS[name]
    reach, form = (lever.top, lever.top / 20), "#%"
    if wording.period_of(policy, lever.size):
        days = 1 if lever.size == "per_episode" else DAYS_IN[policy.sums_per]
        wage = 1 if policy.unit == "mean_wage" else setting.daily_wage or 1
        reach = money_range(lever.top * days * wage)
        form = wording.sum_in_words("#", policy, lever.size, setting.units)
    Slider(lever.label, getattr(policy, lever.size), enter, *reach, form)


def _how_much(name: str, policy: Any, setting: Setting, change: Change) -> None:
    for term in LEVERS[name].terms:
        if term == "every_days":
            Field(
                "Days between payments",
                None if policy.once else policy.every_days,
                lambda days: change(
                    {"once": days is None, "every_days": 1 if days is None else days}
                ),
                "paid once",
            )
            continue
        label = TERMS[term]
        if wording.period_of(policy, term):
            label += f", {wording.sum_in_words('', policy, term, setting.units).strip()}"
        Field(label, getattr(policy, term), sets(change, term), "none")


def _who(policy: Any, setting: Setting, change: Change) -> None:
    where, (youngest, oldest) = policy.where or {}, policy.ages

    def narrow(trait: str, wanted: object) -> None:
        rest = {key: each for key, each in (where | {trait: wanted}).items() if each is not None}
        change({"where": rest or None})

    Field("From age", youngest, lambda age: change({"ages": [age, oldest]}))
    Field("To age", oldest, lambda age: change({"ages": [youngest, age]}))
    List("Wage groups", policy.wage_groups, sets(change, "wage_groups"), EARNERS)
    if setting.has_informal_work:
        by_payroll = getattr(policy, "goes_by_payroll", False)
        options = INFORMAL | {"Formal only" if by_payroll else "Formal and informal": None}
        List("Workers", where.get("informal"), lambda new: narrow("informal", new), options)
    if isinstance(policy, Transfer) and isinstance(test := where.get("household_income", {}), dict):
        floor = {key: value for key, value in test.items() if key == "min"}
        Field(
            f"Household income up to, {wording.money('', setting.units).strip()} a year",
            test.get("max"),
            lambda top: narrow(
                "household_income", floor or None if top is None else floor | {"max": top}
            ),
            "no income test",
        )


def _when(policy: Any, first: date | None, change: Change) -> None:
    for word, key in (("First", "start"), ("Last", "end")):
        day = getattr(policy, key)
        when = first + timedelta(day - 1) if first and day else day
        Field(f"{word} day", when, sets(change, key), "the end" * (key == "end"))


@solara.component
def Lever(name: str, at: int, policy: Any, setting: Setting, change_scenario: Change) -> None:
    """It takes its own policy and not the scenario, so that it is redrawn only with that."""
    lever = LEVERS[name]

    def change(own: dict[str, Any]) -> None:
        change_scenario({f"policy.{at}.{key}": value for key, value in own.items()})

    with solara.Div(classes=["lever", name]):
        _slider(name, policy, setting, sets(change, lever.size))
        if plans.does_something(policy):
            sectors = ", ".join(getattr(policy, "sectors", None) or ()).replace("_", " ")
            closed = f" They are: {sectors}." * bool(sectors)
            solara.Text(lever.meaning + closed, classes=["basis"])
            with Fold("How much, for whom and when"):
                with solara.Div(classes=["fields"]):
                    _how_much(name, policy, setting, change)
                with solara.Div(classes=["fields"]):
                    _who(policy, setting, change)
                with solara.Div(classes=["fields"]):
                    _when(policy, setting.first_day, change)
