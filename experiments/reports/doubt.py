"""What a report says of the disagreement among a preset's fits."""

import math
from typing import Any

import pandas as pd

from abm.settings.presets import RULE
from experiments.reports.formats import (
    as_shown,
    figures_of,
    margin,
    scaled,
)
from experiments.reports.page import Block
from experiments.reports.units import (
    Units,
)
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
        count = f"{'only ' * (not holds)}{row['agreeing']} of {row['members']} fits{_weight(row)}"
        count = f"all {row['members']} fits" if row["agreeing"] == row["members"] else count
        text = f"{name} {way} {words} under {count}"
        text += "" if holds else ", so the sign does not hold"
        if row["hangs_on"]:
            text += f"; the size hangs most on {_setting(row['hangs_on'])}"
        sentences.append(f"{text[0].upper()}{text[1:]}.")
        name = "it"
    return " ".join(sentences)


def _weight(row: Any) -> str:
    """That of the fits that agree, unless all count alike."""
    is_plain = math.isclose(row["agreeing_weight"], row["agreeing"] / row["members"])
    return "" if is_plain else f" ({min(row['agreeing_weight'], 0.99):.0%} of the weight)"


def _setting(key: str) -> str:
    return "the rule" if key == RULE else key


def doubt_block(doubt: pd.DataFrame, units: Units) -> Block:
    def shown(row: dict[str, Any]) -> dict[str, str]:
        measure = as_shown(row["measure"], units)
        reach = math.hypot(row["chance"], row["doubt"])
        mean = Estimate(row["difference"], row["difference"] - reach, row["difference"] + reach)
        across = scaled(Estimate(row["difference"], row["lowest"], row["highest"]), measure.factor)
        figures = figures_of(across, signed=True)
        return {
            "Scenario": row["scenario"],
            "Result": measure.heading(difference=True),
            "Difference": measure.show_mean(mean, signed=True),
            "± chance": margin(measure.factor * row["chance"]),
            "± doubt": margin(measure.factor * row["doubt"]),
            "Across the fits": " to ".join(figures[1:] or figures),
            "Same sign": f"{row['agreeing']} of {row['members']}{_weight(row)}",
            "Hangs most on": _setting(row["hangs_on"]) or "–",
        }

    table = pd.DataFrame(map(shown, doubt.query("lowest != 0 or highest != 0").to_dict("records")))
    several = doubt["scenario"].nunique() > 1
    table = table if several else table.drop(columns="Scenario")
    caption = (
        "Chance is the 95% margin of the mean, and shrinks with more people or runs. Doubt is "
        "the fits' disagreement beyond chance, as 1.96 standard deviations, and does not shrink. A "
        f"setting is named from {FEWEST_TO_RANK} fits on, where doubt outweighs chance. It is the "
        "one that goes most closely with the effect: a hint, since fitted settings move together."
    )
    return Block(
        "Chance, and doubt about the settings", caption, table, labels=1 + several, brief=table
    )
