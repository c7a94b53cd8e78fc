"""Gollier (2020), Covid Economics 24: three ages, with confinement, tests and full hospitals.

Triples are for ages 0–18, 19–64 and 65+. Stocks are shares of the whole population, and money is
in years of GDP per head.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from agents.errors import InputError
from calibration.companions.bounds import Amount, Bounded, Day, Positive, Rate, Share

AGES = ("young", "middle", "senior")
Shares = tuple[Share, Share, Share]
Amounts = tuple[Amount, Amount, Amount]


@dataclass(frozen=True)
class Parameters(Bounded):
    sizes: Shares = (0.227, 0.568, 0.205)  # N
    initial_infected: Share = 0.01
    exit_rate: Rate = 1 / 18  # γ, per day
    free_contagion: Amount = 0.6
    confined_contagion: Amount = 0.1
    asymptomatic: Share = 0.35  # κ; the other cases are quarantined and infect nobody
    compliance: Share = 0.75  # θ
    contacts: tuple[Amounts, Amounts, Amounts] = ((2, 0.5, 0.25), (0.5, 1, 0.25), (0.25, 0.25, 0.5))
    bed_need: Shares = (0.001, 0.02, 0.12)  # h
    capacity: Positive = 0.003  # C, beds per head
    fatality: Shares = (0.00001, 0.0015, 0.0365)  # π0
    overload_factor: Amount = 5  # on fatality, while more beds are needed than exist
    output: Amounts = (0, 1.76, 0)  # w
    confined_output: Share = 0.5
    life_value: Amounts = (60, 40, 20)  # ℓ
    test_price: Amount = 0.07  # p, for a year of daily tests
    policy_start: Day = 21
    horizon: Day = 547  # T
    extinction: Share = 0.0005  # the epidemic is over below this prevalence

    def __post_init__(self) -> None:
        super().__post_init__()
        if abs(sum(self.sizes) - 1) > 1e-6:
            raise InputError(f"sizes add up to {sum(self.sizes):g}. Give shares that add up to 1.")
        if max(self.fatality) * self.overload_factor > 1:
            raise InputError("fatality × overload_factor is above 1. Lower one of them.")
        if self.initial_infected < self.extinction or self.horizon == 0:
            raise InputError(
                "The epidemic is over before day 0. Give a horizon above 0, and initial_infected "
                "of at least the extinction level."
            )


@dataclass(frozen=True)
class Controls(Bounded):
    """The shares of each age that are confined (b) and tested daily (a). As a policy, constant."""

    confined: Shares = (0, 0, 0)
    tested: Shares = (0, 0, 0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if max(np.add(self.confined, self.tested)) > 1 + 1e-12:
            raise InputError("More than all of an age are confined or tested. Lower one share.")


NO_CONTROLS = Controls()


@dataclass(frozen=True)
class StopAndGo(Bounded):
    """Starts strict, and switches as the share of beds in use crosses two levels."""

    strict: Controls
    relaxed: Controls = NO_CONTROLS
    relax_below: Amount = 0.2
    tighten_above: Amount = 0.8
    delay: Day = 0  # the age in days of the figure that is acted on

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.relax_below > self.tighten_above:
            raise InputError("relax_below is above tighten_above. Swap them.")


@dataclass(frozen=True)
class FillCapacity:
    """Confines the least share of all ages that leaves enough beds for tomorrow."""


Policy = Controls | StopAndGo | FillCapacity
PAPER = Parameters()


class Run(NamedTuple):
    """`daily` has each morning's stocks and that day's controls; `totals` is in per cent."""

    daily: pd.DataFrame
    totals: pd.Series


def confine(share: float) -> Controls:
    """The same share of every age."""
    return Controls((share, share, share))


def _contagion(p: Parameters, controls: Controls) -> np.ndarray:
    """c, per infected person of each age."""
    home = p.compliance * np.array(controls.confined)
    free = 1 - home - controls.tested
    return p.asymptomatic * (p.confined_contagion * home + p.free_contagion * free)


def _exposed(p: Parameters, controls: Controls, susceptible: np.ndarray) -> np.ndarray:
    return susceptible * (1 - p.compliance * np.array(controls.confined))


def _infections(
    p: Parameters, controls: Controls, susceptible: np.ndarray, infected: np.ndarray
) -> np.ndarray:
    risk = np.dot(p.contacts, _contagion(p, controls) * infected)
    return np.minimum(susceptible, _exposed(p, controls, susceptible) * risk)


def _reproduction(p: Parameters, controls: Controls, susceptible: np.ndarray) -> float:
    """The paper's R22, whose weights S are not normalised."""
    reached = np.dot(_exposed(p, controls, susceptible), p.contacts)
    return float(susceptible @ (_contagion(p, controls) * reached) / p.exit_rate)


def _daily_costs(
    p: Parameters, controls: Controls, susceptible: np.ndarray, infected: np.ndarray
) -> np.ndarray:
    """Spending on tests, and the output that the living lose."""
    confined, tested = np.array(controls.confined), np.array(controls.tested)
    unaware = susceptible + p.asymptomatic * infected
    quarantined = (p.asymptomatic * tested + 1 - p.asymptomatic) * infected
    idle = (1 - p.confined_output) * confined * unaware + quarantined
    return np.array([p.test_price * tested @ unaware, idle @ p.output])


def _fill_capacity(p: Parameters, susceptible: np.ndarray, infected: np.ndarray) -> Controls:
    def excess(share: float) -> float:
        new = _infections(p, confine(share), susceptible, infected)
        # Just short of capacity, so that rounding cannot overload the hospitals.
        return ((1 - p.exit_rate) * infected + new) @ p.bed_need - p.capacity * (1 - 1e-9)

    if excess(0) <= 0:
        return NO_CONTROLS
    return confine(1 if excess(1) >= 0 else brentq(excess, 0, 1))


def simulate(policy: Policy = NO_CONTROLS, parameters: Parameters = PAPER) -> Run:
    """Run until the epidemic dies out. `last_day` (t*) is NaN if it outlasts the horizon."""
    if not isinstance(policy, Policy):
        raise InputError(f"{policy!r} is no policy. Give Controls, StopAndGo or FillCapacity.")
    p = parameters
    infected = p.initial_infected * np.array(p.sizes)
    susceptible, immune, dead = p.sizes - infected, np.zeros(3), np.zeros(3)
    costs, lost_days, reproduction, strict, rows = np.zeros(2), np.zeros(3), np.nan, True, []
    loads = []
    for day in range(p.horizon):
        if infected.sum() < p.extinction:
            break
        load = infected @ p.bed_need / p.capacity
        loads.append(load)
        if day < p.policy_start:
            controls = NO_CONTROLS
        elif isinstance(policy, StopAndGo):
            known = loads[max(0, day - policy.delay)]
            strict = known >= policy.relax_below if strict else known > policy.tighten_above
            controls = policy.strict if strict else policy.relaxed
        elif isinstance(policy, FillCapacity):
            controls = _fill_capacity(p, susceptible, infected)
        else:
            controls = policy
        if day == p.policy_start:
            reproduction = _reproduction(p, controls, susceptible)
        stocks = [susceptible.sum(), infected.sum(), immune.sum(), dead.sum()]
        rows.append([day, *stocks, load, *infected, *controls.confined, *controls.tested])

        costs += _daily_costs(p, controls, susceptible, infected)
        new, leaving = _infections(p, controls, susceptible, infected), p.exit_rate * infected
        dying = leaving * p.fatality * (p.overload_factor if load > 1 else 1)
        lost_days += dying * (p.horizon - 1 - day)  # the dead produce nothing up to the horizon
        susceptible, infected = susceptible - new, infected + new - leaving
        immune, dead = immune + leaving - dying, dead + dying

    tests, output = 100 * (costs + np.array([0, lost_days @ p.output])) / 365
    totals = {
        "reproduction": reproduction,
        "last_day": len(rows) - 1 if infected.sum() < p.extinction else np.nan,
        "immune": 100 * immune.sum(),
        **{f"deaths_{age}": 100 * share for age, share in zip(AGES, dead, strict=True)},
        "deaths": 100 * dead.sum(),
        "test_cost": tests,
        "output_lost": output,
        "economic_cost": tests + output,  # W
        "total_cost": tests + output + 100 * dead @ p.life_value,  # L
    }
    by_age = [f"{name}_{age}" for name in ("infected", "confined", "tested") for age in AGES]
    columns = ["day", "susceptible", "infected", "immune", "dead", "beds_used", *by_age]
    return Run(pd.DataFrame(rows, columns=columns), pd.Series(totals))
