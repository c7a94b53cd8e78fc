"""What a finance ministry asks for, and results by a user's own column."""

from collections.abc import Iterator

import pandas as pd

from experiments.reports.changes import UNCLEAR, show_change
from experiments.reports.figures import time_series
from experiments.reports.formats import as_shown, in_two_lines, mean_of, under
from experiments.reports.page import Block
from experiments.reports.units import Units
from experiments.reports.winners import WHO_WINS
from experiments.studies.comparison import CLASS
from experiments.studies.ensemble import Results
from experiments.studies.intervals import WEIGHT, estimate, mean_in, means_by
from experiments.studies.verdicts import BENEFITS

SERIES = {
    "spending": ("Households' spending", "% of normal"),
    "output": ("Output", "% of normal wages"),
    "out_of_cash": ("Out of cash", "% of people"),
    "fiscal_cost": ("Fiscal cost so far", "per person"),
}
IN_A_BREAKDOWN = ["attack_rate", "days_isolated", "income_lost", "transfers", "mean_out_of_cash"]


def findings(results: dict[str, Results]) -> list[str]:
    found = []
    for name, each in results.items():
        if each.scenario.savings is None:
            continue
        days = means_by(each.daily, "day", ["spending", "out_of_cash"])
        text = (
            f"Spending{under(name)} is {days['spending'].min():.0%} of normal at its lowest, and "
            f"at most {days['out_of_cash'].max():.1%} of people are out of cash on one day."
        )
        if each.scenario.demand and (multiplier := mean_in(each.outcomes, "demand_multiplier")) > 0:
            text += f" Lost spending multiplies the wages lost by {multiplier:.2f}."
        found.append(text)
    return found


def blocks(results: dict[str, Results], units: Units) -> list[Block]:
    dailies = {
        name: each.daily.assign(
            fiscal_cost=each.daily["fiscal_cost"] / each.scenario.population.size
        )
        for name, each in results.items()
        if each.scenario.savings
    }
    series = SERIES | {"fiscal_cost": (SERIES["fiscal_cost"][0], units.label("per person"))}
    day_by_day = Block(
        "Spending, output and the fiscal cost",
        "Means over replicates, with their 95% intervals. A household is out of cash on a day when "
        "it spends less than it wishes because nothing is left.",
        draw=lambda: time_series(dailies, series),
        numbered_last=True,
    )
    return [day_by_day] * bool(dailies) + [
        Block(
            f"By {column}{under(name)}", "Means, with their 95% intervals.", _by_class(rows, units)
        )
        for name, each in results.items()
        if each.breakdown is not None
        for column, rows in each.breakdown.groupby(CLASS[0], sort=False)
    ]


def _by_class(rows: pd.DataFrame, units: Units) -> pd.DataFrame:
    return pd.DataFrame(
        {"Class": label, "Simulated people": mean_of(estimate(own["people"]), most_decimals=0)}
        | {
            as_shown(name, units).heading(): in_two_lines(
                as_shown(name).show_interval(estimate(own[name], weights=own.get(WEIGHT)))
            )
            for name in IN_A_BREAKDOWN
            if name in own
        }
        for label, own in rows.groupby(CLASS[1], sort=False)
    )


def changes_by_class(differences: pd.DataFrame | None, units: Units) -> Iterator[Block]:
    """From a comparison's differences by `report.by`."""
    if differences is None:
        return
    for (name, column), rows in differences.groupby(["scenario", CLASS[0]], sort=False):
        shown = rows[rows["measure"].isin([*IN_A_BREAKDOWN, *BENEFITS])]
        table = pd.DataFrame(
            {"Class": label}
            | {
                as_shown(row["measure"], units).heading(difference=True): in_two_lines(
                    show_change(row)
                )
                for row in own.to_dict("records")
            }
            for label, own in shown.groupby(CLASS[1], sort=False)
        )
        caption = f"Differences from the base. Everyone is in one class, children too. {UNCLEAR}"
        yield Block(f"Who gains{under(name)}, by {column}", caption, table, fold=WHO_WINS)
