"""Gollier's strategies, their paths and their costs."""

import pandas as pd
from matplotlib.figure import Figure

from calibration.agreement import Replication
from calibration.companions.checks.gollier_tables import TABLE_3
from experiments.reports.companions.curves import draw_cases
from experiments.reports.figures import COLOURS, GREY, legend_above, panels
from experiments.reports.page import Block, Page

STRATEGIES = {
    "Table 3: confine 0": "no policy",
    "Table 3: confine 0.9": "crush",
    "Table 4: stop and go, 0 to 0.3": "flatten",
    "Table 5: fill capacity": "fill capacity",
    "Table 6: shelter, strict (0.8, 0, 1)": "shelter seniors",
    "Section 7: test all": "test all",
}
PATHS = {
    "infected": ("Infected", "% of people"),
    "beds_used": ("Hospital load", "% of capacity"),
    "dead": ("Deaths so far", "% of people"),
    "confined_middle": ("Confined, at ages 19–64", "% of that age"),
}


def _paths(daily: pd.DataFrame) -> Figure:
    figure, all_axes = panels(len(PATHS))
    for axes, (column, (title, unit)) in zip(all_axes, PATHS.items(), strict=True):
        draw_cases(axes, daily, column, STRATEGIES)
        axes.set(title=title, ylabel=unit)
    all_axes[1].axhline(100, color=GREY, ls=":", lw=1)
    return legend_above(figure)


def _costs(totals: pd.DataFrame) -> Figure:
    figure, (constant, strategies) = panels(2, height=3.3)
    shares = [100 * share for share in TABLE_3]
    table = totals.loc[[f"Table 3: confine {share:g}" for share in TABLE_3]]
    *_, economic, total = zip(*TABLE_3.values(), strict=True)
    for column, published, label, colour in (
        ("total_cost", total, "total, with lives (L)", COLOURS[1]),
        ("economic_cost", economic, "output and tests (W)", COLOURS[0]),
    ):
        constant.plot(shares, table[column], color=colour, label=label)
        constant.plot(shares, published, "o", color=colour, mfc="white", ms=5)
    unit = "% of a year's GDP"
    constant.set(title="Constant confinement", xlabel="% confined", ylabel=unit, ylim=(0, None))
    constant.legend()

    table = totals.loc[list(STRATEGIES)].rename(STRATEGIES)
    money, lives = table["economic_cost"], table["total_cost"] - table["economic_cost"]
    strategies.barh(table.index, money, color=COLOURS[0], label="output and tests")
    bars = strategies.barh(table.index, lives, left=money, color=COLOURS[1], label="lives")
    strategies.bar_label(bars, table["total_cost"].map("{:.1f}".format), padding=3)
    strategies.set(title="Total cost of each strategy", xlabel=unit)
    strategies.set_xlim(0, 1.1 * table["total_cost"].max())
    strategies.invert_yaxis()
    strategies.legend(loc="lower right")
    return figure


def gollier_page(result: Replication) -> Page:
    totals = result.tables["totals"].set_index("case")
    cost = totals["total_cost"].rename(STRATEGIES)
    finding = (
        f"Gollier: with no policy the epidemic costs {cost['no policy']:.1f}% of a year's GDP, "
        f"lives included. Crushing it costs {cost['crush']:.1f}%, flattening it "
        f"{cost['flatten']:.1f}%, and sheltering the seniors {cost['shelter seniors']:.1f}%."
    )
    strategies = (
        "Policies begin on day 21, and a line ends when its epidemic dies out. Crush confines 90% "
        "throughout. Flatten confines 30% while hospitals are busy. Shelter confines all seniors, "
        "and 80% of the young while hospitals are busy. Above capacity, fatality is fivefold."
    )
    costs = "Lines and bars are computed; circles are the paper's Table 3."
    blocks = [
        Block("six strategies", strategies, draw=lambda: _paths(result.tables["daily"])),
        Block("what they cost", costs, draw=lambda: _costs(totals)),
    ]
    return Page("Gollier", [finding], blocks)
