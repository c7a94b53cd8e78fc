"""What a run came to, for everyone and for each group, from the people's own accounts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from abm import reckoning
from abm.census import Census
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
    received = treasury.received if treasury else np.empty(0)
    spending = treasury.spending if treasury else np.zeros((state.segments, 2))
    columns = {
        **_from_people(scenario, state, ledger, census, received, spending),
        **_from_days(state.day, census),
        **inequality(state, ledger, received),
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
    scenario: Scenario,
    state: State,
    ledger: Ledger,
    census: Census,
    received: np.ndarray,
    spending: np.ndarray,
) -> dict[str, np.ndarray]:
    people = state.people
    fatality = fatality_by_age(scenario.traits)[people.age]
    by_run = reckoning.totals(
        state.runs, ledger.books, state.health, state.place, received, people.wage, fatality
    )
    by_group = _per_group(state.by_segment(state.runs, by_run))
    total, heads = (
        dict(zip(reckoning.TOTALS, by_group.T, strict=True)),
        _per_group(census.headcount),
    )
    spent, anyway = _per_group(spending).T
    return {
        "people": heads.astype(np.int64),
        "attack_rate": ratio(total["infections"], heads),
        **{
            name: ratio(total[name], heads)
            for name in ("days_isolated", "income_lost", "transfers")
        },
        "net_income_lost": ratio(total["income_lost"] - total["transfers"], heads),
        "infections": total["infections"].astype(np.int64),
        "expected_deaths": total["expected_deaths"],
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
