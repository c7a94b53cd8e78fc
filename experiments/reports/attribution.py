"""Choice or orders: the paper's own question, in sentences and a table."""

import pandas as pd

from abm.settings.scenario import Scenario
from experiments.reports.formats import in_two_lines, interval, number, scaled
from experiments.reports.page import Block
from experiments.studies.ensemble import Results
from experiments.studies.intervals import estimate
from experiments.studies.notes import Background

COLUMNS = {
    "neither": "Neither",
    "orders_only": "Orders only",
    "choice_only": "Choice only",
    "both": "Both",
    "due_to_choice": "Due to choice",
    "due_to_orders": "Due to orders",
}


def kind_of_days(scenario: Scenario) -> str:
    return "without outings" if scenario.outings else "at home"


def _rows(scenario: Scenario) -> dict[str, tuple[str, float]]:
    """Each measure's label and factor."""
    size, days = scenario.population.size, kind_of_days(scenario)
    return {
        "infections": ("Infections per 100 people", 100 / size),
        "expected_deaths": ("Expected deaths per 100,000", 1e5 / size),
        "mean_work_lost": ("Work lost, % of workers' time", 100),
        "days_isolated": (f"Days {days} per person", 1),
    }


def _shares(means: pd.Series, sign: int, what: str) -> str | None:
    """None unless both push the same way, since shares would then mislead."""
    choice, orders = sign * means["due_to_choice"], sign * means["due_to_orders"]
    if min(choice, orders) < 0 or choice + orders <= 0:
        return None
    of_choice = round(100 * choice / (choice + orders))
    return f"{of_choice}% of {what} is due to people's own choices and {100 - of_choice}% to orders"


def findings(results: Results) -> list[str]:
    if (table := results.attribution) is None:
        return []
    means = table.groupby("measure").mean()
    parts = (
        _shares(means.loc["infections"], -1, "the fall in infections"),
        _shares(means.loc["mean_work_lost"], 1, "the added loss of work"),
    )
    said = "; ".join(filter(None, parts))
    if not said:
        return []
    text = f"Against an epidemic with no fear and no orders, {said}."
    days = means.loc["days_isolated"]
    imposed, added = days["orders_only"] - days["neither"], days["both"] - days["choice_only"]
    if added < 0.99 * imposed and imposed > 0:
        text += (
            " Choice would replace part of an order that was lifted: the orders impose "
            f"{number(imposed, digits=2)} days {kind_of_days(results.scenario)} on people with no "
            "fear, but "
            + (f"add {number(added, digits=2)} to" if added > 0 else "add none to")
            + " the days that people would choose."
        )
    return [text]


def notes(results: Results) -> list[str]:
    why = results._attribution
    note = Background(f"There is no split between choice and orders, since {why}")
    return [note] * isinstance(why, str)


def blocks(results: Results) -> list[Block]:
    if (table := results.attribution) is None:
        return []
    scenario, by_measure = results.scenario, table.groupby("measure")
    rows = [
        {"Result": label}
        | {
            heading: in_two_lines(
                interval(
                    scaled(estimate(by_measure.get_group(measure)[name]), factor),
                    signed=name.startswith("due"),
                )
            )
            for name, heading in COLUMNS.items()
        }
        for measure, (label, factor) in _rows(scenario).items()
    ]
    basis = (
        "Means over replicates, with 95% confidence intervals."
        if scenario.report.attribution == "agents"
        else "From one run each on types, so “Both” can differ a little from the other results."
    )
    caption = (
        "Four runs, with the orders or without, and with κ as given or 0. Each factor gets the "
        "mean of its effect with the other and without it (its Shapley value), including all that "
        "comes through customers and unemployment. Choice includes that of employers. Choice would "
        "replace part of an order that was lifted, so to judge lifting the orders, compare “Both” "
        f"with “Choice only”. {basis}"
    )
    return [Block("Choice or orders?", caption, pd.DataFrame(rows))]
