"""Aum, Lee and Shin's deaths, GDP and earnings."""

import pandas as pd
from matplotlib.figure import Figure

from calibration.agreement import Replication
from calibration.companions.aum_lee_shin.parameters import JOBS, SKILLS
from experiments.reports.companions.curves import draw_cases
from experiments.reports.figures import COLOURS, legend_above, panels
from experiments.reports.formats import fixed
from experiments.reports.page import Block, Page

DAY = "days since 22 December 2019"
ACTUAL = ("Korea: tracking", "UK: lockdown")


def _paths(daily: pd.DataFrame) -> Figure:
    figure, all_axes = panels(4, height=3.2)
    for country, deaths, gdp in zip(("Korea", "UK"), all_axes[::2], all_axes[1::2], strict=True):
        cases = [f"{country}: no policy", *daily["case"].unique()]
        labels = {case: case.split(": ")[1] for case in cases if case.startswith(country)}
        draw_cases(deaths, daily[daily["deaths"] >= 1], "deaths", labels, factor=1)
        deaths.set(title=f"{country}: deaths so far", xlabel=DAY, ylabel="people", yscale="log")
        deaths.yaxis.set_major_formatter("{x:,.0f}")
        draw_cases(gdp, daily, "gdp", labels, factor=1)
        gdp.set(title=f"{country}: GDP", xlabel=DAY, ylabel="change, log points")
        deaths.legend(loc="lower right", fontsize=8.5, ncols=2)
    return figure


def _jobs(jobs: pd.DataFrame) -> Figure:
    figure, all_axes = panels(4)
    series = {"earnings_change": "earnings per head", "employment_change": "people in each job"}
    shown = [(case, column) for case in ACTUAL for column in series]
    paths = jobs.groupby(["case", "skill", "job"])
    for axes, (case, column) in zip(all_axes, shown, strict=True):
        for job, colour in zip(JOBS, COLOURS, strict=False):
            for skill, style in zip(SKILLS, ("-", "--"), strict=True):
                rows = paths.get_group((case, skill, job))
                axes.plot(rows["day"], rows[column], style, color=colour, label=f"{skill} {job}")
        axes.set(title=f"{case}, {series[column]}", xlabel=DAY, ylabel="change, log points")
    return legend_above(figure)


def _totals_table(totals: pd.DataFrame) -> pd.DataFrame:
    people, points = "{:,.0f}".format, "{:.1f}".format
    return pd.DataFrame(
        {
            "Scenario": totals.index,
            "Deaths, published": totals["deaths_published"].map(people),
            "Deaths, computed": totals["deaths_computed"].map(people),
            "Deaths, as printed": totals["deaths_as_printed"].map(people),
            "GDP, published": totals["gdp_published"].map(points),
            "GDP, computed": totals["gdp_computed"].map(points),
        }
    )


def _earnings_table(earnings: pd.DataFrame) -> pd.DataFrame:
    labelled = earnings.assign(group=earnings["skill"].str.title() + " skill,\n" + earnings["job"])
    table = labelled.pivot_table("earnings_change", "case", "group", sort=False)
    return table.apply(fixed, form="+.1f").reset_index(names="Scenario")


def aum_lee_shin_page(result: Replication) -> Page:
    tables, totals = result.tables, result.tables["totals"].set_index("case")
    tracking, lockdown = totals.loc["UK: tracking"], totals.loc["UK: lockdown"]
    error = (totals["deaths_computed"] / totals["deaths_published"] - 1).abs().max()
    factor = (totals["deaths_as_printed"] / totals["deaths_published"]).max()
    finding = (
        f"Aum–Lee–Shin: in the UK, tracking gives {tracking['deaths_computed']:,.0f} deaths and "
        f"costs {-tracking['gdp_computed']:.1f}% of GDP; the lockdown, "
        f"{lockdown['deaths_computed']:,.0f} and {-lockdown['gdp_computed']:.1f}%. Deaths are "
        f"within {error:.0%} of the paper's under the readings chosen for fit; with spreading and "
        f"fear as printed, they are up to {factor:,.0f} times the paper's."
    )
    summary = _totals_table(totals)
    quoted = tables["quoted"].round(2).rename(columns=str.title)
    blocks = [
        Block(
            "the ten scenarios",
            "Deaths by 31 October 2020, and the mean change in GDP since 1 January, in log points "
            "(100 × ln of the ratio; near per cent for small changes). “As printed” undoes the "
            "readings on who spreads and what people fear. The checks marked “second "
            "implementation” compare with other code for the same readings, not with the paper.",
            summary,
            brief=summary,
        ),
        Block(
            "",
            "Deaths are on a logarithmic scale. Fear acts even with no policy. GDP can end above "
            "normal, because fear moves people into jobs that produce more.",
            draw=lambda: _paths(tables["daily"]),
        ),
        Block(
            "earnings by skill and occupation",
            "Each country's own policy, for low and high skills. People leave exposed jobs, which "
            "raises pay per head there and lowers it in the jobs that they crowd into.",
            draw=lambda: _jobs(tables["jobs"]),
        ),
        Block(
            "",
            "The mean change in earnings per head from January to October, in log points. These "
            "are the model's results; they have not been compared with the paper's.",
            _earnings_table(tables["earnings"]),
        ),
        Block(
            "other figures in the text",
            "Most are quoted roughly, so they are shown and not judged.",
            quoted,
            labels=2,
        ),
    ]
    return Page("Aum–Lee–Shin", [finding], blocks)
