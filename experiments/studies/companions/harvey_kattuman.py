"""Harvey and Kattuman's curve on the agents. It is a yardstick, so nothing here is judged."""

from contextlib import closing

import pandas as pd

from abm.model import StayHomeModel
from agents.errors import warn
from calibration.agreement import Replication, as_table
from calibration.growth.gaussian import fit_gaussian
from calibration.growth.replication import NAME
from calibration.growth.runs import USUAL_Q, beyond_population, totals_of
from calibration.tables import stack
from experiments.running.progress import Progress
from experiments.studies.companions.runs import load

CASES = {"defaults": {}, "κ = 0": {"behaviour.kappa": 0}}
HORIZON = 14


def run(size: int | None, progress: Progress) -> Replication:
    """Each run is filtered whole, and is forecast from the peak of its weekly mean of cases."""
    rows, paths, notes = [], {}, []
    for case, changes in CASES.items():
        scenario = load("harvey_kattuman", size, changes)
        people = scenario.population.size
        with closing(StayHomeModel(scenario)) as model:
            model.run_model()
            totals = totals_of(model.daily(), people, "cases")
        peak = totals.diff().rolling(7, center=True).mean().iloc[:-HORIZON].idxmax()
        whole, early = fit_gaussian(totals, USUAL_Q), fit_gaussian(totals.loc[:peak], USUAL_Q)
        forecast = pd.Series(
            early.forecast(len(totals.loc[peak:]) - 1), totals.loc[peak:].index[1:]
        )
        paths[case] = whole.path.assign(forecast=forecast).reset_index()
        notes += beyond_population(early, people, f"With {case}, the growth curve from the peak")
        rows.append(
            {
                "case": case,
                "people": people,
                "peak_day": peak,
                "turning_day": whole.turning_day,
                "forecast_cases": forecast.iloc[:HORIZON].sum(),
                "cases": totals[peak + HORIZON] - totals[peak],
                "forecast_final_share": early.final / people,
                "final_share": totals.iloc[-1] / people,
            }
        )
        progress(len(rows) / len(CASES))
    warn(notes)
    tables = {"agents": pd.DataFrame(rows), "agent_paths": stack(paths)}
    return Replication(NAME, as_table([]), tables, notes)
