"""The report of the test on the United States in spring 2020."""

from dataclasses import replace

import pandas as pd
from matplotlib.figure import Figure

from experiments.reports.figures import COLOURS, month_ticks, panels
from experiments.reports.fit import fit_blocks, fit_grounds
from experiments.reports.formats import fixed
from experiments.reports.page import Block, Page
from experiments.reports.yardsticks import forecast_blocks, forecast_findings
from experiments.studies.us2020 import Spring2020

CAUSES = {
    "by_choice": "by choice",
    "ordered_but_willing": "ordered, but would have chosen to",
    "only_by_order": "only because of an order",
}


def _activity(activity: pd.DataFrame) -> Figure:
    figure, (axes,) = panels(1)
    shares = 100 * activity[list(CAUSES)].to_numpy().T
    colours = (COLOURS[0], COLOURS[5], COLOURS[1])
    axes.stackplot(
        pd.to_datetime(activity["date"]), shares, colors=colours, labels=list(CAUSES.values())
    )
    axes.set(ylabel="isolating, % of people")
    month_ticks(axes)
    axes.legend(loc="upper left")
    return figure


def page(spring: Spring2020) -> Page:
    troughs = 100 * spring.troughs.set_index("wage_group")
    miss = troughs["predicted"] - troughs["observed"]
    order = (
        "in the observed order"
        if troughs["predicted"].rank().equals(troughs["observed"].rank())
        else "out of order"
    )
    trough_table = troughs.assign(miss=miss).apply(fixed, form="+.1f").reset_index()
    trough_table.columns = [
        "Wage quartile",
        "Observed, %",
        "Predicted, %",
        "Low",
        "High",
        "Miss, points",
    ]
    causes = spring.activity[list(CAUSES)].sum() / spring.activity[list(CAUSES)].sum().sum()
    findings = [
        f"The employment troughs by wage quartile are predicted {order}, and the largest miss is "
        f"{miss.abs().max():.1f} points.",
        *forecast_findings(spring),
        f"Of the days spent isolating, {causes['by_choice']:.0%} were by choice, "
        f"{causes['ordered_but_willing']:.0%} were ordered but would have been chosen, and "
        f"{causes['only_by_order']:.0%} were due to orders alone.",
    ]
    blocks = [
        Block(
            "Employment at its lowest, by wage",
            "Predicted: only the total was fitted. Low and high bound the 95% interval.",
            trough_table,
            brief=trough_table,
            opens=True,
        ),
        Block(
            "Why people stayed home",
            "Predicted, at the fitted epidemic's perceived risk.",
            draw=lambda: _activity(spring.activity),
        ),
        *forecast_blocks(spring),
        *(replace(block, opens=False) for block in fit_blocks(spring.fitted)),
    ]
    scenarios = {"the fitted scenario": spring.fitted.scenario}
    notes = [*spring.fitted.notes, *spring.notes]
    title = "The United States in spring 2020"
    return Page(title, findings, blocks, notes, scenarios, grounds=fit_grounds(spring.fitted))
