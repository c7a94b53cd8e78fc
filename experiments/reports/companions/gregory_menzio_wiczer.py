"""Gregory, Menzio and Wiczer's L-shaped recession, its V-shaped counterpart, and who bears it."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calibration.agreement import Replication
from calibration.companions.checks.gregory_menzio_wiczer import L_CASE, NO_BENEFIT, PATHS, V_CASE
from calibration.companions.gregory_menzio_wiczer.parameters import BASELINE
from experiments.reports.figures import COLOURS, GREY, legend_above, panels
from experiments.reports.page import Block, Page

PARTS = {"excess": GREY, "suspended": COLOURS[0], "permanent": COLOURS[1]}
SYMBOLS = {"alpha": "α", "beta": "β", "gamma": "γ"}
STEADY = {
    "share": "Share of workers",
    "unemployment": "Unemployed",
    "job_finding": "Find a job",
    "new_job_loss": "Lose a new job",
    "new_job_quit": "Quit a new job",
    "established_job_loss": "Lose an established job",
    "established_job_quit": "Quit an established job",
}


def _months(axes: Axes, title: str, ylabel: str) -> None:
    reopening = BASELINE.lockdown_months + 0.5
    axes.axvspan(0.5, reopening, color=GREY, alpha=0.16, lw=0)
    axes.axvspan(reopening, reopening + BASELINE.uncertain_months, color=GREY, alpha=0.06, lw=0)
    axes.set(title=title, xlabel="month", ylabel=ylabel)


def _shapes(monthly: pd.DataFrame) -> Figure:
    figure, all_axes = panels(2, height=3.6)
    titles = {L_CASE: "The L shape", V_CASE: "The V-shaped counterfactual"}
    for axes, (case, title) in zip(all_axes, titles.items(), strict=True):
        rows = monthly[monthly["case"] == case]
        for part, colour in PARTS.items():
            label, width = ("total", 3) if part == "excess" else (part, 1.5)
            axes.plot(rows["month"], rows[part], color=colour, label=label, lw=width)
        for (owner, part, month), reference in PATHS.items():
            if owner == case and reference.published is not None:
                axes.plot(month, reference.published, "o", color=PARTS[part], mfc="white", mew=1.5)
        _months(axes, title, "excess unemployment, points")
    all_axes[0].plot([], [], "o", color=GREY, mfc="white", mew=1.5, label="published")
    all_axes[1].sharey(all_axes[0])
    return legend_above(figure)


def _types(types: pd.DataFrame) -> Figure:
    figure, (suspended, permanent, whole) = panels(3, columns=3, height=3.3)
    for (kind, rows), colour in zip(types.groupby("type", sort=False), COLOURS[2:], strict=False):
        suspended.plot(rows["month"], rows["suspended"], color=colour, label=SYMBOLS[kind])
        permanent.plot(rows["month"], rows["permanent"], color=colour)
        whole.plot(rows["month"], rows["share"] * rows["excess"], color=colour)
    _months(suspended, "Suspended", "points of the type's workers")
    _months(permanent, "Permanent", "points of the type's workers")
    _months(whole, "Part in the total excess", "points of all workers")
    return legend_above(figure)


def _steady_table(steady: pd.DataFrame) -> pd.DataFrame:
    table = steady.set_index("type")[list(STEADY)].rename(index=SYMBOLS, columns=STEADY)
    return table.map("{:.1%}".format).reset_index(names="Type")


def gregory_menzio_wiczer_page(result: Replication) -> Page:
    monthly, types = result.tables["monthly"], result.tables["types"]
    types, paths = types[types["case"] == L_CASE], monthly.set_index(["case", "month"])
    excess, late = paths["excess"], types[types["month"] == 50].set_index("type")
    gamma = late.loc["gamma"]
    finding = (
        f"Gregory–Menzio–Wiczer: a three-month lockdown adds {excess[L_CASE, 1]:.1f} points to "
        f"unemployment, {paths['suspended'][L_CASE, 1]:.1f} of them in suspended jobs. "
        f"{excess[L_CASE, 30]:.1f} remain in month 30 and {excess[L_CASE, 50]:.1f} in month 50, "
        f"when type γ, {gamma['share']:.0%} of workers, makes up "
        f"{gamma['share'] * gamma['excess'] / excess[L_CASE, 50]:.0%} of them. With no extra "
        f"benefit, months 1 and 30 have {excess[NO_BENEFIT, 1]:.1f} and "
        f"{excess[NO_BENEFIT, 30]:.1f}."
    )
    blocks = [
        Block(
            "L or V",
            "Unemployment above its steady level, in points of the labour force. The darker band "
            "is the lockdown; in the lighter, people fear its return. For the V shape, suspending "
            "a job costs nothing and extra benefits end with the lockdown. It recovers more slowly "
            "here than in the paper, which is a known gap.",
            draw=lambda: _shapes(monthly),
        ),
        Block(
            "the three types",
            "The L shape by type of worker. α soon finds a job that lasts. β and γ search for "
            "longer, and lose more of the jobs that they find.",
            draw=lambda: _types(types),
        ),
        Block(
            "",
            "The steady state, with chances per month. A job is new until its quality is known. "
            "Those who lose one become unemployed, and those who quit go straight to another.",
            _steady_table(result.tables["steady"]),
        ),
    ]
    return Page("Gregory–Menzio–Wiczer", [finding], blocks)
