"""What a run came to, for everyone and for each group, from the people's own accounts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from abm.census import Census
from abm.codes import Health
from abm.inequality import inequality, ratio, with_total
from abm.ledger import Ledger
from abm.scenario import Scenario
from abm.state import State
from abm.treasury import Treasury
from agents.traits import fatality_by_age

PAPER_YEAR = 360  # the year that gives the paper's Table 1


@dataclass(frozen=True, eq=False)
class Outcomes:
    daily: pd.DataFrame
    groups: pd.DataFrame
    totals: dict[str, float]


def annual_employment_loss(daily_loss: np.ndarray) -> float:
    """The paper's annual figure, in per cent."""
    return float(100 * np.sum(daily_loss) / PAPER_YEAR)


def implied_alpha(not_out: np.ndarray, lost_at_home: np.ndarray) -> np.ndarray:
    """Least squares of ln(work lost to isolation) = α ln(1 − λ_t), down each column of days.

    Days on which no work is lost have no logarithm, and are left out.
    """
    usable = (not_out > 0) & (not_out < 1) & (lost_at_home > 0)
    x, y = (np.log(np.where(usable, share, 1)) for share in (not_out, lost_at_home))
    return ratio((x * y).sum(axis=0), (x * x).sum(axis=0))


def measure(
    scenario: Scenario,
    state: State,
    ledger: Ledger,
    census: Census,
    treasury: Treasury | None,
    paid_to_stay_home: float,
    daily: pd.DataFrame,
) -> Outcomes:
    received = treasury.received if treasury else None
    columns = {
        **_from_people(scenario, state, ledger, census, treasury),
        **_from_days(state.day, census),
        **inequality(state.people, ledger, received),
    }
    groups = pd.DataFrame(
        {
            "age_group": [age for age, _ in state.people.group_labels],
            "wage_group": [wage for _, wage in state.people.group_labels],
            **{name: values[:-1] for name, values in columns.items()},
        }
    )
    totals = {name: values[-1].item() for name, values in columns.items()} | {
        "lowest_exposure": float(daily["exposure"].min()),
        "final_infected": float(daily["infected"].iloc[-1]),
        "annual_employment_loss": annual_employment_loss(daily["employment_loss"].to_numpy()),
        "mean_work_lost": float(daily["work_lost"].mean()),
        "paid_to_stay_home": paid_to_stay_home,
    }
    return Outcomes(daily, groups[groups["people"] > 0].reset_index(drop=True), totals)


def _per_group(by_segment: np.ndarray) -> np.ndarray:
    return with_total(by_segment[::2] + by_segment[1::2])


def _from_people(
    scenario: Scenario, state: State, ledger: Ledger, census: Census, treasury: Treasury | None
) -> dict[str, np.ndarray]:
    people = state.people
    infected, isolated, lost, received = np.zeros((4, people.profiles))
    for persons, rows in people.tiles():
        infected[rows] += state.health[persons] != Health.SUSCEPTIBLE.value
        isolated[rows] += ledger.days_isolated(persons)
        lost[rows] += ledger.work_days_lost(persons, rows)
        if treasury:
            received[rows] += treasury.received[persons]

    def total(by_profile: np.ndarray) -> np.ndarray:
        return _per_group(np.bincount(people.segment, by_profile, state.segments))

    heads = _per_group(census.headcount)
    spent, anyway = _per_group(treasury.spending if treasury else np.zeros((state.segments, 2))).T
    income_lost, transfers = (
        ratio(total(money), heads) for money in (lost * people.wage, received)
    )
    return {
        "people": heads.astype(np.int64),
        "attack_rate": ratio(total(infected), heads),
        "days_isolated": ratio(total(isolated), heads),
        "income_lost": income_lost,
        "transfers": transfers,
        "net_income_lost": income_lost - transfers,
        "infections": total(infected).astype(np.int64),
        "expected_deaths": total(infected * fatality_by_age(scenario.traits)[people.age]),
        "fiscal_cost": spent,
        "anyway_share": ratio(anyway, spent),
    }


def _from_days(days: int, census: Census) -> dict[str, np.ndarray]:
    infected, out, lost_at_home = (with_total(series[:days].T).T for series in census.history)
    heads, workers = _per_group(census.headcount), with_total(census.headcount[1::2])
    return {
        "peak_infected": ratio(infected.max(axis=0), heads),
        "peak_day": infected.argmax(axis=0) + 1,
        "implied_alpha": implied_alpha(1 - ratio(out, heads), ratio(lost_at_home, workers)),
    }
