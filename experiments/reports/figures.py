"""The look of every figure, and the panels that several reports share."""

import io
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from itertools import cycle
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from agents.people.groups import WAGE_GROUPS
from experiments.reports.fonts import with_fallbacks
from experiments.reports.formats import NOTHING, Shown, as_shown, mean_of, number, spread_of
from experiments.reports.numerals import Numeral, Numerals
from experiments.reports.units import NO_UNITS, Units
from experiments.studies.intervals import SHARES, Estimate, bands, means_by

# Okabe and Ito's colours, which the colour-blind can tell apart. The base case is always grey.
GREY = "#555555"
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
WIDTH, PNG_DPI = 10.5, 120
STYLE: Any = {
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "axes.titley": 1.0,  # spares Matplotlib a search for the height, which lays out every tick
    "axes.formatter.limits": (-6, 9),
    "axes.formatter.useoffset": False,
    "font.size": 9.5,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "stayhome",
    "text.hinting": "no_hinting",  # which would take a quarter of the time of a PNG's text
    "text.parse_math": False,  # a user's $ is a dollar
}
# Unstamped, so that a run's files can be compared. Light compression is three times as fast.
SAVING: dict[str, Any] = {
    "svg": {"metadata": {"Date": None, "Creator": None}},
    "png": {"metadata": {"Software": None}, "pil_kwargs": {"compress_level": 3}},
}
SERIES = {
    "infected": ("Infected (i)", "% of people"),
    "exposure": ("Out of the home (λ)", "% of people"),
    "work_lost": ("Work lost", "% of workers' time"),
    "employment_loss": ("Employment loss (paper's)", "% of people"),
    "r_t": ("Reproduction number R_t", "infections per case"),
    "hospitalised": ("In hospital", "% of people"),
    "dead": ("Dead", "per 100,000 people"),
    "confirmed": ("Confirmed and still ill", "% of people"),
    "quarantined": ("Keeping a quarantine", "% of people"),
    "vaccinated": ("Vaccinated", "% of people"),
    "idled": ("Temporarily out of work", "% of workers"),
    "laid_off": ("Laid off for good", "% of workers"),
    "at_workplace": ("At their workplace", "% of workers"),
    "sent_home": ("Sent to work at home", "% of workers"),
    "at_home_all_day": ("At home all day", "% of people"),
    "precautions": ("Taking precautions", "% of people"),
}
AGAINST_NORMAL = ("spending", "output")
NO_SHARES = ("r_t", "fiscal_cost", "spending", "employment_loss")  # the last counts some twice
NOT_IN_PER_CENT = {"r_t": 1, "dead": 100_000, "fiscal_cost": 1}
WAGE_LABELS = ("no wage", "q1 (low)", "q2", "q3", "q4 (high)")


class Chart(Figure):
    """A figure that shows itself in a notebook, with or without pyplot."""

    def _repr_svg_(self) -> str:
        return images(lambda: self, "svg")["svg"].decode()


@contextmanager
def style() -> Iterator[None]:
    with mpl.rc_context(STYLE), warnings.catch_warnings():
        # A user's label may be in a script that no installed font has. The SVG keeps it as text.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def images(draw: Callable[[], Figure], *forms: str) -> dict[str, bytes]:
    """The figure in each format, the same on every run."""
    saved = {}
    with style():
        figure = with_fallbacks(draw())
        # Laying out takes as long as drawing, so it is done once.
        if engine := figure.get_layout_engine():
            engine.execute(figure)
            figure.set_layout_engine(None)
        for form in forms:
            image = io.BytesIO()
            figure.savefig(image, format=form, dpi=PNG_DPI, **SAVING[form])
            saved[form] = image.getvalue()
    return saved


def panels(count: int, columns: int = 2, height: float = 3.0) -> tuple[Figure, list[Axes]]:
    columns = min(columns, count)
    rows = -(-count // columns)
    figure = Chart(figsize=(WIDTH, height * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, at + 1) for at in range(count)]


def _fix_margins(figure: Figure, legend_rows: int = 0) -> None:
    """For panels with short labels, in place of a layout that takes as long as the drawing."""
    rows, columns = figure.axes[0].get_gridspec().get_geometry()  # type: ignore[union-attr]
    left, below, above = 0.9, 0.55, 0.3  # inches around each panel
    head = 0.1 + 0.22 * legend_rows
    height = figure.get_figheight() + head
    figure.set_layout_engine(None)
    figure.set_figheight(height)
    figure.subplots_adjust(
        *(left / WIDTH, below / height, 0.99, 1 - (head + above) / height),
        wspace=left / (WIDTH / columns - left),
        hspace=(below + above) / ((height - head) / rows - below - above),
    )


def large_numbers(axes: Axes) -> None:
    """Ticks such as 12,000 and 150m, where Matplotlib would give a row of zeros."""
    if max(map(abs, axes.get_ylim())) >= 1e4:
        axes.yaxis.set_major_formatter(lambda value, _: number(value))


def legend_above(figure: Figure, axes: Axes | None = None) -> Figure:
    """One legend for panels that share the lines of one, by default the first."""
    lines, labels = (axes or figure.axes[0]).get_legend_handles_labels()
    figure.legend(lines, labels, loc="outside upper center", ncols=len(lines))
    return figure


def month_ticks(axes: Axes, most: int = 6, day_0: float = 0) -> None:
    """Dates along what has been drawn, over their years or one month. 0 stands for `day_0`."""
    first, last = axes.dataLim.intervalx + day_0
    ends = dates.num2date([first, last])
    locator = dates.AutoDateLocator(minticks=2, maxticks=most)
    ticks = [at for at in locator.tick_values(*ends) if first <= at <= last]
    labels = dates.ConciseDateFormatter(locator).format_ticks(ticks)
    axes.set_xticks(np.subtract(ticks, day_0), labels)
    months, years = (dict.fromkeys(f"{end:{form}}" for end in ends) for form in ("%B %Y", "%Y"))
    axes.set_xlabel("–".join(months if len(months) == 1 else years))


def _label_days(all_axes: list[Axes], dailies: Mapping[str, pd.DataFrame]) -> None:
    """With dates, if all share a start. The axes stay in days, for those who add to them."""
    starts = {each["date"].iloc[0] if "date" in each else "" for each in dailies.values()}
    days = max(each["day"].max() for each in dailies.values())
    start = starts.pop() if len(starts) == 1 else ""
    for axes in all_axes:
        axes.set_xlabel("day")
        if start and 4 < days < (date.max - date.fromisoformat(start)).days:
            axes.update_datalim([(1, 0), (days, 0)], updatey=False)  # a series may be undefined
            month_ticks(axes, day_0=dates.date2num(date.fromisoformat(start)) - 1)


def name_rows(axes: Axes, names: Any) -> np.ndarray:
    """From the top down. It gives their places."""
    axes.set_yticks(rows := np.arange(len(names)), names)
    axes.set_ylim(len(names) - 0.5, -0.5)
    return rows


def dots(axes: Axes, *values: Any, label: str = "observed") -> None:
    """Observations, which are always small and grey."""
    axes.plot(*values, "o", color=GREY, ms=2.5, label=label)


def whiskers(mean: Any, low: Any, high: Any) -> np.ndarray:
    """An interval, as error bars take it."""
    return np.abs(np.reshape([np.subtract(mean, low), np.subtract(high, mean)], (2, -1)))


def shade(axes: Axes, x: Any, low: Any, high: Any, colour: str = COLOURS[0]) -> None:
    """The band of an interval."""
    axes.fill_between(x, low, high, color=colour, alpha=0.2, lw=0)


def time_series(
    dailies: Mapping[str, pd.DataFrame], titles: Mapping[str, tuple[str, str]] = SERIES
) -> Figure:
    shown = [name for name in titles if any(name in daily for daily in dailies.values())]
    figure, all_axes = panels(len(shown)) if len(shown) <= 6 else panels(len(shown), 3, 2.3)
    colours = (GREY, *COLOURS) if len(dailies) > 1 else COLOURS
    limits = {series: (0, np.inf) if series in NO_SHARES else SHARES for series in shown}
    found = {
        name: bands(daily, "day", {series: limits[series] for series in shown if series in daily})
        for name, daily in dailies.items()
    }
    lines = {}
    for axes, series in zip(all_axes, shown, strict=True):
        factor, unit = NOT_IN_PER_CENT.get(series, 100), titles[series][1]
        for (name, own), colour in zip(found.items(), cycle(colours)):
            if series in own:
                mean, low, high = factor * own[series].to_numpy().T
                shade(axes, own[series].index, low, high, colour)
                (lines[name],) = axes.plot(own[series].index, mean, color=colour)
        axes.set(title=titles[series][0], ylabel=unit)
        axes.locator_params("y", nbins=4)
        axes.set_ylim(
            None if series in AGAINST_NORMAL else 0, 102 if series == "exposure" else None
        )
    _label_days(all_axes, dailies)
    if len(dailies) > 1:
        figure.legend(list(lines.values()), list(lines), loc="upper center", ncols=3)
    _fix_margins(figure, -(-len(dailies) // 3) if len(dailies) > 1 else 0)
    return figure


def stacked(
    dailies: Mapping[str, pd.DataFrame], labels: Mapping[str, str], unit: str, so_far: bool = False
) -> Figure:
    """Some daily columns on top of each other, in a panel for each scenario."""
    figure, all_axes = panels(len(dailies))
    for axes, (name, daily) in zip(all_axes, dailies.items(), strict=True):
        means = means_by(daily, "day", list(labels))
        heights = 100 * (means.cumsum() if so_far else means).to_numpy().T
        areas = axes.stackplot(means.index, heights, colors=COLOURS[::-1])
        axes.set(title=name, ylabel=unit)
    for axes in all_axes[1:]:
        axes.sharey(all_axes[0])
    all_axes[0].autoscale()
    _label_days(all_axes, dailies)
    figure.legend(areas, list(labels.values()), loc="upper center", ncols=5)
    _fix_margins(figure, 1)
    return figure


def ages_in(table: pd.DataFrame) -> list[str]:
    return sorted(table["age_group"].unique(), key=lambda age: int(age.split("-")[0].rstrip("+")))


def group_panels(
    table: pd.DataFrame, measures: list[str], differences: bool = False, units: Units = NO_UNITS
) -> Figure:
    """Age by wage grids, from rows of age_group, wage_group, measure, mean, low and high."""
    ages = ages_in(table)
    figure, all_axes = panels(len(measures), height=0.9 + 0.5 * len(ages))
    for at, (axes, name) in enumerate(zip(all_axes, measures, strict=True)):
        measure, rows = as_shown(name, units), table[table["measure"] == name]
        group_grid(axes, rows, measure, "PuOr_r" if differences else None, ages=ages)
        axes.set_title(measure.heading(differences))
        # Text takes most of the time, so no name is repeated that is in sight.
        name_groups(axes, ages if at % 2 == 0 else [], titled=at >= len(measures) - 2)
    _fix_margins(figure)
    return figure


def group_grid(
    axes: Axes,
    rows: pd.DataFrame,
    measure: Shown,
    diverging: str | None = None,
    top: float | None = None,
    ages: list[str] | None = None,
) -> None:
    """One measure. Differences name a `diverging` palette, whose scale is set by `top`."""
    ages, signed = ages or ages_in(rows), diverging is not None
    cells = pd.MultiIndex.from_product([ages, WAGE_GROUPS])
    values = rows.set_index(["age_group", "wage_group"])[["mean", "low", "high"]].reindex(cells)
    mean, low, high = measure.factor * values.to_numpy(float).T.reshape(3, len(ages), -1)
    top = top or np.abs(np.nan_to_num(mean)).max() or 1.0
    unclear = signed & ~((low > 0) | (high < 0)) & (np.abs(mean) > NOTHING)
    axes.pcolormesh(
        np.arange(mean.shape[1] + 1) - 0.5,
        np.arange(mean.shape[0] + 1) - 0.5,
        np.ma.masked_invalid(np.where(unclear, 0, mean if signed else np.abs(mean))),
        cmap=mpl.colormaps[diverging or "Blues"].with_extremes(bad="white"),
        vmin=-1.35 * top if signed else 0,
        vmax=1.35 * top,
        edgecolors="white",
    )
    numerals = []
    for (row, column), value in np.ndenumerate(mean):
        cell = Estimate(value, low[row, column], high[row, column])
        ink = "white" if abs(value) > 0.75 * top and not unclear[row, column] else "black"
        figure = mean_of(cell, signed) + "†" * int(unclear[row, column])
        numerals.append(Numeral(column, row + 0.02, figure, STYLE["font.size"], ink))
        if spread := spread_of(cell):  # a long one shrinks to fit its cell
            numerals.append(Numeral(column, row + 0.32, spread, min(7.5, 95 / len(spread)), ink))
    axes.add_artist(Numerals(numerals))
    axes.invert_yaxis()
    axes.set(xticks=[], yticks=[])
    axes.set_axis_off()


def name_groups(axes: Axes, ages: list[str], titled: bool = True) -> None:
    """A grid's rows and columns. As ticks, they would take longer than all of its cells."""
    size = STYLE["font.size"]
    wages = [Numeral(at, 0, name, size, "black") for at, name in enumerate(WAGE_LABELS)]
    axes.add_artist(Numerals(wages, axes.get_xaxis_text1_transform(11)[0]))
    if titled:
        below = axes.get_xaxis_text1_transform(18)[0]
        axes.text(len(wages) // 2, 0, "wage quartile", transform=below, ha="center", va="top")
    if ages:
        rows = [Numeral(0, at + 0.05, name, size, "black") for at, name in enumerate(ages)]
        axes.add_artist(Numerals(rows, axes.get_yaxis_text1_transform(18)[0]))
        left = axes.get_yaxis_text1_transform(42)[0]
        axes.text(
            0, (len(ages) - 1) / 2, "age", transform=left, rotation=90, ha="center", va="center"
        )
