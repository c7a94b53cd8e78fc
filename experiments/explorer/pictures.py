"""The verdict's parts and its uncertainty, drawn in plain HTML, which is ready at once."""

from collections.abc import Callable, Iterable
from html import escape

import numpy as np

from abm.results.welfare import PARTS
from experiments.explorer.contrast import Contrast
from experiments.reports.formats import as_shown, interval, number
from experiments.reports.verdict import gain_of
from experiments.studies.verdicts import BENEFITS

RULES = {"net_loss": "Net-loss rule", "paper": "The paper's rule"}

Scale = Callable[[float], float]


def _scale(values: Iterable[float]) -> Scale:
    """From a value to a percentage of the width, with 0 in view."""
    ends = [0, *filter(np.isfinite, values)]
    low, width = min(ends), np.ptp(ends) or 1
    return lambda value: 2 + 96 * (value - low) / width


def _mark(look: str, scale: Scale, one: float, other: float, title: str = "") -> str:
    if not np.isfinite([one, other]).all():
        return ""
    left, right = sorted((scale(one), scale(other)))
    place = f"left: {left:.1f}%; width: {right - left:.1f}%"
    return f'<i class="{look}" style="{place}" title="{escape(title)}"></i>'


def _row(name: str, label: str, marks: str, scale: Scale, figure: str) -> str:
    return (
        f'<div class="row {name}"><span>{escape(label)}</span><span class="track">'
        f'{_mark("zero", scale, 0, 0)}{marks}</span><span class="figure">{figure}</span></div>'
    )


def parts(contrast: Contrast) -> str:
    """A part that the plan leaves as it was has no row."""
    names = [name for name in (*PARTS, *BENEFITS) if name in contrast.rows.index]
    gains = {name: gain_of(contrast.rows, name) for name in names}
    scale, rows = _scale(value for gain in gains.values() for value in gain), []
    for name, gain in gains.items():
        if name in BENEFITS or np.nan_to_num(gain).any():
            look = "total" if name in BENEFITS else "gain" if gain.mean > 0 else "loss"
            marks = _mark(look, scale, 0, gain.mean) + _mark("whisker", scale, gain.low, gain.high)
            label = as_shown(name).label.removesuffix(" per person")
            figure = interval(gain, True)
            rows.append(_row(name, label, marks, scale, escape(figure)))
    return "".join(rows)


def calibrations(contrast: Contrast) -> str:
    """The net benefit under each calibration, in a row for each rule."""
    by_rule: dict[str, dict[int, float]] = {}
    for member, benefit in enumerate(benefits := contrast.benefit_by_calibration().tolist()):
        by_rule.setdefault(contrast.members[member].behaviour.threshold_rule, {})[member] = benefit
    scale, rows = _scale(benefits), []
    for rule, own in by_rule.items():
        dots = "".join(
            _mark(f"dot {'gain' if each > 0 else 'loss'}", scale, each, each, f"member = {member}")
            for member, each in own.items()
        )
        ends = dict.fromkeys(number(end(own.values()), True, digits=2) for end in (min, max))
        span = " to ".join(ends)
        rows.append(_row("fit", RULES.get(rule, rule), dots, scale, span))
    return "".join(rows)
