"""An answer by age and wage, as tables in HTML."""

from collections.abc import Callable, Mapping
from html import escape

import matplotlib as mpl
import numpy as np

from agents.people.groups import WAGE_GROUPS, age_labels
from experiments.explorer.answers import Answer
from experiments.explorer.contrast import Contrast, Group
from experiments.reports.figures import WAGE_LABELS
from experiments.reports.formats import as_shown, figures_of, mean_of, number, scaled

LEVELS = {
    "days_isolated": "Who isolates: days at home",
    "attack_rate": "Who is infected: % by the last day",
    "net_income_lost": "Who pays: income lost after transfers, per person",
    "transfers": "Who is paid: transfers per person",
}
DEEPEST = 0.55  # of a palette, on which black can still be read

Cell = tuple[str, str, str]  # the colour, the figure, and the small one below it


def _shade(palette: str, share: float) -> str:
    return mpl.colors.to_hex(mpl.colormaps[palette](DEEPEST * max(share, 0)))


def _table(contrast: Contrast, values: Mapping[Group, float], cell: Callable[[Group], Cell]) -> str:
    def shown(group: Group) -> str:
        if not np.isfinite(values.get(group, np.nan)):
            return "<td>–</td>"
        colour, figure, below = cell(group)
        return f'<td style="background: {colour}">{figure}<small>{below or "&nbsp;"}</small></td>'

    head = "".join(f"<th>{label}</th>" for label in ("age", *WAGE_LABELS))
    rows = "".join(
        f"<tr><th>{age}</th>{''.join(shown((age, wage)) for wage in WAGE_GROUPS)}</tr>"
        for age in age_labels(contrast.other.scenario.population.age_groups)
    )
    return f'<table class="grid"><tr>{head}</tr>{rows}</table>'


def _largest(values: Mapping[Group, float]) -> float:
    return float(np.abs(np.nan_to_num([*values.values()])).max(initial=0))


def winners(contrast: Contrast) -> str:
    """Each group's net benefit, and the shares of people in groups that gain and that lose."""
    gains, people = contrast.changes_by_group("net_benefit"), contrast.levels_by_group("people")
    means = {group: gain.mean for group, gain in gains.items()}
    one_run = contrast.other.scenario.replicates == 1
    signs = {g: np.sign(gain.mean) if one_run or gain.distinct else 0 for g, gain in gains.items()}
    top = _largest({group: mean for group, mean in means.items() if signs[group]})

    def cell(group: Group) -> Cell:
        mean, (figure, *bounds) = means[group], figures_of(gains[group], signed=True)
        below = " to ".join(bounds)
        if not signs[group]:
            return "#f3f4f5", figure + "†" * bool(mean), below
        return (
            _shade("Blues" if mean > 0 else "Oranges", 0.2 + 0.8 * abs(mean) / top),
            figure,
            below,
        )

    gain, lose = (
        sum(count for group, count in people.items() if signs[group] == sign) / sum(people.values())
        for sign in (1, -1)
    )
    unclear = " For the rest (†) it cannot be told." * any(means[g] and not signs[g] for g in signs)
    return (
        f'<p class="shares">{gain:.0%} of people are in groups that gain, and {lose:.0%} in groups '
        f"that lose.{unclear}</p>{_table(contrast, means, cell)}"
    )


def _levels(contrast: Contrast, name: str) -> str:
    values, changes = contrast.levels_by_group(name), contrast.changes_by_group(name)
    top, factor = _largest(values), as_shown(name).factor
    title = escape(as_shown(name, contrast.units).units.label(LEVELS[name]))

    def cell(group: Group) -> Cell:
        change = scaled(changes[group], factor)
        below = mean_of(change, signed=True, most_decimals=1) if abs(change.mean) >= 0.05 else ""
        figure = number(factor * values[group], most_decimals=1)
        return _shade("Blues", values[group] / top), figure, below

    return f"<section><h3>{title}</h3>{_table(contrast, values, cell)}</section>" if top else ""


def by_group(answer: Answer) -> str:
    """The plan's levels, with their changes below. A table of zeros is left out."""
    return "".join(_levels(answer.contrast, name) for name in LEVELS)
