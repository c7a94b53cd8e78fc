"""What a report says of the disagreement among a preset's calibrations."""

import math
from typing import Any

import numpy as np
import pandas as pd

from abm.settings.presets import RULE
from experiments.reports.formats import as_shown, capitalised, figures_of, margin, scaled
from experiments.reports.page import Block
from experiments.reports.units import Units
from experiments.studies.doubt import FEWEST_TO_RANK
from experiments.studies.intervals import TAIL, Estimate

PARAMETERS = {
    RULE: "the decision rule",
    "behaviour.alarm_exponent": "how perceived risk bends with the news",
    "behaviour.fatigue": "fatigue with staying home",
    "behaviour.kappa": "the response of perceived risk to the news",
    "behaviour.lag": "the delay of the news",
    "behaviour.response_to_pay": "the response of the ill to sick pay",
    "behaviour.softness": "the noise in people's choices",
    "contacts.household_attack_rate": "the household attack rate",
    "contacts.leak": "the contacts that people at home keep",
    "demand.scale": "the loss of customers",
    "disease.r0": "the basic reproduction number",
    "disease.susceptibility.old": "the susceptibility of the old",
    "layoffs.benefit_elasticity": "the elasticity of job finding to benefits",
    **{f"layoffs.kinds.{at}.job_finding": "how fast the laid-off find work" for at in range(3)},
    "offices.half_at": "how readily offices close",
    "precautions.half_at": "how readily people take precautions",
    "outings.workplace_value": "the value of a day at the workplace",
    "policy.closures.share": "the reach of business closures",
    "policy.stay_home.share": "the reach of stay-home orders",
    "traits.inconvenience": "the cost of a day at home",
    "traits.inconvenience_spread": "the spread of the cost of a day at home",
}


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
            text += f"; the most influential parameter is {_parameter(row['hangs_on'])}"
        sentences.append(capitalised(f"{text}."))
        name = "it"
    return " ".join(sentences)


def _weight(row: Any) -> str:
    """That of the calibrations that agree, unless all count alike."""
    is_plain = math.isclose(row["agreeing_weight"], row["agreeing"] / row["members"])
    return "" if is_plain else f" ({min(row['agreeing_weight'], 0.99):.0%} of the weight)"


def _parameter(key: str) -> str:
    """Its key, after its meaning if that is known."""
    return f"{PARAMETERS[key]} ({key})" if key in PARAMETERS else key


def most_influential(doubt: pd.DataFrame) -> str:
    """On each scenario's net benefit."""
    rows = doubt[(doubt["measure"] == "net_benefit") & (doubt["hangs_on"] != "")]
    said = [
        f"for “{row['scenario']}”, "
        * (doubt["scenario"].nunique() > 1)
        + f"{_parameter(row['hangs_on'])}, which goes with {row['explained']:.0%} of the net "
        "benefit's variance across calibrations"
        for row in rows.to_dict("records")
    ]
    return capitalised(f"{'; '.join(said) or 'none stands out in these runs'}.")


def doubt_block(doubt: pd.DataFrame, units: Units) -> Block:
    def shown(row: dict[str, Any]) -> dict[str, str]:
        measure = as_shown(row["measure"], units)
        reach = math.hypot(np.nan_to_num(row["chance"]), row["doubt"])
        mean = Estimate(row["difference"], row["difference"] - reach, row["difference"] + reach)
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
            "Most influential parameter": row["hangs_on"] or "–",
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
        f" A parameter is named where there are {FEWEST_TO_RANK} or more calibrations, and their "
        "disagreement outweighs Monte Carlo error. It is the one most correlated with the effect: "
        "a hint, since calibrated parameters move together."
    )
    heading = "Monte Carlo error and parameter uncertainty"
    return Block(heading, caption, table, labels=1 + several, brief=table)
