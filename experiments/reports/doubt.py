"""What a report says of the disagreement among a preset's calibrations."""

import math
from typing import Any

import numpy as np
import pandas as pd

from experiments.reports.formats import (
    as_shown,
    capitalised,
    figures_of,
    in_two_lines,
    margin,
    scaled,
)
from experiments.reports.page import Block
from experiments.reports.parameters import in_words
from experiments.reports.units import Units
from experiments.studies.doubt import FEWEST_TO_RANK
from experiments.studies.intervals import TAIL, Estimate


def sign_holds(name: str, rows: pd.DataFrame) -> str:
    """Across the ensemble, from a scenario's rows of `doubt` by measure."""
    sentences = []
    for measure, words in (("net_benefit", "welfare"), ("attack_rate", "infections")):
        row = rows.loc[measure]
        if row["lowest"] == row["highest"] == 0:
            continue
        way = "lowers" if row["difference"] < 0 else "raises"
        holds = row["agreeing_weight"] > 1 - TAIL
        count = f"{row['agreeing']} of {row['members']} calibrations{_weight(row)}"
        count = count if holds else f"only {count}"
        count = f"all {row['members']} calibrations" if row["agreeing"] == row["members"] else count
        text = f"{name} {way} {words} under {count}"
        text += "" if holds else ", so the sign does not hold"
        if row["hangs_on"]:
            text += f"; the most influential parameter is {in_words(row['hangs_on'])}"
        sentences.append(capitalised(f"{text}."))
        name = "it"
    return " ".join(sentences)


def _weight(row: Any) -> str:
    """That of the calibrations that agree, unless all count alike."""
    is_plain = math.isclose(row["agreeing_weight"], row["agreeing"] / row["members"])
    return "" if is_plain else f" ({min(row['agreeing_weight'], 0.99):.0%} of the weight)"


def most_influential(doubt: pd.DataFrame) -> str:
    """On each scenario's net benefit."""
    rows = doubt[(doubt["measure"] == "net_benefit") & (doubt["hangs_on"] != "")]
    said = [
        f"for “{row['scenario']}”, "
        * (doubt["scenario"].nunique() > 1)
        + f"{in_words(row['hangs_on'])}, which goes with {row['explained']:.0%} of the net "
        "benefit's variance across calibrations"
        for row in rows.to_dict("records")
    ]
    return capitalised(f"{'; '.join(said) or 'none stands out in these runs'}.")


def doubt_block(doubt: pd.DataFrame, units: Units) -> Block:
    def shown(row: dict[str, Any]) -> dict[str, str]:
        measure = as_shown(row["measure"], units)
        reach = math.hypot(np.nan_to_num(row["chance"]), row["doubt"])
        mean = Estimate.around(row["difference"], reach)
        across = scaled(Estimate(row["difference"], row["lowest"], row["highest"]), measure.factor)
        figures = figures_of(across, signed=True)
        return {
            "Scenario": row["scenario"],
            "Result": measure.heading(difference=True),
            "Difference": measure.show_mean(mean, signed=True),
            "Monte Carlo error, ±": margin(measure.factor * row["chance"]),
            "Parameter uncertainty, ±": margin(measure.factor * row["doubt"]),
            "Range of the calibrations": " to ".join(figures[1:] or figures),
            "Same sign": f"{row['agreeing']} of {row['members']}{_weight(row)}",
            "Most influential parameter": in_two_lines(in_words(row["hangs_on"])) or "–",
        }

    table = pd.DataFrame(map(shown, doubt.query("lowest != 0 or highest != 0").to_dict("records")))
    several = doubt["scenario"].nunique() > 1
    table = table if several else table.drop(columns="Scenario")
    if doubt["chance"].isna().all():
        table = table.drop(columns="Monte Carlo error, ±")
        caption = (
            "Each calibration was run once, on types, so Monte Carlo error is not estimated. "
            "Parameter uncertainty is 1.96 standard deviations across the calibrations."
        )
    else:
        caption = (
            "Monte Carlo error is half the mean's 95% confidence interval, and shrinks with more "
            "people or replicates. Parameter uncertainty is the calibrations' disagreement beyond "
            "that, as 1.96 standard deviations, and does not shrink."
        )
    caption += (
        " Intervals elsewhere are those of the weighted mean, widened to cover the calibrations."
        f" A parameter is named where there are {FEWEST_TO_RANK} or more calibrations, and their "
        "disagreement outweighs Monte Carlo error. It is the one most correlated with the effect: "
        "a hint, since calibrated parameters move together."
    )
    heading = "Monte Carlo error and parameter uncertainty"
    brief = table.replace("\n", " ", regex=True)
    return Block(heading, caption, table, labels=1 + several, brief=brief)
