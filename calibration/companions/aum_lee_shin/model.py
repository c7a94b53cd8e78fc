"""The day's loop: choose where to work, produce, infect, test, and change jobs."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from agents.errors import InputError
from calibration.companions.aum_lee_shin import health
from calibration.companions.aum_lee_shin.economy import Economy
from calibration.companions.aum_lee_shin.health import INFECTED, OLD, SUSCEPTIBLE, YOUNG
from calibration.companions.aum_lee_shin.parameters import JOBS, KOREA, SKILLS, Parameters
from calibration.companions.aum_lee_shin.plans import Measures, Plan, no_policy
from calibration.companions.bounds import Day, within

# The paper's totals cover 1 January to 31 October 2020.
NEW_YEAR, END_OF_OCTOBER = 10, 314


class Run(NamedTuple):
    """`daily` has `infected` and `at_home` as shares, `deaths` in people so far, and `gdp`.

    `jobs` has, by day, skill and job, the `mass` of people, their `earnings` in all, and the
    `earnings_change` per head and `employment_change`. These two and `gdp` are 100 × the log of
    the ratio to the level before the virus.
    """

    daily: pd.DataFrame
    jobs: pd.DataFrame


def _before_the_virus(economy: Economy) -> tuple[np.ndarray, np.ndarray, float]:
    mass = health.seed(economy.p, YOUNG, np.array(economy.p.employment), 0)
    returns = np.full((2, 3), 0.4)
    for _ in range(50):
        returns, pay, output = economy.markets(mass, economy.home_share(returns, 0, Measures()))
    return returns, pay, output


def simulate(
    plan: Plan = no_policy, parameters: Parameters = KOREA, last_day: int = END_OF_OCTOBER
) -> Run:
    """Run from day 0, which is 22 December 2019."""
    p, economy, last_day = parameters, Economy(parameters), within(Day, "last_day", last_day)
    if not (callable(plan) and isinstance(plan(0), Measures)):
        raise InputError(f"{plan!r} is no plan. Give a function from the day to its Measures.")
    returns, normal_pay, normal_output = _before_the_virus(economy)
    seeded = p.initial_infected / (1 + p.old_mass)
    young = health.seed(p, YOUNG, np.array(p.employment), seeded)
    old = health.seed(p, OLD, np.array(p.old_mass), seeded)
    people = p.people_per_mass or 1 / (p.initial_infected * (1 + p.old_mass))
    deaths, spreaders, rows, masses, pays = 0.0, p.initial_infected, [], [], []
    for day in range(last_day + 1):
        measures, living = plan(day), young.sum() + old.sum()
        infected = young[..., INFECTED, :].sum() + old[INFECTED].sum()
        fear = p.fear * (infected if p.fear_all_cases else spreaders) / living
        home = economy.home_share(returns, fear, measures)
        spreaders = (young * (1 - measures.enforcement * home))[..., INFECTED, :].sum()
        if not (p.old_stop_spreading and measures.quarantines_begun):
            spreaders += old[INFECTED].sum()
        returns, pay, output = economy.markets(young, home)
        at_home = (young * home).sum() / young.sum()
        masses.append(young.sum((2, 3)))
        pays.append(pay)

        exposure = (home * p.home_exposure + (1 - home) * economy.exposure)[..., SUSCEPTIBLE, :]
        force = spreaders / living
        young, young_deaths = health.progress(p, YOUNG, young, force * exposure, measures)
        old, old_deaths = health.progress(p, OLD, old, force * p.old_exposure, measures)
        young = economy.change_jobs(young, home, returns, fear)
        deaths += people * (young_deaths + old_deaths)
        rows.append((day, infected / living, deaths, 100 * np.log(output / normal_output), at_home))
    daily = pd.DataFrame(rows, columns=["day", "infected", "deaths", "gdp", "at_home"])
    return Run(daily, _jobs(np.array(masses), np.array(pays), np.array(p.employment), normal_pay))


def _jobs(
    mass: np.ndarray, pay: np.ndarray, normal_mass: np.ndarray, normal_pay: np.ndarray
) -> pd.DataFrame:
    columns = {
        "mass": mass,
        "earnings": pay,
        "earnings_change": 100 * np.log(pay / mass / (normal_pay / normal_mass)),
        "employment_change": 100 * np.log(mass / normal_mass),
    }
    levels = [range(len(mass)), SKILLS, JOBS]
    index = pd.MultiIndex.from_product(levels, names=["day", "skill", "job"])
    return pd.DataFrame({name: cube.ravel() for name, cube in columns.items()}, index).reset_index()


def earnings(run: Run) -> pd.DataFrame:
    """By skill and job, the mean changes over January to October and the worst day's earnings."""
    jobs = run.jobs[run.jobs["day"].between(NEW_YEAR, END_OF_OCTOBER)]
    changes = jobs.groupby(["skill", "job"], sort=False).agg(
        earnings_change=("earnings_change", "mean"),
        worst_earnings_change=("earnings_change", "min"),
        employment_change=("employment_change", "mean"),
    )
    return changes.reset_index()
