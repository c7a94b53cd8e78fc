"""Time the explorer's answers to a slider on us2020, with all that the page shows but no browser.

python benchmarks/slider.py [MOVES]
"""

import sys
import threading
import warnings
from statistics import median
from time import perf_counter

from abm import Scenario
from agents import InputWarning
from experiments.explorer import grids, plans, views
from experiments.explorer.answers import answers
from experiments.explorer.charts import charts
from experiments.explorer.server import warm
from experiments.explorer.workers import Workers, cores_to_use

SLIDERS = ("furlough", "sick_pay", "wage_replacement")


def seconds_to_answers(scenario: Scenario, workers: Workers, **sizes: float) -> list[float]:
    """To the first verdict, to that of all calibrations, and to the rest of the page."""
    started, seconds = perf_counter(), []
    for answer in answers(plans.arms(plans.moved(scenario, **sizes)), workers, threading.Event()):
        views.headline(answer), views.tiles(answer.contrast)
        seconds.append(perf_counter() - started)
        views.judgement(answer), charts(answer), grids.levels(answer.contrast), answer.notes()
    return [seconds[0], seconds[-1], perf_counter() - started]


def show(name: str, first: float, verdict: float, page: float) -> None:
    print(
        f"{name:<22}first verdict {first:5.2f} s, with all calibrations {verdict:5.2f} s, "
        f"whole page {page:5.2f} s"
    )


def main(moves: int = 6) -> None:
    warnings.simplefilter("ignore", InputWarning)
    scenario, timed = plans.opened(Scenario(preset="us2020")), []

    with Workers(cores_to_use()) as workers:
        warm(workers, scenario)
        show("the baseline", *seconds_to_answers(scenario, workers))
        for move in range(moves):
            name, size = SLIDERS[move % len(SLIDERS)], 0.8 - 0.3 * move / moves
            timed.append(seconds_to_answers(scenario, workers, **{name: size}))
            show(f"{name} {size:.0%}", *timed[-1])
        show(f"median, {workers.processes or 1} cores", *map(median, zip(*timed, strict=True)))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
