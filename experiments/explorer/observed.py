"""The United States as observed in 2020, in rounded national figures. See docs/evidence.md."""

from datetime import date
from itertools import accumulate
from typing import NamedTuple

from abm.settings.editions import world_of
from abm.settings.scenario import Scenario
from calibration.us2020.evidence import PEOPLE
from calibration.us2020.targets import DEATHS_PER_REPORTED

FIRST_DAY, LAST_DAY = date(2020, 2, 20), date(2020, 12, 31)
# In the quarter that ends on each day (NCHS). The count starts in April, as the evidence does.
DEATHS = {
    date(2020, 3, 31): 0,
    date(2020, 6, 30): 122_000,
    date(2020, 9, 30): 80_000,
    LAST_DAY: 176_000,
}
EVER_INFECTED = (11.5, 31.0)  # %
# % below January, by month: the mean of the national figures for the weeks that end in it.
EMPLOYMENT_LOST = {3: 6, 4: 24, 5: 18, 6: 12, 7: 11, 8: 11, 9: 10, 10: 9, 11: 10, 12: 10}
CREDIT = (
    "Gold marks what was observed in 2020, when there were transfers too. The model was calibrated "
    "to these figures, so they are no test of it. Deaths are those reported from April on (NCHS), "
    f"and the calibration takes the true number to be {DEATHS_PER_REPORTED:g} times as high. The "
    "share ever infected runs from antibody surveys (CDC) to a model's estimate (Pei et al. 2021). "
    "Employment is the monthly fall from January in Paychex's and Intuit's payrolls (Chetty, "
    "Friedman, Hendren, Stepner and the Opportunity Insights Team 2020, tracktherecovery.org)."
)


class Path(NamedTuple):
    label: str
    by_day: dict[int, float]


class Range(NamedTuple):
    """Of the value on one day."""

    label: str
    low: float
    high: float
    day: int


def is_2020(scenario: Scenario) -> bool:
    is_us = (
        world_of(scenario.preset) == "us2020"
        and scenario.population.source == "us"
        and not scenario.has_built_people
    )
    return is_us and scenario.start_date == FIRST_DAY


def _day(when: date) -> int:
    return (when - FIRST_DAY).days + 1


def observed(scenario: Scenario) -> dict[str, Path | Range]:
    """By the name of the chart, in its unit, as far as the run goes."""
    if not is_2020(scenario):
        return {}
    found: dict[str, Path | Range] = {}
    so_far = zip(map(_day, DEATHS), accumulate(DEATHS.values()), strict=True)
    dead = {day: 1e5 * count / PEOPLE for day, count in so_far if day <= scenario.days}
    if len(dead) > 1:
        found["dead"] = Path("reported", dead)
    by_day = {_day(date(2020, month, 15)): lost for month, lost in EMPLOYMENT_LOST.items()}
    if lost := {day: float(each) for day, each in by_day.items() if day <= scenario.days}:
        found["work_lost"] = Path("observed", lost)
    if _day(LAST_DAY) <= scenario.days:
        found["ever_infected"] = Range("estimates", *EVER_INFECTED, _day(LAST_DAY))
    return found
