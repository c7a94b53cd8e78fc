"""The report of a sensitivity analysis."""

from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from experiments.reports.figures import COLOURS, name_rows, panels
from experiments.reports.formats import as_shown, figures_of, plus_minus, scaled
from experiments.reports.grounds import Grounds, world_of
from experiments.reports.page import Block, Page
from experiments.reports.parameters import in_words
from experiments.reports.units import Units
from experiments.studies.intervals import Estimate
from experiments.studies.sobol import Sensitivity

INDICES = {"first_order": "Alone", "total": "With interactions"}


def _bars(indices: pd.DataFrame) -> Figure:
    figure, (axes,) = panels(1, height=1.2 + 0.4 * len(indices))
    rows = name_rows(axes, indices["setting"])
    for (name, label), colour, shift in zip(INDICES.items(), COLOURS, (-0.18, 0.18), strict=False):
        spread = indices[f"{name}_ci"]
        axes.barh(rows + shift, indices[name], 0.34, xerr=spread, color=colour, label=label)
    axes.axvline(0, color="black", lw=0.8)
    axes.set(xlabel="share of the variance")
    axes.legend(loc="lower right")
    return figure


def _scatter(result: Sensitivity) -> Figure:
    settings = result.indices["setting"][:3]
    measure = as_shown(result.outcome, Units.of(result.scenario))
    figure, all_axes = panels(len(settings), columns=3)
    for axes, key in zip(all_axes, settings, strict=True):
        value = measure.factor * result.samples["value"]
        axes.plot(result.samples[key], value, ".", color=COLOURS[0], ms=3, alpha=0.5)
        axes.set(xlabel=key, ylabel=measure.heading(difference=result.base is not None))
    return figure


def page(result: Sensitivity) -> Page:
    indices, value = result.indices, result.samples["value"]
    measure = as_shown(result.outcome, Units.of(result.scenario))
    is_effect, first = result.base is not None, indices.iloc[0]
    subject = f"“{measure.heading(is_effect)}”"
    arms = {"the scenario": result.scenario, "the base": result.base}
    scenarios = {name: arm.replace({"replicates": 1}) for name, arm in arms.items() if arm}
    varied = list(indices["setting"])
    if indices["total"].isna().all():
        finding = (
            f"The effect on {subject} is exactly {measure.show(value.iloc[0], signed=True)} at all "
            f"{len(value):,} points. It depends on none of these settings, and has no indices."
        )
        return Page("Sensitivity", [finding], [], result.notes, scenarios, varied)
    ends = Estimate(*value.quantile([0.5, 0.05, 0.95]))
    low, high = (figures_of(scaled(ends, measure.factor), is_effect) * 2)[-2:]
    share = plus_minus(100 * first["total"], 100 * first["total_ci"], 0)
    finding = (
        f"Over these ranges, {'the effect on ' if is_effect else ''}{subject} lies between {low} "
        f"and {high} at nine points in ten. The most influential parameter is "
        f"{in_words(first['setting'])}, with a part in {share}% of the variance."
    )
    if (indices["total"][1:] >= first["total"] - first["total_ci"]).any():
        finding += " Others lie within that interval, so more samples are needed to rank them."
    table = pd.DataFrame(
        {
            "Setting": indices["setting"],
            "Range": indices["from"].map("{:g}".format) + indices["to"].map(" to {:g}".format),
            **{
                label: indices[name].combine(
                    indices[f"{name}_ci"], partial(plus_minus, most_decimals=2)
                )
                for name, label in INDICES.items()
            },
        }
    )
    caption = (
        f"First-order and total Sobol indices from {len(value):,} points, with 95% bootstrap "
        "confidence intervals; more samples narrow them. Each setting is uniform on its range."
    )
    blocks = [
        Block(
            "The most influential parameters",
            caption,
            draw=lambda: _bars(indices),
            opens=True,
            filed_as="What the result hangs on",
        ),
        Block("Sobol indices", "", table, labels=2, brief=table),
        Block("Along the main settings", "Each dot is one point.", draw=lambda: _scatter(result)),
    ]
    runs = f"One run at each of {len(value):,} points, on {result.scenario.solver}."
    ranges = "The indices hold only for the ranges given, which are assumptions."
    basis = Grounds(
        f"{runs} {ranges}", world_of([result.scenario]) | {"Runner": runs, "Ranges": ranges}
    )
    return Page("Sensitivity", [finding], blocks, result.notes, scenarios, varied, grounds=basis)
