"""The report of the preset against the evidence of 2020."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from abm.settings.presets import RULE
from calibration.us2020.prediction import dates_of
from experiments.reports.figures import COLOURS, dots, legend_above, month_ticks, panels
from experiments.reports.formats import fixed, number
from experiments.reports.page import Block, Page
from experiments.studies.evidence import PEOPLE, REPLICATES, Evidence

SERIES = {
    "away": "Time away",
    "emp": "Employment",
    **{f"emp_incq{q}": f"Employment, q{q}" for q in range(1, 5)},
    "deaths": "Deaths",
}
RULES = {"net_loss": "the net-loss decision rule", "paper": "the paper's decision rule"}


def _span(low: float, high: float) -> str:
    if np.isnan(low):
        return ""
    return f"above {low:g}" if np.isinf(high) else f"{number(low)} to {number(high)}"


def evidence_table(evidence: pd.DataFrame) -> pd.DataFrame:
    def shown(row: dict[str, Any]) -> dict[str, str]:
        return {
            "Evidence": row["evidence"],
            "Observed": row["observed"].replace("-", "−"),
            "Use": row["use"],
            "Agents": number(row["agents"]),
            "Ensemble": _span(row["lowest"], row["highest"]),
            "Naive": "" if np.isnan(row["naive"]) else number(row["naive"]),
            "Aim": _span(row["aim_from"], row["aim_to"]),
            "Verdict": row["verdict"],
        }

    return pd.DataFrame(map(shown, evidence.fillna({"verdict": ""}).to_dict("records")))


def scores_table(scores: pd.DataFrame) -> pd.DataFrame:
    def beside_guess(name: str) -> pd.Series:
        ours, guess = (100 * scores[column] for column in (name, f"{name}_guess"))
        return ours.map("{:.1f}".format) + guess.map(" ({:.1f})".format)

    return pd.DataFrame(
        {
            "Series": scores["series"].map(SERIES),
            "Their average": beside_guess("average"),
            "State by state": beside_guess("by_state"),
            "Correlation in April": scores["correlation"].map("{:.2f}".format),
            "With small states too": scores["correlation_all"].map("{:.2f}".format),
        }
    )


def national_curves(found: Evidence) -> Figure:
    figure, (*series_axes, drift) = panels(len(SERIES) + 1, columns=4, height=2.7)
    for axes, (name, title) in zip(series_axes, SERIES.items(), strict=True):
        rows = found.curves[found.curves["series"] == name].set_index("date")
        factor, unit = (1e5, "per 100,000 a day") if name == "deaths" else (100, "change, %")
        rows = factor * rows.drop(columns="series")
        band: Any = {"color": COLOURS[0], "alpha": 0.25, "lw": 0, "label": "range of the ensemble"}
        axes.fill_between(rows.index, rows["lowest"], rows["highest"], **band)
        dots(axes, rows["observed"])
        axes.plot(rows["agents"], color=COLOURS[0], label="the best calibration, as agents")
        axes.set(title=title, ylabel=unit)
    for at, member in reversed(list(enumerate(found.members))):
        scenario = found.scenario.replace(member["settings"])
        factors = scenario.path_by_day().transmission
        look: Any = {"color": COLOURS[0], "lw": 0.6 if at else 1.5, "alpha": 0.3 if at else 1}
        drift.plot(dates_of(scenario), factors[1:], **look)
    drift.set(title="Time-varying transmission", ylabel="factor, besides the season", ylim=(0, 2))
    for axes in figure.axes:
        month_ticks(axes, most=5)
    return legend_above(figure)


def _settings_table(found: Evidence) -> pd.DataFrame:
    settings = found.settings.drop(columns=["member", "left_out"])
    columns = {}
    for rule, rows in settings.groupby(RULE, sort=False):
        own, show = rows.drop(columns=RULE).dropna(axis=1, how="all"), "{:.3g}".format
        least, most = own.min().map(show), own.max().map(show)
        columns[f"{rule}: best"] = own.iloc[0].map(show)
        columns[f"{rule}: range"] = least.where(least == most, least + " to " + most)
    table = pd.DataFrame(columns).reindex(settings.columns.drop(RULE))
    return table.fillna("").reset_index(names="Setting")


def page(found: Evidence) -> Page:
    evidence, scores = evidence_table(found.evidence), scores_table(found.scores)
    verdicts = found.evidence["verdict"]
    missed = found.evidence["evidence"][verdicts == "missed"]
    met, best = (verdicts == "met").sum(), found.members[0]
    other = next(m for m in found.members if m["settings"][RULE] != best["settings"][RULE])
    card = evidence_table(found.scorecard).drop(columns=["Aim", "Verdict"])
    checks = found.scorecard.query("cause != ''").groupby("cause", sort=False)["evidence"]
    causes = pd.DataFrame({"Check": checks.agg("; ".join)}).reset_index(names="Likely cause")
    findings = [
        f"Run as agents, the preset meets {met} of {met + len(missed)} aims."
        + "".join(f" It misses “{name}”." for name in missed),
        f"The evidence prefers {RULES[best['settings'][RULE]]} to "
        f"{RULES[other['settings'][RULE]]}, with a misfit of {best['misfit']:.0f} against "
        f"{other['misfit']:.0f}.",
    ]
    industries = (
        (100 * found.industries.set_index("industry")).apply(fixed, form=".1f").reset_index()
    )
    industries.columns = ["Industry", "CES", "Agents", "Scaled to the CES's total", "Naive"]
    blocks = [
        Block(
            "The nation",
            "All of these were fitted, with the transfers that were paid; deaths at 1.2 times "
            "those reported. Time-varying transmission absorbs what the model lacks, such as the "
            "spread from place to place.",
            draw=lambda: national_curves(found),
            opens=True,
        ),
        Block(
            "The evidence",
            f"Agents are the mean of {REPLICATES} runs of {PEOPLE:,} under the best calibration. "
            "The ensemble is the range of its calibrations on types.",
            evidence,
            labels=3,
            brief=evidence.drop(columns=["Use", "Ensemble"]),
        ),
        Block(
            "The scorecard: what policies were measured to do",
            "Only the rows marked as checked test the model. The studies disagree among "
            "themselves, so no count of hits is an aim. The naive guess is that nothing changes.",
            card,
            labels=3,
            brief=card.drop(columns="Naive"),
        ),
        Block("Why the checks may differ", "", causes[["Check", "Likely cause"]], labels=2),
        Block(
            "States that were left out",
            "Five at a time. Mean absolute errors in points from March to December; in brackets, "
            "those of guessing the other twenty's average. That guess has no correlation. State by "
            "state and the first correlation cover states of over 2 million people.",
            scores,
            brief=scores,
        ),
        Block("Employment in April by industry", "Change from February, %.", industries),
        Block(
            "The fitted settings",
            "The misfit is a weighted sum of squares. A calibration's weight halves with each 15% "
            "by which its misfit exceeds the least.",
            _settings_table(found),
        ),
    ]
    return Page("The preset and the evidence of 2020", findings, blocks, [], {"": found.scenario})
