"""How a quarantine's length, extent and timing shape Forslid and Herzing's epidemic."""

import pandas as pd
from matplotlib.figure import Figure

from calibration.agreement import Replication
from calibration.companions.checks.forslid_herzing import TABLES, case_name, timing_name
from calibration.companions.forslid_herzing import NO_QUARANTINE
from experiments.reports.companions.curves import draw_cases
from experiments.reports.figures import COLOURS, legend_above, panels
from experiments.reports.page import Block, Page

# Title, unit, and the factor that leads to it.
OUTCOMES = {
    "peak": ("Peak prevalence", "% of people", 100),
    "recovered": ("Recovered on day 365", "% of people", 100),
    "output_change": ("Change in output", "% of the year's", 1),
}


def _paths(daily: pd.DataFrame) -> Figure:
    figure, all_axes = panels(2, height=3.3)
    by_length = sorted((each for each in TABLES if each.share == 0.8), key=lambda each: each.days)
    shown = {
        "80% in quarantine from day 60": {case_name(q): f"{q.days} days" for q in by_length},
        "Quarantine on days 60–119": {
            case_name(q): f"{q.share:.0%}" for q in TABLES if q.days == 60
        },
    }
    for axes, (title, labels) in zip(all_axes, shown.items(), strict=True):
        draw_cases(axes, daily, "infected", {case_name(NO_QUARANTINE): "none"} | labels)
        axes.set(title=title, ylabel="infectious, % of people")
        axes.legend(loc="upper left")
    return figure


def _scans(scans: dict[str, pd.DataFrame], xlabel: str) -> Figure:
    figure, all_axes = panels(len(OUTCOMES), columns=3)
    for axes, (column, (title, unit, factor)) in zip(all_axes, OUTCOMES.items(), strict=True):
        for (label, scan), colour in zip(scans.items(), COLOURS, strict=False):
            values = factor * scan[column]
            best = values.idxmax() if column == "output_change" else values.idxmin()
            axes.plot(values, color=colour, label=label)
            axes.plot(best, values[best], "o", color=colour)
        axes.set(title=title, xlabel=xlabel, ylabel=unit)
    return legend_above(figure)


def forslid_herzing_page(result: Replication) -> Page:
    daily, extent = result.tables["daily"], result.tables["extent"]
    kinds = result.tables["timing"].set_index("first_day").groupby(["days", "share"], sort=False)
    timings = {timing_name(*kind): scan for kind, scan in kinds}
    extents = {"days 90–149": extent.set_index(100 * extent["share"])}
    peaks, late = daily.groupby("case")["infected"].max(), timings[timing_name(30, 0.8)]["peak"]
    finding = (
        f"Forslid–Herzing: with no quarantine, {peaks['no quarantine']:.1%} are infectious at the "
        f"peak. Quarantining 80% for 30 days gives {peaks['days 60–89, q = 0.8']:.1%} if it starts "
        f"on day 60, and {late.min():.1%} on the best day, {late.idxmin()}."
    )
    paths = "The scenarios of the paper's two tables. An early quarantine mostly delays the peak."
    timing = "A dot marks the best first day; q is the share in quarantine."
    blocks = [
        Block("length and extent", paths, draw=lambda: _paths(daily)),
        Block("when to start", timing, draw=lambda: _scans(timings, "first day of quarantine")),
        Block(
            "how many to quarantine",
            "A dot marks the best share. A strict quarantine leaves more people for a second wave.",
            draw=lambda: _scans(extents, "% in quarantine"),
        ),
    ]
    return Page("Forslid–Herzing", [finding], blocks)
