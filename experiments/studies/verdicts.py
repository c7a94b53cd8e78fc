"""What a comparison adds to the measures: net benefits, and costs per case."""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

from abm.engine.measure import Measure, number

# Each is the base's loss less the policy's, so that a gain is positive.
BENEFITS = {
    "net_benefit": number("Net benefit per person", "The fall in `welfare_loss`.", "signed"),
    "net_benefit_weighted": number(
        "Net benefit, weighted by need", "The fall in `welfare_loss_weighted`.", "signed"
    ),
    "net_benefit_public": number(
        "Net benefit, at public values", "The fall in `welfare_loss_public`.", "signed"
    ),
}
LOSSES = {name: name.replace("net_benefit", "welfare_loss") for name in BENEFITS}


class Ratio(NamedTuple):
    """The rise in one total over the fall in another."""

    measure: Measure
    cost: Callable[[pd.DataFrame], pd.Series]
    averted: Callable[[pd.DataFrame], pd.Series]


def economic_cost(outcomes: pd.DataFrame) -> pd.Series:
    """All of the welfare loss but health, for the whole population."""
    return (outcomes["welfare_loss"] - outcomes["health_cost"]) * outcomes["people"]


def _column(name: str) -> Callable[[pd.DataFrame], pd.Series]:
    return lambda outcomes: outcomes[name]


PER_CASE = {
    "cost_per_infection_averted": Ratio(
        number("Cost per infection averted", "Extra fiscal cost over the fall in `infections`."),
        _column("fiscal_cost"),
        _column("infections"),
    ),
    "cost_per_death_averted": Ratio(
        number("Cost per death averted", "Extra fiscal cost over the fall in `expected_deaths`."),
        _column("fiscal_cost"),
        _column("expected_deaths"),
    ),
}
BREAK_EVEN = {
    "break_even_health": Ratio(
        number(
            "Break-even factor on the cost of infection",
            "The factor on φ at which `net_benefit` would be 0.",
        ),
        economic_cost,
        lambda outcomes: outcomes["health_cost"] * outcomes["people"],
    ),
    "break_even_life": Ratio(
        number(
            "Break-even value of a statistical life",
            "Likewise the value of a life, if only deaths count.",
        ),
        economic_cost,
        _column("expected_deaths"),
    ),
    "break_even_life_year": Ratio(
        number("Break-even value of a life-year", "Likewise the value of a life-year."),
        economic_cost,
        _column("life_years_lost"),
    ),
}
RATIOS = {name: each.measure for name, each in (PER_CASE | BREAK_EVEN).items()}
