"""The test of "any country": mobility in 2020, from a country's orders, deaths and facts."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from abm.compiling.jit import usable_cores
from abm.settings.scenario import Scenario
from agents.errors import InputError, listing
from calibration.fitting.places import Places
from calibration.tables import stack
from calibration.world import places, prediction
from calibration.world.places import Files
from experiments.running.folder import Contents, Saveable, claim
from experiments.running.progress import Meter, Progress
from experiments.running.runner import Runner
from experiments.studies.shared_settings import fit_shared

ROUNDS, FEWEST_COUNTRIES = 4, 5


@dataclass(frozen=True, eq=False)
class World2020(Saveable):
    """`predicted` is of the countries that were asked for. With none, it is of those that were
    fitted, each as it was left out; `left_out` then has the observations, and `scores` the
    errors."""

    COMMAND = "world2020"

    predicted: pd.DataFrame
    fitted: dict[str, Any]
    notes: list[str]
    left_out: pd.DataFrame | None = None
    scores: pd.DataFrame | None = None

    def _contents(self) -> Contents:
        files: dict[str, Any] = self._tables("predicted", "left_out", "scores")
        if self.scores is not None:
            scores = {"scores": self.scores.round(2).to_dict("records")}
            files["world.json"] = json.dumps(self.fitted | scores, indent=1) + "\n"
        return Contents(files, {"notes": self.notes})


def _predicted(files: Files, shared: dict[str, dict[str, float]], meter: Meter) -> pd.DataFrame:
    tables, weeks = {}, files.known["stringency"].index
    for code, values in shared.items():
        site = places.site(files, code, with_mobility=False)
        tables[code] = prediction.predict_country(site, values, weeks).reset_index()
        meter.add()
    return stack(tables, "iso3")


def _dated(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(week=table["week"].dt.strftime("%Y-%m-%d"))


def predict_countries(
    folder: str | Path,
    names: Sequence[str],
    out: str | Path | None = None,
    progress: Progress | None = None,
) -> World2020:
    """With the shipped settings. It reads no mobility."""
    files, fitted = Files(folder), prediction.shipped()
    typed = [part.strip() for name in names for part in name.split(",") if part.strip()]
    if not (codes := list(dict.fromkeys(map(files.code_of, typed)))):
        raise InputError("name at least one country to predict, as in --predict PER KEN.")
    with claim(out) as results:
        table = _predicted(
            files, dict.fromkeys(codes, fitted["shared"]), Meter(progress, len(codes))
        )
        seen = [code for fold in fitted["folds"] for code in fold["left_out"] if code in codes]
        notes = [f"The settings were fitted to {listing(seen)}, so that is no test."] * bool(seen)
        lacking = files.facts.loc[codes, ["gdp_per_head", "gini", "children"]].isna().any(axis=1)
        if lacking.any():
            notes.append(
                f"GDP, the Gini or the ages are unknown for {listing(lacking.index[lacking], 12)}, "
                "and are those of like countries."
            )
        found = World2020(_dated(table), fitted, notes)
        results.publish(found)
    return found


def world_2020(
    folder: str | Path,
    *,
    refit: bool = False,
    out: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> World2020:
    """Each country whose mobility is in the folder, predicted by a fit that left it out."""
    files, fitted = Files(folder), prediction.shipped() if not refit else {}
    if len(codes := files.fitting_countries()) < FEWEST_COUNTRIES:
        raise InputError(
            f"{folder}: {len(codes)} countries have mobility, orders and facts, and "
            f"{FEWEST_COUNTRIES} are needed. To predict without mobility, give --predict."
        )
    settings = Scenario.load(places.SCENARIO).fit
    assert settings
    work = len(settings.parameters) + 1
    meter = Meter(progress, len(codes) * (1 + refit * ROUNDS * work))
    with claim(out) as results:
        if refit:
            models = {c: Places([places.site(files, c, True)], settings.parameters) for c in codes}
            workers = workers or (None if scheduler else usable_cores())
            with Runner(results.journal, workers, scheduler) as runner:
                fitted = fit_shared(models, ROUNDS, runner, meter, work)
            fitted = {"format_version": prediction.FORMAT_VERSION} | fitted
        folds = {code: fold for fold in fitted["folds"] for code in fold["left_out"]}
        table = _predicted(files, {c: folds.get(c, fitted)["shared"] for c in codes}, meter)
        model = table.set_index(["iso3", "week"]).stack().rename("model")
        groups = [fold["left_out"] for fold in fitted["folds"]]
        groups += [[code] for code in codes if code not in folds]
        rows = pd.concat(
            prediction.with_guesses(own, group)
            for _, own in prediction.observed(files, codes).groupby("series")
            for group in groups
        )
        rows = rows.join(model, ["iso3", "week", "series"]).dropna(subset="model")
        found = World2020(_dated(table), fitted, [], _dated(rows), prediction.scores(rows))
        results.publish(found)
    return found
