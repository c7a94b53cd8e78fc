"""Draw the README's picture from the comparison that the tutorial on transfers writes.

python docs/verdicts.py results/vaccine
"""

import sys
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from experiments.reports.figures import COLOURS, images

POLICIES = {
    "furlough": "A furlough at 80%",
    "package": "The US package",
    "sick pay": "Full sick pay",
}


def figure(folder: Path) -> Figure:
    rows = pd.read_csv(folder / "differences.csv").set_index(["measure", "scenario"])
    gains, people = rows.loc["net_benefit"], pd.read_csv(folder / "outcomes.csv")["people"][0]
    drawing = Figure(figsize=(8, 2.3))
    drawing.subplots_adjust(left=0.22, right=0.97, bottom=0.2, top=0.98)
    axes, labels = drawing.add_subplot(), []
    for at, (name, label) in enumerate(POLICIES.items()):
        gain, cost = gains.loc[name], rows.loc["fiscal_cost", name]["difference"] / people
        axes.hlines(at, gain["low"], gain["high"], color=COLOURS[0], lw=7, alpha=0.3)
        axes.plot(gain["difference"], at, "o", color=COLOURS[0], ms=8)
        labels.append(f"{label}\ncosts ${float(f'{cost:.2g}'):,.0f} a person")
    axes.axvline(0, color="black", lw=0.8)
    axes.set_yticks(range(len(labels)), labels)
    axes.set(ylim=(-0.6, len(labels) - 0.4), xlabel="Net benefit per person, $ of 2020")
    axes.xaxis.set_major_formatter("{x:,.0f}")
    return drawing


if __name__ == "__main__":
    picture = images(lambda: figure(Path(sys.argv[1])), "png")["png"]
    Path(__file__).with_suffix(".png").write_bytes(picture)
