"""Every daily column and measure that a run can report, a user's own among them."""

from inspect import getdoc
from keyword import iskeyword

from abm.choice.responses import PrecautionsTaken
from abm.economy.attendance import Attendance
from abm.economy.savings import HouseholdCash
from abm.engine.measure import Measure, number
from abm.results import outcomes
from abm.settings.own_code import DAILY_MEASURES, DailyMeasure
from abm.world import MECHANISMS
from agents.errors import InputError

TAKEN = ("replicate", "scenario")  # by the columns that studies add
# Programs may have given these names to measures of their own, so they clash only when used.
SHARED = (*Attendance.COLUMNS, *PrecautionsTaken.COLUMNS, *HouseholdCash.COLUMNS)


def daily_meanings() -> dict[str, str]:
    """Of the built-in columns."""
    meanings = {name: text for kind in MECHANISMS for name, text in kind.COLUMNS.items()}
    return meanings | {"date": "With a `start_date`."}


def built_in_measures() -> dict[str, Measure]:
    declared = {name: each for kind in MECHANISMS for name, each in kind.MEASURES.items()}
    return outcomes.MEASURES | declared


def all_measures() -> dict[str, Measure]:
    return built_in_measures() | {
        f"mean_{name}": number(f"Mean {name.replace('_', ' ')}", getdoc(function) or "", "signed")
        for name, function in DAILY_MEASURES.items()
    }


def register_measure(function: DailyMeasure) -> DailyMeasure:
    """Make a function available in `daily_measures`, under its own name. Use as a decorator.

    It takes the model at the end of each day, and returns one number.
    """
    name = getattr(function, "__name__", "")
    if not name.isidentifier() or iskeyword(name):
        raise InputError("a daily measure takes its function's name, so write it with def.")
    if name in (*daily_meanings(), *TAKEN) and name not in SHARED:
        raise InputError(f"{name!r} is a built-in column. Give your function another name.")
    DAILY_MEASURES[name] = function
    return function
