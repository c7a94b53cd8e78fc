"""The United States as observed in 2020, from the summary figures in docs/evidence.md."""

from datetime import date
from itertools import accumulate
from typing import NamedTuple

from abm.settings.editions import world_of
from abm.settings.scenario import Scenario
from calibration.us2020.evidence import PEOPLE, TROUGHS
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
CREDIT = (
    "Observed in 2020, in gold: deaths reported from April on, by quarter (NCHS), of which the fit "
    f"takes {DEATHS_PER_REPORTED:g} times as the true number; the share ever infected by the "
    "year's end, from antibodies (CDC) to a model (Pei et al. 2021); and the deepest fall in "
    "employment, from the top wage quartile to the bottom one (Opportunity Insights). The preset "
    "was fitted to these, so they are no test of it. The real year had transfers too."
)


class Path(NamedTuple):
    label: str
    by_day: dict[int, float]


class Range(NamedTuple):
    """Of the value on one day, or with no `day`, of the highest value."""

    label: str
    low: float
    high: float
    day: int | None = None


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
        found["work_lost"] = Range("peak, q4 to q1", -TROUGHS["q4"], -TROUGHS["q1"])
    if _day(LAST_DAY) <= scenario.days:
        found["ever_infected"] = Range("estimates", *EVER_INFECTED, _day(LAST_DAY))
    return found
