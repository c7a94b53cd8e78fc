"""An answer day by day, as options for ECharts."""

from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from abm.settings.scenario import Scenario
from experiments.explorer.answers import Answer
from experiments.explorer.observed import Path, Range, observed
from experiments.explorer.plans import BASELINE, PINNED, PLAN
from experiments.reports.figures import COLOURS, GREY
from experiments.studies.intervals import SHARES, band

Options = dict[str, Any]

# The title, and the factor on the share. Those with something observed come first.
CHARTS = {
    "dead": ("Deaths per 100,000", 1e5),
    "ever_infected": ("Ever infected, % of people", 100),
    "work_lost": ("Employment lost, % of workers' time", 100),
    "infected": ("Infected (i), % of people", 100),
    "exposure": ("Out of the home (λ), % of people", 100),
    "hospitalised": ("In hospital, per 100,000", 1e5),
}
ARM_COLOURS = {BASELINE: GREY, PINNED: COLOURS[1], PLAN: COLOURS[0]}
OBSERVED = "#c9962b"
UNSEEN: Options = {"lineStyle": {"opacity": 0}, "tooltip": {"show": False}}


def _with_ever_infected(daily: pd.DataFrame) -> pd.DataFrame:
    return (
        daily if "ever_infected" in daily else daily.assign(ever_infected=1 - daily["susceptible"])
    )


def _line(name: str, values: Any, colour: str, **more: Any) -> Options:
    points = np.nan_to_num(np.asarray(values, float)).round(3).tolist()
    return {"type": "line", "name": name, "data": points, "color": colour, "symbol": "none"} | more


def _arms(dailies: dict[str, pd.DataFrame], column: str) -> list[Options]:
    """Arms with the same path, as under cash, share one line."""
    alike: dict[bytes, list[str]] = {}
    for name, daily in dailies.items():
        alike.setdefault(daily[column].to_numpy().tobytes(), []).append(name)
    series = []
    for names in alike.values():
        daily, name, colour = dailies[names[0]], " = ".join(names), ARM_COLOURS[names[-1]]
        if daily["replicate"].max() == 0:
            series.append(_line(name, CHARTS[column][1] * daily[column], colour))
            continue
        values = CHARTS[column][1] * band(daily, "day", column, SHARES)
        low, stacked = values["low"], UNSEEN | {"stack": name}
        series += [
            _line(name, values["mean"], colour),
            _line(name, low, colour, **stacked),
            _line(name, values["high"] - low, colour, **stacked, areaStyle={"opacity": 0.18}),
        ]
    return series


def _observed(seen: Path | Range) -> Options:
    """Points are [position, value], and day 1 is at position 0."""
    look = {"type": "line", "name": seen.label, "color": OBSERVED, "z": 1, "symbolSize": 7}
    if isinstance(seen, Path):
        points = [[day - 1, round(value, 1)] for day, value in seen.by_day.items()]
        return look | {"data": points, "symbol": "circle", "showAllSymbol": True}
    points = [[seen.day - 1, seen.low], [seen.day - 1, seen.high]]
    bar = {"symbol": "none", "tooltip": {"show": False}, "lineStyle": {"width": 18}, "clip": False}
    return look | bar | {"data": points}


def _time_axis(scenario: Scenario) -> Options:
    days, first = range(scenario.days), scenario.start_date
    axis: Options = {"type": "category", "boundaryGap": False}
    if first is None:
        axis |= {"name": "day", "nameLocation": "middle", "nameGap": 22}
        axis["axisLabel"] = {"interval": 10 * -(-scenario.days // 70) - 1}
        return axis | {"data": [day + 1 for day in days]}
    form = "%b %Y" if scenario.days > 366 else "%b"
    dates = (first + timedelta(day) for day in days)
    return axis | {"data": [f"{when.day} {when:{form}}" for when in dates]}


def charts(answer: Answer) -> dict[str, Options]:
    shown = [name for name in ARM_COLOURS if name in answer.results]
    if answer.results[BASELINE].scenario == answer.scenario:
        shown.remove(PLAN)
    dailies = {name: _with_ever_infected(answer.results[name].daily) for name in shown}
    seen, axis, found = observed(answer.scenario), _time_axis(answer.scenario), {}
    limit = _with_ever_infected(answer.limit) if isinstance(answer.limit, pd.DataFrame) else ()
    for column, (title, factor) in CHARTS.items():
        if not any(column in daily and daily[column].any() for daily in dailies.values()):
            continue
        series = [_observed(seen[column])] if column in seen else []
        series += _arms(dailies, column)
        if isinstance(limit, pd.DataFrame) and column in limit:
            dashed = {"type": "dashed", "width": 1.5}
            series.append(_line("limit", factor * limit[column], COLOURS[2], lineStyle=dashed))
        found[column] = {
            "animation": False,
            "title": {"text": title, "textStyle": {"fontSize": 13}},
            "legend": {"top": 22, "left": 0, "itemWidth": 12, "icon": "rect", "itemHeight": 4}
            | {"itemGap": 7, "textStyle": {"fontSize": 11}},
            "tooltip": {"trigger": "axis", "confine": True},
            "grid": {"left": 44, "right": 20, "top": 62, "bottom": 36},
            "xAxis": axis,
            "yAxis": {"min": 0},
            "series": series,
        }
    return found
