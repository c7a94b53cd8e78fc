"""The report of `validate`, with the paper's five figures."""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from calibration import paper
from calibration.validation import (
    ENSEMBLE,
    INFECTED_TOLERANCE,
    NON_UNIFORM,
    TABLE_1_ENSEMBLE,
    case_name,
    table_1_case,
)
from experiments.reports.figures import COLOURS, GREY, panels
from experiments.reports.grounds import Grounds
from experiments.reports.page import Block, Page
from experiments.studies.validation import Validation

UNITS = {"infected": "infected", "exposure": "out (λ_t)", "employment_loss": "employment loss"}
# Title, series, and the label of each case.
Panel = tuple[str, str, dict[str, str]]

PAPER_FIGURES: list[Panel] = [
    (
        "Figure 1: mandates flatten the curve",
        "infected",
        {table_1_case(exposure, 1): f"λ = {exposure:g}" for exposure in paper.PEAKS},
    ),
    (
        "Figure 2: λ_t with voluntary isolation",
        "exposure",
        {case_name(0.5, 1.5, "paper"): "κ = 1.5"},
    ),
    (
        "Figure 3: as printed, isolating raises the peak",
        "infected",
        {
            case_name(0.5, 0, "frequency"): "κ = 0",
            case_name(0.5, 1.5, "paper"): "κ = 1.5, as printed",
            case_name(0.5, 1.5, "frequency"): "κ = 1.5, isolation protects",
        },
    ),
    (
        "Figure 4: employment loss at α = 1",
        "employment_loss",
        {table_1_case(exposure, 1): f"λ = {exposure:g}" for exposure in (0.5, 0.25, 0.1)},
    ),
    (
        "Figure 5: employment loss at λ = 0.25",
        "employment_loss",
        {table_1_case(0.25, alpha): f"α = {alpha}" for alpha in (1, 2)},
    ),
]
_NO_MANDATE = {
    case_name(1, 0, "density"): "κ = 0",
    case_name(1, 1.5, "frequency"): "κ = 1.5, frequency",
    case_name(1, 1.5, "density"): "κ = 1.5, density",
    NON_UNIFORM: "us people, with policies",
}
LIMIT_FIGURES: list[Panel] = [
    ("The epidemic", "infected", _NO_MANDATE),
    ("Who is out", "exposure", _NO_MANDATE),
]
_SCOPE = "The checks test the code against the paper's model, and not that model against data."
GROUNDS = Grounds(
    _SCOPE,
    {
        "Scope": _SCOPE + " Households, hospitals and layoffs are not covered.",
        "References": "The equations and printed numbers of Chudik, Pesaran and Rebucci (2020). "
        "The agents are held to their large-population limit, and that to the equations, which are "
        "written out in code of their own.",
        "Runner": f"Agents: {ENSEMBLE[1]} runs of {ENSEMBLE[0]:,} people against each limit, "
        f"and {TABLE_1_ENSEMBLE[0]:,} people for each cell of Table 1.",
        "Tolerances": f"The share infected may differ by {INFECTED_TOLERANCE} on any day, which is "
        "about three standard errors on the steepest curve.",
    },
)


def _overlay(axes: Axes, curves: pd.DataFrame, panel: Panel) -> None:
    title, series, cases = panel
    for (case, label), colour in zip(cases.items(), cycle(COLOURS)):
        rows = curves[(curves["case"] == case) & (curves["series"] == series)]
        axes.plot(rows["day"], 100 * rows["equations"], color=colour, label=label)
        axes.plot(rows["day"][::4], 100 * rows["agents"][::4], "o", color=colour, ms=4, mfc="white")
    axes.set(title=title, xlabel="day", ylabel=f"{UNITS[series]}, % of people")
    axes.set_ylim(0, axes.get_ylim()[1] * (1 if series == "exposure" else 1.25))
    axes.legend(loc="lower left" if series == "exposure" else "upper left", ncols=2, fontsize=8.5)


def _curves(curves: pd.DataFrame, shown: list[Panel]) -> Figure:
    figure, all_axes = panels(len(shown), height=3.2)
    for axes, panel in zip(all_axes, shown, strict=True):
        _overlay(axes, curves, panel)
    marks = [Line2D([], [], color=GREY), Line2D([], [], color=GREY, marker="o", mfc="white", lw=0)]
    figure.legend(marks, ["equations", "agents"], loc="outside upper center", ncols=2)
    return figure


def _convergence(errors: pd.DataFrame) -> Figure:
    figure, (axes,) = panels(1)
    people, error = errors["people"], errors["rms_error"]
    ideal = np.exp(np.log(error * np.sqrt(people)).mean()) / np.sqrt(people)
    axes.loglog(people, ideal, color=GREY, label="slope −1/2")
    axes.loglog(people, error, "o", color=COLOURS[0], label="agents")
    axes.set_xticks(people, [f"{count:,}" for count in people])
    axes.yaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()
    axes.set(xlabel="people", ylabel="root mean square error of i_t")
    axes.legend()
    return figure


def _table(checks: pd.DataFrame, reference: str = "Reference") -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Case": checks["case"],
            "Quantity": checks["quantity"],
            reference: checks["reference"].map("{:.4g}".format),
            "Computed": checks["computed"].map(lambda value: f"{round(value, 4):.4g}"),
            "Tolerance": checks["tolerance"].map("{:g}".format).replace("nan", "–"),
            "Status": checks["status"],
        }
    )


def page(validation: Validation) -> Page:
    checks = validation.checks
    judged, misses = checks[checks["status"] != "differs"], checks[checks["status"] == "miss"]
    verdict = (
        f"All {len(judged)} checks pass: the agents reproduce the large-population limits and the "
        "paper's Table 1."
        if validation.passed
        else f"{len(misses)} of {len(judged)} checks miss, first “{misses['quantity'].iloc[0]}” "
        f"for {misses['case'].iloc[0]}."
    )

    def section(heading: str, caption: str, *names: str, reference: str = "Reference") -> Block:
        table = _table(checks[checks["section"].isin(names)], reference)
        return Block(heading, caption, table, labels=2, brief=table)

    tally = pd.crosstab(checks["section"].str.capitalize(), checks["status"].str.capitalize())
    tally = tally.reset_index(names="Checks")
    blocks = [
        Block("Checks", "Every row is in the CSV file.", tally, brief=tally),
        Block(
            "The paper's figures",
            "R0 = 3 and 14 days infectious. Figures 2 and 3 have a mandate of λ = 0.5. The agents "
            "are counted; the lines iterate the equations.",
            draw=lambda: _curves(validation.curves, PAPER_FIGURES),
            opens=True,
        ),
        section(
            "Where the paper's text departs from its equations",
            "The text puts the peak on day 52, and its eq. 9 gives the herd-immunity threshold, "
            "which an epidemic overshoots. It says that voluntary isolation flattens the curve; in "
            "eqs 17–19 λ_t only divides β and nobody is protected, so the peak rises. The agents "
            "follow the equations under paper mixing, and by default use a form in which isolation "
            "protects.",
            "paper's text",
            reference="Paper's text",
        ),
        section("The paper's numbers", "Counted from agents.", "table 1", "figure 1"),
        Block(
            "Without the paper's mandate",
            "Uniform μ with no mandate; and the us people, whose μ is far from uniform, with a 10% "
            "mandate and 80% wage replacement.",
            draw=lambda: _curves(validation.curves, LIMIT_FIGURES),
        ),
        section(
            "Agents against their limits",
            "Gaps of the ensemble mean, on its worst day.",
            "agents",
            "convergence",
        ),
        Block(
            "The error falls as the population grows",
            "Single runs against the limit, for λ = 1, κ = 1.5 and density mixing.",
            draw=lambda: _convergence(validation.convergence),
        ),
        section(
            "The limit itself",
            "It shares rules, policies and chances of infection with the agents. So it is held to "
            "equations that share none: iterated for a uniform μ, and person by person for the us "
            "people.",
            "limit",
        ),
    ]
    differing = "Three statements in the paper's text do not follow from its equations."
    return Page("Validation", [f"{verdict} {differing}"], blocks, grounds=GROUNDS)
