"""Time away and employment in states, predicted with the shipped settings."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from abm.settings import editions
from abm.settings.scenario import Scenario
from agents.errors import InputError
from calibration.fitting.news import DAYS_TO_DEATH
from calibration.tables import stack
from calibration.us2020 import package, states
from calibration.us2020.files import Files
from calibration.us2020.prediction import LAST, predict_state
from calibration.us2020.targets import FITTING_STATES
from experiments.running.folder import Contents, Saveable, claim
from experiments.running.progress import Meter, Progress


@dataclass(frozen=True, eq=False)
class Predicted(Saveable):
    COMMAND = "predict"

    predicted: pd.DataFrame
    notes: list[str]

    def _contents(self) -> Contents:
        return Contents({"predicted.csv": self.predicted}, {"notes": self.notes})


def _too_few_deaths(files: Files) -> list[str]:
    last = min(files.weekly_deaths.index[-1], files.national_weekly_deaths.index[-1])
    heard = last - pd.Timedelta(days=DAYS_TO_DEATH)
    note = (
        f"The deaths end on {last:%Y-%m-%d}, and later ones count as none. Do not use the "
        f"predictions after {heard:%Y-%m-%d}."
    )
    return [note] * (heard < pd.Timestamp(LAST))


def predict_states(
    folder: str | Path,
    names: Sequence[str],
    out: str | Path | None = None,
    progress: Progress | None = None,
) -> Predicted:
    """It reads each state's deaths, orders, ages and jobs, and no mobility or employment."""
    words = " ".join(names).replace(",", " ").upper().split()
    if not words:
        raise InputError("name at least one state to predict, as in --predict OH PA.")
    files, nation = Files(folder), package.without(Scenario(preset="us2020"))
    sites = [states.site(files, nation, name) for name in dict.fromkeys(words)]
    meter, tables = Meter(progress, len(sites)), {}
    with claim(out) as results:
        for site in sites:
            tables[site.name] = predict_state(site, editions.ensemble()[0]).reset_index()
            meter.add()
        table = stack(tables, "state")
        remarks = {
            "The settings were fitted to {}, so that is no test.": FITTING_STATES,
            "There is no table of jobs for {}, so they are the nation's.": [
                name for name in tables if name not in files.workers.index
            ],
        }
        notes = [
            remark.format(", ".join(named))
            for remark, some in remarks.items()
            if (named := [name for name in tables if name in some])
        ]
        notes += _too_few_deaths(files)
        predicted = Predicted(table.assign(date=table["date"].dt.strftime("%Y-%m-%d")), notes)
        results.publish(predicted)
    return predicted
