"""Toxvaerd's plateau."""

import pandas as pd
from matplotlib.figure import Figure

from calibration.agreement import Replication
from calibration.companions.checks.toxvaerd import QUANTITIES
from experiments.reports.companions.curves import draw_cases
from experiments.reports.figures import GREY, legend_above, panels
from experiments.reports.formats import number
from experiments.reports.page import Block, Page

CASES = {"no distancing": "no distancing", "distancing": "distancing at the threshold"}
PATHS = {
    "infected": ("Infected (I)", "% of people"),
    "susceptible": ("Susceptible (S)", "% of people"),
    "exposure": ("Exposure of the susceptible (ε)", "% of normal"),
}


def _paths(daily: pd.DataFrame, exact: pd.Series) -> Figure:
    figure, all_axes = panels(len(PATHS), columns=3)
    for axes, (column, (title, unit)) in zip(all_axes, PATHS.items(), strict=True):
        draw_cases(axes, daily[daily["day"] <= 300], column, CASES)
        for edge in ("plateau_start", "plateau_end"):
            axes.axvline(exact[edge], color=GREY, ls=":", lw=1)
        axes.set(title=title, ylabel=unit, ylim=(0, None))
    return legend_above(figure)


def toxvaerd_page(result: Replication) -> Page:
    daily, forms = result.tables["daily"], result.tables["closed_forms"].set_index("case")
    exact, free = forms.loc["example"], daily[daily["case"] == "no distancing"]
    finding = (
        f"Toxvaerd: distancing holds prevalence at {exact['peak']:.1%} from day "
        f"{exact['plateau_start']:.0f} to day {exact['plateau_end']:.0f}. In all, "
        f"{exact['final_size']:.0%} are infected, against {free['recovered'].iloc[-1]:.0%} without."
    )
    table = forms[list(QUANTITIES)].map(number).rename(columns=QUANTITIES).reset_index()
    blocks = [
        Block(
            "the plateau",
            "Steps of 0.1 day; the dotted lines are the closed forms of its start and end. β = "
            "0.25, γ = 0.1, ρ = 0.01, c = 0.5, πS = πR = 1 and πI = −10. The threshold is a rule "
            "of behaviour, derived as if the plateau never ended, and not an exact equilibrium.",
            draw=lambda: _paths(daily, exact),
        ),
        Block(
            "changing one parameter",
            "From the closed forms. Height and size are shares of people.",
            table.rename(columns=str.capitalize),
        ),
    ]
    return Page("Toxvaerd", [finding], blocks)
