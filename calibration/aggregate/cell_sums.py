"""The limit's loops over its cells. Arrays are (band, profile), or given by profile."""

import numpy as np

from abm.engine.jit import compiled

Array = np.ndarray
NAMES = (
    *("susceptible", "infected", "symptomatic", "exposure", "voluntary", "mandated"),
    *("infected_out", "workers_not_out", "work_lost", "expected_deaths"),
)


@compiled(fastmath={"reassoc", "nsz"})
def weighted(mass: Array, amount: Array, share: Array | None) -> float:
    """Σ mass × share × amount, with the amount given per profile or per cell."""
    amounts = amount.reshape(-1, mass.shape[1])
    total = 0.0
    for band in range(len(mass)):
        weights, values = mass[band], amounts[band % len(amounts)]
        for row in range(len(weights)):
            total += weights[row] * values[row] * (1.0 if share is None else share[band, row])
    return total


@compiled()
def stay_home(willing: Array, ordered: Array, home: Array, days_isolated: Array) -> None:
    """`willing` is by cell, or has one row for all bands."""
    for b in range(len(home)):
        own = willing[b % len(willing)]
        for r in range(len(own)):
            home[b, r] = ordered[b, r] + (1 - ordered[b, r]) * own[r]
            days_isolated[b, r] += home[b, r]


@compiled(fastmath={"reassoc", "nsz"})
def count(
    mass: Array,
    present: Array,
    s: Array,
    i: Array,
    home: Array,
    ordered: Array,
    employed: Array,
    symptoms: Array,
    loss_at_home: Array,
    fatality: Array,
) -> tuple[float, ...]:
    """The sums in NAMES."""
    susceptible = infected = ill = out = voluntary = mandated = 0.0
    infected_out = workers_not_out = work_lost = deaths = 0.0
    for b in range(mass.shape[0]):
        for r in range(mass.shape[1]):
            going_out = present[b, r] * (1 - home[b, r])
            able = present[b, r] - i[b, r] * symptoms[r]
            susceptible += s[b, r]
            infected += i[b, r]
            ill += i[b, r] * symptoms[r]
            out += going_out
            voluntary += present[b, r] * (home[b, r] - ordered[b, r])
            mandated += present[b, r] * ordered[b, r]
            infected_out += i[b, r] * (1 - home[b, r])
            workers_not_out += employed[r] * (mass[b, r] - going_out)
            work_lost += employed[r] * (mass[b, r] - able * (1 - home[b, r] * loss_at_home[r]))
            deaths += fatality[r] * (mass[b, r] - s[b, r])
    shares = (susceptible, infected, ill, out, voluntary, mandated)
    return (*shares, infected_out, workers_not_out, work_lost, deaths)


@compiled(fastmath={"reassoc", "nsz"})
def costs(
    present: Array,
    i: Array,
    patients: Array,
    home: Array,
    days_isolated: Array,
    symptoms: Array,
    loss_at_home: Array,
    wage: Array,
    inconvenience: Array,
    fatigue: float,
    bands_with_job: int,
) -> tuple[float, float]:
    """Wages lost by the living, and inconvenience. `days_isolated` includes today."""
    wages = isolation = 0.0
    for b in range(present.shape[0]):
        for r in range(present.shape[1]):
            able = (present[b, r] - i[b, r] * symptoms[r]) * (b < bands_with_job)
            working = able * (1 - home[b, r] * loss_at_home[r])
            wages += wage[r] * (present[b, r] + patients[b, r] - working)
            tiredness = 1 + fatigue * (days_isolated[b, r] - home[b, r])
            isolation += inconvenience[r] * present[b, r] * home[b, r] * tiredness
    return wages, isolation


@compiled()
def advance(
    s: Array,
    e: Array,
    i: Array,
    home: Array,
    ordered: Array,
    out: float,
    willing: float,
    told: float,
    sigma: float,
    gamma: float,
) -> None:
    """One day of S → E → I → R, with chances for the out, the willing and the ordered.

    With σ = 0 there is no E.
    """
    for b in range(s.shape[0]):
        for r in range(s.shape[1]):
            inside, forced = home[b, r], ordered[b, r]
            new = s[b, r] * (out * (1 - inside) + willing * (inside - forced) + told * forced)
            s[b, r] -= new
            if sigma:
                onset = sigma * e[b, r]
                e[b, r] += new - onset
                new = onset
            i[b, r] += new - gamma * i[b, r]
