"""Forslid and Herzing (2020), Covid Economics 15: an SEIR epidemic with one quarantine.

The paper prints differential equations, but its tables follow from steps of one day.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from agents.errors import InputError
from calibration.companions.bounds import Bounded, Day, Rate, Share


@dataclass(frozen=True)
class Parameters(Bounded):
    """Rates are per day."""

    transmission: Share = 0.2  # β
    onset: Rate = 1 / 3  # σ
    recovery: Rate = 1 / 14  # γ
    mortality: Share = 0.001 / 14  # δ
    initial_exposed: Share = 0.0001
    infectious_output: Share = 0.5  # a
    quarantined_output: Share = 0.5  # b
    last_day: Day = 365

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.recovery + self.mortality > 1:
            raise InputError("recovery and mortality add up to more than 1 a day. Lower them.")


@dataclass(frozen=True)
class Quarantine(Bounded):
    """A share q of people, whatever their health, meets nobody for `days` days."""

    first_day: Day = 0
    days: Day = 0
    share: Share = 0


PAPER = Parameters()
NO_QUARANTINE = Quarantine()


def simulate(
    quarantine: Quarantine = NO_QUARANTINE, parameters: Parameters = PAPER
) -> pd.DataFrame:
    """Each morning's shares, in quarantine or not, and the day's output (1 is normal)."""
    if not isinstance(quarantine, Quarantine):
        raise InputError(f"{quarantine!r} should be a Quarantine(first_day, days, share).")
    p, leaving = parameters, parameters.recovery + parameters.mortality
    s, e, i, r = 1 - p.initial_exposed, p.initial_exposed, 0.0, 0.0
    sq = eq = iq = rq = dead = 0.0
    rows = []
    for day in range(p.last_day + 1):
        if day == quarantine.first_day:
            sq, eq, iq, rq = (quarantine.share * stock for stock in (s, e, i, r))
            s, e, i, r = s - sq, e - eq, i - iq, r - rq
        if day == quarantine.first_day + quarantine.days:
            s, e, i, r = s + sq, e + eq, i + iq, r + rq
            sq = eq = iq = rq = 0.0
        output = s + e + r + p.infectious_output * i
        output += p.quarantined_output * (sq + eq + rq + p.infectious_output * iq)
        rows.append((day, s + sq, e + eq, i + iq, r + rq, dead, output))

        new = p.transmission * s * i
        dead += p.mortality * (i + iq)
        r, rq = r + p.recovery * i, rq + p.recovery * iq
        i, iq = i + p.onset * e - leaving * i, iq + p.onset * eq - leaving * iq
        e, eq = e + new - p.onset * e, eq - p.onset * eq
        s -= new
    columns = ["day", "susceptible", "exposed", "infected", "recovered", "dead", "output"]
    return pd.DataFrame(rows, columns=columns)


def outcomes(quarantines: Iterable[Quarantine], parameters: Parameters = PAPER) -> pd.DataFrame:
    """A row per quarantine. `output` is in normal days, and `output_change` in per cent."""
    rows = []
    for quarantine in quarantines:
        daily = simulate(quarantine, parameters)
        infected, output = daily["infected"].to_numpy(), daily["output"].to_numpy()
        measures = {
            "peak": infected.max(),
            "peak_day": infected.argmax(),
            "recovered": daily["recovered"].iloc[-1],
            "output": output.sum(),
            "output_change": 100 * (output.mean() - 1),
        }
        rows.append(vars(quarantine) | measures)
    return pd.DataFrame(rows)
