"""Harvey and Kattuman's growth curves, on the ECDC's counts and on the agents."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calibration.agreement import Replication
from calibration.growth import published
from calibration.growth.runs import USUAL_Q
from experiments.reports.figures import (
    COLOURS,
    GREY,
    dots,
    large_numbers,
    legend_above,
    month_ticks,
    panels,
)
from experiments.reports.formats import fixed, number
from experiments.reports.page import Block, Page
from experiments.studies.companions.harvey_kattuman import HORIZON

TITLE = "Harvey–Kattuman"
FORECASTS = (
    published.UK_DYNAMIC,
    published.GERMAN_EARLY,
    published.UK_DEATHS,
    published.GERMAN_DEATHS,
)
TURNS = (published.UK_DYNAMIC, published.GERMAN_CASES)


def _growth_and_slope(axes: Axes, path: pd.DataFrame, days: pd.Series) -> None:
    dots(axes, days, 100 * path["observed"])
    axes.plot(days, 100 * path["growth"], color=COLOURS[0], label="growth, exp(δ)")
    axes.plot(days, 100 * path["slope"], color=COLOURS[1], label="slope, γ")
    axes.set_ylabel("% a day")


def _turns(paths: pd.DataFrame) -> Figure:
    figure, all_axes = panels(len(TURNS))
    for axes, case in zip(all_axes, TURNS, strict=True):
        path = paths[paths["case"] == case]
        _growth_and_slope(axes, path, path["date"])
        axes.set(title=case, ylim=(-5, 45))
        month_ticks(axes)
    return legend_above(figure)


def _forecasts(paths: pd.DataFrame, forecasts: pd.DataFrame) -> Figure:
    figure, all_axes = panels(len(FORECASTS))
    for axes, case in zip(all_axes, FORECASTS, strict=True):
        past, ahead = (table[table["case"] == case] for table in (paths, forecasts))
        dots(axes, past["date"], past["new"], label="fitted days")
        axes.plot(
            ahead["date"], ahead["new"], "o", color=GREY, mfc="none", ms=3, label="later days"
        )
        axes.plot(ahead["date"], ahead["forecast"], color=COLOURS[2], label="forecast")
        axes.set(title=case, ylabel="reported each day", ylim=(0, None))
        month_ticks(axes)
    return legend_above(figure)


def harvey_kattuman_page(result: Replication) -> Page:
    fits, paths = result.tables["fits"].set_index("case"), result.tables["paths"]
    finding = (
        f"{TITLE}: from 20 April, UK cases are forecast to end at "
        f"{number(fits.loc[published.UK_DYNAMIC, 'final level'])}; from 6 May, German deaths at "
        f"{number(fits.loc[published.GERMAN_DEATHS, 'final level'])}."
    )
    table = fits[["δ", "γ", "final level"]].map(number).reset_index(names="Fit")
    blocks = [
        Block(
            "forecasts",
            "Forecasts leave out the weekly term. The counts and dates are those of the European "
            "Centre for Disease Prevention and Control.",
            draw=lambda: _forecasts(paths, result.tables["forecasts"]),
        ),
        Block(
            "the turning point",
            "Daily counts rise while the total's growth is above the slope. Both are predicted "
            "from the day before. The first days' values may lie off the scale.",
            draw=lambda: _turns(paths),
        ),
        Block(
            "every fit",
            "δ is the logarithm of the growth rate on the last day, and γ its daily fall. With an "
            "intervention, γ leaves out its β; for the logistic, δ leaves out (ρ − 1) ln Y.",
            table.rename(columns={"final level": "Final level"}),
        ),
    ]
    return Page(TITLE, [finding], blocks)


def _runs(runs: pd.DataFrame, paths: pd.DataFrame) -> Figure:
    figure, all_axes = panels(2 * len(runs))
    for (case, run), rates, counts in zip(
        runs.iterrows(), all_axes[::2], all_axes[1::2], strict=True
    ):
        path = paths[(paths["case"] == case) & (paths["day"] <= 3 * run["peak_day"])]
        _growth_and_slope(rates, path, path["day"])
        rates.set(title=f"{case}: growth and slope", xlabel="day", ylim=(-5, 25))
        dots(counts, path["day"], path["new"])
        counts.plot(path["day"], path["forecast"], color=COLOURS[2])
        counts.set(title=f"{case}: cases", xlabel="day", ylabel="new each day", ylim=(0, None))
        large_numbers(counts)
        if pd.notna(run["turning_day"]):
            rates.axvline(run["turning_day"], color=GREY, ls=":", lw=1, label="turning day")
    all_axes[0].plot([], color=COLOURS[2], label="forecast from the peak")
    return legend_above(figure)


def harvey_kattuman_on_agents(result: Replication) -> Page:
    runs = result.tables["agents"].set_index("case")
    ratio = runs["forecast_cases"] / runs["cases"]
    columns = {
        "Peak day": runs["peak_day"].astype(str),
        "Turning day": fixed(runs["turning_day"], ".0f"),
        f"Next {HORIZON} days, forecast / true": ratio.map("{:.2f}".format),
        "Final share, forecast": runs["forecast_final_share"].map("{:.2f}".format),
        "Final share, true": runs["final_share"].map("{:.2f}".format),
    }
    ratios = " and ".join(f"{value:.2f} ({case})" for case, value in ratio.items())
    finding = (
        f"{TITLE} on agents: over the {HORIZON} days after the peak, the ratio of forecast to true "
        f"cases is {ratios}."
    )
    block = Block(
        "the curve on agents",
        f"One run of {runs['people'].iloc[0]:,} people each, with q = {USUAL_Q}. The forecast sees "
        "the days up to the peak of the weekly mean; the true final share is that of the run's "
        "last day. The curve is a yardstick, and the agents need not match it.",
        pd.DataFrame(columns).reset_index(names="Run"),
        lambda: _runs(runs, result.tables["agent_paths"]),
    )
    return Page(TITLE, [finding], [block])
