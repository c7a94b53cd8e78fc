"""Toxvaerd (2020), Covid Economics 15: the susceptible distance, and hold prevalence at I*.

The paper gives no numbers, so the defaults are a round example. The threshold is a rule of
behaviour: its derivation treats the plateau as endless, so it is not an exact equilibrium.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import exp, inf, log, nan

import numpy as np
import pandas as pd
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

from agents.errors import InputError
from calibration.companions.bounds import Bounded, Day, Fraction, Positive, Rate, within


@dataclass(frozen=True)
class Parameters(Bounded):
    """Rates, costs and pay-offs are per day."""

    transmission: Positive = 0.25  # β
    recovery: Positive = 0.1  # γ
    discount: Positive = 0.01  # ρ
    distancing_cost: Positive = 0.5  # c
    susceptible_payoff: float = 1  # πS
    infected_payoff: float = -10  # πI
    recovered_payoff: float = 1  # πR
    initial_infected: Fraction = 0.0001  # I0; everyone else is susceptible

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.susceptible_payoff >= self.recovered_payoff >= self.infected_payoff:
            raise InputError("Give susceptible_payoff ≥ recovered_payoff ≥ infected_payoff.")
        if 1 - self.initial_infected <= self.herd_level:
            raise InputError("No epidemic starts unless S0 > γ/β. Raise transmission.")

    @property
    def herd_level(self) -> float:
        """γ/β, the susceptible share below which prevalence falls unaided."""
        return self.recovery / self.transmission


EXAMPLE = Parameters()
_EXACT = {"method": "DOP853", "rtol": 1e-12, "atol": 1e-16}


def threshold(parameters: Parameters = EXAMPLE) -> float:
    """I*, or infinity where distancing costs more than infection."""
    p = parameters
    once_infected = p.discount * p.infected_payoff + p.recovery * p.recovered_payoff
    loss = p.susceptible_payoff - once_infected / (p.discount + p.recovery)  # Δ
    gain = loss - p.distancing_cost
    return p.discount * p.distancing_cost / (p.transmission * gain) if gain > 0 else inf


def _final_size(p: Parameters, s: float, i: float) -> float:
    """Of a plain SIR epidemic from (s, i). The root is sought in ln S, which cannot underflow."""
    level = s + i - p.herd_level * log(s)
    low, high = -level / p.herd_level - 1, log(p.herd_level)
    return 1 - exp(brentq(lambda x: exp(x) - p.herd_level * x - level, low, high, xtol=1e-14))


def closed_form(parameters: Parameters = EXAMPLE) -> pd.Series:
    """The peak, plateau and final size. The plateau's entries are NaN if nobody distances."""
    p, level, herd = parameters, threshold(parameters), parameters.herd_level
    s0, i0 = 1 - p.initial_infected, p.initial_infected

    def prevalence(s: float) -> float:
        return i0 + (s0 - s) + herd * log(s / s0)

    if level >= prevalence(herd):
        return _summary(prevalence(herd), nan, nan, nan, _final_size(p, s0, i0))
    if i0 >= level:  # everyone distances fully until prevalence has fallen to I*
        s1, start = s0, log(i0 / level) / p.recovery
    else:
        s1 = brentq(lambda s: prevalence(s) - level, herd, s0, xtol=1e-15)
        start = quad(lambda s: 1 / (p.transmission * s * prevalence(s)), s1, s0, limit=200)[0]
    end = start + (s1 - herd) / (p.recovery * level)
    return _summary(max(level, i0), start, end, herd / s1, _final_size(p, herd, level))


def integrate(parameters: Parameters = EXAMPLE) -> pd.Series:
    """The same quantities from the differential equations, solved phase by phase."""
    p, level, herd = parameters, threshold(parameters), parameters.herd_level
    time, state = 0.0, np.array([1 - p.initial_infected, p.initial_infected])

    def advance(exposure: Callable[[float], float], until: Callable[[float, float], float]) -> None:
        nonlocal time, state

        def flows(_: float, y: np.ndarray) -> list[float]:
            new = exposure(y[0]) * p.transmission * y[0] * y[1]
            return [-new, new - p.recovery * y[1]]

        def event(_: float, y: np.ndarray) -> float:
            return until(*y)

        event.terminal = True  # type: ignore[attr-defined]
        if until(*state) > 0:
            path = solve_ivp(flows, (time, inf), state, events=event, **_EXACT)
            time, state = path.t[-1], path.y[:, -1]

    if p.initial_infected >= level:
        advance(lambda s: 0, until=lambda s, i: i - level)
    else:
        advance(lambda s: 1, until=lambda s, i: min(level - i, s - herd))
    start = end = lowest_exposure = nan
    if state[0] > herd + 1e-9:
        start, lowest_exposure = time, herd / state[0]
        advance(lambda s: herd / s, until=lambda s, i: s - herd)
        end = time
    peak = max(state[1], p.initial_infected)
    advance(lambda s: 1, until=lambda s, i: i - 1e-13)
    return _summary(peak, start, end, lowest_exposure, 1 - state[0])


def _summary(peak: float, start: float, end: float, exposure: float, size: float) -> pd.Series:
    names = ["peak", "plateau_start", "plateau_end", "exposure_at_start", "final_size"]
    return pd.Series([peak, start, end, exposure, size], names)


def simulate(
    parameters: Parameters = EXAMPLE, *, days: int = 600, step: float = 1, distancing: bool = True
) -> pd.DataFrame:
    """Fixed steps, each with the most exposure (ε) that keeps prevalence within I*."""
    p, level = parameters, threshold(parameters) if distancing else inf
    days, step = within(Day, "days", days), within(Rate, "step", step)
    if step * max(p.transmission, p.recovery) >= 1:
        raise InputError(f"step: {step:g} days is too long for these rates. Shorten it.")
    s, i, rows = 1 - p.initial_infected, p.initial_infected, []
    for count in range(round(days / step) + 1):
        possible, recovering = p.transmission * s * i * step, p.recovery * i * step
        room = max(0, level - i + recovering)
        exposure = 1 if room >= possible else room / possible
        rows.append((count * step, s, i, 1 - s - i, exposure))
        s, i = s - exposure * possible, i + exposure * possible - recovering
    return pd.DataFrame(rows, columns=["day", "susceptible", "infected", "recovered", "exposure"])
