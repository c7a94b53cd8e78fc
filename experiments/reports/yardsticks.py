"""The spring study's forecasts of deaths, beside their yardsticks."""

import pandas as pd
from matplotlib.figure import Figure

from calibration.fitting.forecast_hub import ENSEMBLE, NOT_TEAMS
from calibration.growth.negative_binomial import MOST_MAGNIFIED
from experiments.reports.figures import (
    COLOURS,
    GREY,
    dots,
    legend_above,
    month_ticks,
    panels,
    shade,
)
from experiments.reports.formats import fixed
from experiments.reports.page import Block
from experiments.studies.us2020 import HORIZON, Spring2020
from experiments.studies.yardsticks import GROWTH_CURVE_DAYS

METHODS = {
    "model": "This model",
    "growth_curve": "Static curve",
    "dynamic_curve": "Dynamic curve",
    "naive": "Last week's rate",
}
LIMITS = {"fixed slope": "α = 0", "usual": "Usual limit", "loose": "α up to 1"}
WIDEST_ERROR = 100  # per cent


def _totals(rows: pd.DataFrame, by: str, labels: dict[str, str]) -> pd.DataFrame:
    text = rows["forecast"].map("{:.1f} (".format) + fixed(rows["relative_error"], "+.0%") + ")"
    table = rows.assign(text=text).pivot(index="cut_off", columns=by, values="text")
    observed = rows.groupby("cut_off")["observed"].first().map("{:.1f}".format)
    table = table[list(labels)].rename(columns=labels)
    table.insert(0, "Observed, per 100,000", observed)
    return table.reset_index(names="Data up to")


def _errors(spring: Spring2020) -> pd.DataFrame:
    return spring.forecast_errors.pivot(index="cut_off", columns="method", values="relative_error")


def _forecasts(forecasts: pd.DataFrame) -> Figure:
    by_cut_off = forecasts.groupby("cut_off")
    figure, all_axes = panels(len(by_cut_off), columns=3)
    for axes, (cut_off, rows) in zip(all_axes, by_cut_off, strict=True):
        dates = pd.to_datetime(rows["date"])
        dots(axes, dates, rows["observed"], label="Observed")
        shade(axes, dates, rows["low"], rows["high"])
        for (name, label), colour in zip(METHODS.items(), COLOURS, strict=False):
            axes.plot(dates, rows[name], color=colour, label=label)
        top = 1.05 * rows[["observed", "high", "dynamic_curve", "naive"]].max(axis=None)
        axes.set(title=f"From {cut_off}", ylabel="deaths per 100,000 and day", ylim=(0, top))
        month_ticks(axes)
    return legend_above(figure)


def _beside_hub(hub: pd.DataFrame, ours: pd.DataFrame) -> Figure:
    by_cut_off = hub.groupby("cut_off")
    figure, all_axes = panels(len(by_cut_off), height=2.6)
    for axes, (cut_off, rows) in zip(all_axes, by_cut_off, strict=True):
        errors = rows.set_index("model")["relative_error"]
        lines = {label: ours.loc[cut_off, [name]] for name, label in METHODS.items()} | {
            "Hub's ensemble": errors[errors.index == ENSEMBLE],
            "Hub's teams": errors[~errors.index.isin(NOT_TEAMS)],
        }
        colours = (*COLOURS[: len(METHODS)], "black", GREY)
        for at, (values, colour) in enumerate(zip(lines.values(), colours, strict=True)):
            for value in 100 * values:
                shown = max(-WIDEST_ERROR, min(value, WIDEST_ERROR))
                axes.plot(shown, at, "o" if shown == value else "D", color=colour, alpha=0.7)
                if shown != value:
                    axes.text(
                        shown, at - 0.3, f"{value:+.0f}%".replace("-", "−"), ha="center", size=8
                    )
        axes.axvline(0, color=GREY, lw=0.8)
        axes.set_yticks(range(len(lines)), list(lines))
        axes.set(title=f"From {cut_off}", xlabel="error, % of the deaths that followed")
        axes.set(xlim=(-1.1 * WIDEST_ERROR, 1.1 * WIDEST_ERROR), ylim=(len(lines) - 0.5, -0.7))
    return figure


def _hub_block(hub: pd.DataFrame, summary: pd.DataFrame, ours: pd.DataFrame) -> Block:
    errors = summary.assign(model=summary["cut_off"].map(ours["model"]))
    errors = errors[["model", "ensemble", "held_rate", "lowest", "highest"]].apply(
        fixed, form="+.0%"
    )
    counts = summary[["closer_than_model", "teams"]].astype(str)
    table = pd.DataFrame(
        {
            "Data up to": summary["cut_off"],
            "This model": errors["model"],
            "Hub's ensemble": errors["ensemble"],
            "Hub's held rate": errors["held_rate"],
            "Teams' range": errors["lowest"] + " to " + errors["highest"],
            "Median miss": fixed(summary["median_absolute"], ".0%"),
            "Teams closer": counts["closer_than_model"] + " of " + counts["teams"],
        }
    )
    caption = (
        "The comparison is rough. The Hub's teams forecast in real time, and are scored on Johns "
        "Hopkins' counts over the 27 days from the date, a Monday, to the fourth Saturday. Ours "
        f"are made with hindsight, see that Monday too, and are scored on the {HORIZON} days after "
        "it, in trailing seven-day averages of the New York Times' and the CDC's counts as later "
        "published. The held rate is last week's, scored as the teams are. The errors are from "
        "Youyang Gu's evaluation of the COVID-19 Forecast Hub."
    )
    heading = "Beside the Forecast Hub"
    return Block(heading, caption, table, lambda: _beside_hub(hub, ours), brief=table)


def forecast_findings(spring: Spring2020) -> list[str]:
    miss = _errors(spring).abs()
    wins = miss.gt(miss["model"], axis=0).sum()
    findings = [
        f"The model's forecast of deaths is off by up to {miss['model'].max():.0%}. Of its "
        f"{len(miss)} forecasts, {wins['growth_curve']} beat the static growth curve, "
        f"{wins['dynamic_curve']} the dynamic one and {wins['naive']} last week's rate."
    ]
    if (summary := spring.hub_summary) is not None:
        findings[0] += (
            f" Of the Forecast Hub teams' {summary['teams'].sum()} real-time forecasts from "
            f"{' and '.join(summary['cut_off'])}, {summary['closer_than_model'].sum()} were closer."
        )
    return findings


def forecast_blocks(spring: Spring2020) -> list[Block]:
    table = _totals(spring.forecast_errors, "method", METHODS)
    blocks = [
        Block(
            f"Deaths over the next {HORIZON} days",
            "The model is refitted to the data up to each date, but is told when orders were "
            "lifted. The curves are Harvey and Kattuman's: the static one is fitted to the last "
            f"{GROWTH_CURVE_DAYS} days, and the dynamic one is their count model, on all the days "
            "up to the date. The static one may leave the scale.",
            table,
            lambda: _forecasts(spring.forecasts),
            brief=table,
        ),
        Block(
            "The dynamic curve, by the limit on α",
            "α is how far a day's surprise moves the slope. The likelihood keeps rising with it, "
            "so it needs a limit, on which the forecast depends. Under the usual one, used "
            f"above, a change in the first day's state grows at most {MOST_MAGNIFIED} times by the "
            "last.",
            _totals(spring.dynamic_curves, "limit", LIMITS),
        ),
    ]
    if spring.hub_errors is not None and spring.hub_summary is not None:
        blocks.append(_hub_block(spring.hub_errors, spring.hub_summary, _errors(spring)))
    return blocks
