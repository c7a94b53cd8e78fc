"""The report of `estimate`, and the paper's Figures 6 and 7."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from agents.errors import listing
from calibration import paper
from calibration.agreement import Replication
from calibration.estimation import simulation
from calibration.estimation.cases import PER_100K
from calibration.estimation.published import EPICENTRE
from calibration.estimation.replication import Curves
from calibration.estimation.side_by_side import ESTIMATES
from experiments.reports.figures import COLOURS, GREY, legend_above, month_ticks, name_rows, panels
from experiments.reports.formats import figures_of, margin, mean_of, number
from experiments.reports.page import Block, Page
from experiments.studies.estimates import Estimates
from experiments.studies.intervals import Estimate

TRAJECTORY, TWO_STEP = COLOURS[:2]
MOST_DRAWN = 24
LAMBDA_AXIS = "exposed (λ), per 100,000 people"


def page(results: Estimates) -> Page:
    table = results.estimates
    regions = table[table["population"].notna()]
    drawn = regions["region"][:MOST_DRAWN]
    cut = f" Only the first {MOST_DRAWN} regions are drawn." if len(regions) > MOST_DRAWN else ""
    mean = " MG is the mean of the regions that have a value." if len(table) > 1 else ""
    exposure, removal = _exposure_table(table), _removal_table(table)
    blocks = [
        Block(
            "The exposed share λ, per 100,000 people",
            f"Standard errors are in brackets. Both estimators assume that "
            f"{100 * results.reported:g}% of infections are confirmed, and the two-step one that "
            f"R0 = {results.r0:g}. No fewer people can be exposed than were confirmed.{mean}",
            exposure,
            draw=(lambda: _exposure_figure(regions[:MOST_DRAWN])) if len(regions) > 1 else None,
            brief=exposure,
            opens=True,
        ),
        Block(
            "The removal rate γ, per day",
            "Removal is a reported recovery or death. ρ is exp(σ²) for reporting noise σ, and is "
            "held at 1 where it would fall below. The trajectory's R0 is high where recoveries are "
            "reported long after people stop infecting others.",
            removal,
            labels=2,
            brief=removal,
        ),
        Block(
            "Fitted curves",
            "The trajectory is one path for the whole period; with its constant γ, active cases "
            "fade more slowly than they do after a fixed illness. The two-step line predicts each "
            f"day from the two before it, so it stays close to the reports whatever λ is.{cut}",
            draw=lambda: _fitted_curves(results.curves[results.curves["region"].isin(drawn)]),
        ),
    ]
    findings = _findings(table)
    if len(results.simulation):
        blocks.append(_simulation_block(results.simulation))
        findings.append(_simulation_finding(results.simulation))
    return Page("Removal rate and exposed share", findings, blocks, results.notes)


def _within(value: float, error: float, decimals: int = 6) -> str:
    """With the digits that a standard error supports."""
    return mean_of(Estimate.around(value, 1.96 * error), most_decimals=decimals)


def _with_error(table: pd.DataFrame, name: str, se: str, decimals: int = 6) -> list[str]:
    return [
        _within(value, error, decimals)
        + ("" if np.isnan(error) else f" ({margin(error, decimals)})")
        for value, error in zip(table[name], table[se], strict=True)
    ]


def _exposed(table: pd.DataFrame) -> list[list[str]]:
    """The trajectory's λ in each region, and its bounds if it has any."""
    columns = [f"trajectory_lambda_{part}" for part in ("per_100k", "low", "high")]
    return [figures_of(Estimate(*row)) for row in table[columns].to_numpy(float)]


def _seen(table: pd.DataFrame) -> pd.Series:
    return PER_100K * table["confirmed"] / table["population"]


def _findings(table: pd.DataFrame) -> list[str]:
    regions = table[:-1] if len(table) > 1 else table  # without their mean
    empty = regions[list(ESTIMATES)].isna().all(axis=1)
    findings = [] if empty.all() else [_finding(regions[~empty])]
    if empty.any():
        names = listing(regions["region"][empty])
        findings.append(f"There is no estimate for {names}; the warnings say why.")
    return findings


def _finding(regions: pd.DataFrame) -> str:
    fitted = regions.dropna(subset="trajectory_lambda_per_100k")
    share = fitted["trajectory_lambda_per_100k"]
    if fitted.empty:
        first = "The whole trajectory gives no λ."
    elif len(fitted) == 1:
        row = fitted.iloc[0]
        gamma, error = 100 * row["trajectory_gamma"], 100 * row["trajectory_gamma_se"]
        removal = "" if np.isnan(gamma) else f", and removal at {_within(gamma, error)}% a day"
        exposed, *bounds = _exposed(fitted)[0]
        span = f" (95% interval {' to '.join(bounds)})" * bool(bounds)
        first = (
            f"In {row['region']}, the whole trajectory puts the exposed at {exposed} per 100,000 "
            f"people{span}{removal}."
        )
    else:
        least, most = fitted["region"][share.idxmin()], fitted["region"][share.idxmax()]
        lowest, highest = (_exposed(fitted)[at][0] for at in (share.argmin(), share.argmax()))
        first = (
            f"The whole trajectory puts the exposed between {lowest} per 100,000 "
            f"people in {least} and {highest} in {most}."
        )
    two_step = regions["lambda_per_100k"]
    below = int((two_step < _seen(regions)).sum())
    if two_step.isna().all():
        return f"{first} The paper's two-step estimator gives no λ."
    if len(regions) == 1:
        exposed = _within(two_step.iloc[0], regions["lambda_se"].iloc[0])
        return (
            f"{first} The paper's two-step estimator gives {exposed} per 100,000, "
            f"{'below' if below else 'against'} the {number(_seen(regions).iloc[0])} confirmed."
        )
    return (
        f"{first} The paper's two-step estimator gives fewer exposed than confirmed in {below} of "
        f"{two_step.count()} regions."
    )


def _exposure_table(table: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Region": table["region"],
            "Confirmed": _seen(table).map(number),
            "Two-step λ": _with_error(table, "lambda_per_100k", "lambda_se"),
            "Trajectory λ": _with_error(
                table, "trajectory_lambda_per_100k", "trajectory_lambda_se"
            ),
            "Its 95% interval": [" to ".join(bounds) or "–" for _, *bounds in _exposed(table)],
        }
    )


def _removal_table(table: pd.DataFrame) -> pd.DataFrame:
    days = zip(table["start"], table["end"], strict=True)
    return pd.DataFrame(
        {
            "Region": table["region"],
            "Period": ["" if pd.isna(a) else f"{a.date()} to {b.date()}" for a, b in days],
            "Two-step γ": _with_error(table, "gamma", "gamma_se", 4),
            "Two-step ρ": _with_error(table, "rho", "rho_se", 4),
            "Trajectory γ": _with_error(table, "trajectory_gamma", "trajectory_gamma_se", 4),
            "Trajectory R0": _with_error(table, "trajectory_r0", "trajectory_r0_se", 1),
        }
    )


def _simulation_finding(study: pd.DataFrame) -> str:
    rows = study[study["quantity"] == "lambda"].set_index("estimator")
    ratio, coverage = rows["median_ratio"], rows["coverage"]
    return (
        f"On {rows['draws'].iloc[0]:,} simulated epidemics with reporting noise, the trajectory's "
        f"median λ is {ratio['trajectory']:.0%} of the truth and the two-step's "
        f"{ratio['two-step']:.0%}; their 95% intervals hold the truth in "
        f"{coverage['trajectory']:.0%} and {coverage['two-step']:.0%} of them."
    )


def _simulation_block(study: pd.DataFrame) -> Block:
    table = pd.DataFrame(
        {
            "Quantity": study["quantity"].map({"lambda": "λ", "gamma": "γ"}),
            "Estimator": study["estimator"],
            "Median / truth": study["median_ratio"].map("{:.3f}".format),
            "Quartiles": list(
                map("{:.3f} to {:.3f}".format, study["lower_quartile"], study["upper_quartile"])
            ),
            "Intervals that hold the truth": study["coverage"].map("{:.1%}".format),
        }
    )
    caption = (
        f"The paper's model over {paper.DAYS} days, with R0 = {paper.R0:g}, γ = {simulation.GAMMA} "
        f"and reporting noise σ = {simulation.SIGMA}. The model is true here, as it never is of a "
        "real epidemic, so real intervals hold the truth less often."
    )
    return Block("Both estimators on simulated epidemics", caption, table, labels=2, brief=table)


def _reports(axes: Axes, rows: pd.DataFrame, count: str, title: str) -> None:
    axes.plot(rows["date"], rows[count], "o", color=GREY, ms=3, mfc="white", label="reported")
    month_ticks(axes)
    axes.yaxis.set_major_formatter("{x:,.10g}")
    axes.set(title=title, ylabel=f"{count} cases, people")


def _fitted_curves(curves: pd.DataFrame) -> Figure:
    regions = curves.groupby("region", sort=False)
    figure, all_axes = panels(2 * len(regions), height=3.2 if len(regions) == 1 else 2.4)
    for (region, rows), left, right in zip(regions, all_axes[::2], all_axes[1::2], strict=True):
        for axes, count in ((left, "confirmed"), (right, "active")):
            _reports(axes, rows, count, f"{region}: {count}")
            fitted = rows[f"trajectory_{count}"]
            axes.plot(rows["date"], fitted, color=TRAJECTORY, label="trajectory", zorder=3)
        label = "two-step, one day ahead"
        right.plot(rows["date"], rows["two_step_active"], color=TWO_STEP, lw=1, label=label)
    return legend_above(figure, all_axes[1])


def _region_rows(regions: pd.Series) -> tuple[Figure, Axes, np.ndarray]:
    figure, (axes,) = panels(1, height=1.2 + 0.28 * len(regions))
    axes.grid(axis="y", color="#e7eaed")
    axes.set_axisbelow(True)
    return figure, axes, name_rows(axes, regions)


def _exposure_figure(regions: pd.DataFrame) -> Figure:
    figure, axes, rows = _region_rows(regions["region"])
    two_step, share = regions["lambda_per_100k"], regions["trajectory_lambda_per_100k"]
    axes.plot(_seen(regions), rows, "|", color=GREY, ms=12, mew=2, label="confirmed cases")
    axes.plot(two_step, rows, "s", color=TWO_STEP, label="two-step")
    axes.plot(share, rows, "o", color=TRAJECTORY, label="trajectory, with its 95% interval")
    axes.set(xscale="log", xlabel=LAMBDA_AXIS)
    # An interval that pins nothing down may run off the edge.
    axes.set_xlim(*np.multiply(axes.get_xlim(), (0.7, 1.5)))
    ends = regions["trajectory_lambda_low"], regions["trajectory_lambda_high"]
    axes.hlines(rows, *ends, color=TRAJECTORY)
    axes.xaxis.set_major_formatter("{x:,.10g}")
    return legend_above(figure, axes)


def paper_page(result: Replication) -> Page:
    errors = result.checks[result.checks["quantity"] == "lambda_per_100k"]
    largest = (errors["computed"] / errors["reference"] - 1).abs().max()
    finding = (
        f"Every λ of Chudik, Pesaran and Rebucci is within {largest:.1%} of its printed value."
    )
    blocks = paper_figure_blocks(Curves(**result.tables))
    return Page(result.name, [finding], blocks, result.notes)


def paper_figure_blocks(curves: Curves) -> list[Block]:
    """The paper's Figures 6 and 7, from `calibration.estimation.replication.curves`."""
    return [
        Block(
            "Figure 6: active cases in Chinese provinces",
            "The fitted line is eq. 26 with each province's own γ and ρ. It predicts a day from "
            "the two before it, so a close fit says little about λ.",
            draw=lambda: _figure_6(curves.active),
        ),
        Block(
            "Figure 7: λ from the full sample and up to 20 February",
            f"Bars are 95% intervals. {EPICENTRE}, far above the others, is left out.",
            draw=lambda: _figure_7(curves.exposure[curves.exposure["region"] != EPICENTRE]),
        ),
    ]


def _figure_6(active: pd.DataFrame) -> Figure:
    regions = active.groupby("region", sort=False)
    figure, all_axes = panels(len(regions), columns=3, height=2.0)
    for (region, rows), axes in zip(regions, all_axes, strict=True):
        _reports(axes, rows, "active", region)
        axes.plot(rows["date"], rows["fitted"], color=TWO_STEP, lw=1, label="fitted")
    return legend_above(figure, all_axes[0])


def _figure_7(exposure: pd.DataFrame) -> Figure:
    figure, axes, rows = _region_rows(exposure["region"].drop_duplicates())
    samples = exposure.groupby("sample", sort=False)
    for (name, sample), colour, shift in zip(samples, COLOURS, (-0.17, 0.17), strict=False):
        share, reach = sample["lambda_per_100k"], simulation.NORMAL_95 * sample["lambda_se"]
        axes.errorbar(share, rows + shift, xerr=reach, fmt="o", ms=5, color=colour, label=name)
        label = "published" if shift < 0 else None
        axes.plot(sample["published"], rows + shift, "|", color="black", label=label, zorder=3)
    axes.set(xlabel=LAMBDA_AXIS, xlim=(0, None))
    return legend_above(figure, axes)
