"""The test on reality: the United States in spring 2020.

It fits deaths, time away from home and total employment, and then predicts what it has not seen.
"""

from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from abm.model import simulate
from abm.settings.fit import Series
from abm.settings.inputs import InputReader, Inputs
from abm.settings.scenario import Scenario
from abm.types.runner import types_needed
from agents.errors import InputError, listing
from agents.people.groups import WAGE_GROUPS
from calibration.fitting import forecast_hub
from calibration.fitting.group_shares import OnTypes
from calibration.fitting.observations import Observed, read_observations
from calibration.fitting.predictions import predict, trailing_mean
from calibration.public_files import PublicFiles
from experiments.locations import EXAMPLES
from experiments.running.folder import Contents, Saveable, claim
from experiments.running.jobs import Job
from experiments.running.progress import Meter, Progress
from experiments.running.runner import Runner
from experiments.studies import yardsticks
from experiments.studies.fitting import Fitted, fit_observed
from experiments.studies.intervals import kept_within
from experiments.studies.yardsticks import Yardsticks

SCENARIO = EXAMPLES / "us2020" / "spring.toml"
PEOPLE = "us_acs2024_persons.csv.gz"
ORDERS = "us_state_policy_milestones.csv"
STATES = "us_states.csv"
DEATHS, MOBILITY, EMPLOYMENT = (
    f"us2020_{name}_national_daily.csv" for name in ("covid", "mobility", "employment")
)
CUT_OFFS = (date(2020, 4, 6), date(2020, 4, 27), date(2020, 5, 18))
HORIZON = 28
DRAWS = 20


@dataclass(frozen=True, eq=False)
class Spring2020(Saveable):
    """`forecasts` is by day, and `forecast_errors` sums it. The Hub's tables need their file."""

    COMMAND = "us2020"

    fitted: Fitted
    troughs: pd.DataFrame
    activity: pd.DataFrame
    forecasts: pd.DataFrame
    dynamic_curves: pd.DataFrame
    hub_errors: pd.DataFrame | None
    notes: list[str]

    @property
    def forecast_errors(self) -> pd.DataFrame:
        return yardsticks.errors(self.forecasts)

    @property
    def hub_summary(self) -> pd.DataFrame | None:
        if self.hub_errors is None:
            return None
        ours = self.forecast_errors.query("method == 'model'").set_index("cut_off")
        return forecast_hub.summarise(self.hub_errors, ours["relative_error"])

    def _contents(self) -> Contents:
        files = {
            "scenario.toml": self.fitted.scenario,
            **self.fitted._tables("parameters", "draws", "curves"),
            **self._tables("troughs", "activity", "forecasts", "forecast_errors", "dynamic_curves"),
            **self._tables("hub_errors", "hub_summary"),
        }
        return Contents(files, {"troughs": self.troughs, "notes": self.notes})


def mandate_dates(folder: Path) -> dict[str, Any]:
    """Ramps up and down, with the mean and spread of the states' dates, by population."""
    public = PublicFiles(folder)
    orders = pd.read_csv(public.path(ORDERS), parse_dates=["date"]).query("date < '2020-08-01'")
    people = pd.read_csv(public.path(STATES)).set_index("statefips")["state_pop2019"]
    lifted = orders["policy_description"].str.contains(
        r"ended stay at home order.*statewide", case=False
    )

    def ramp(rows: pd.DataFrame) -> tuple[date, int]:
        dates = rows.groupby("statefips")["date"].min()
        days, weights = dates.map(pd.Timestamp.toordinal), people[dates.index]
        length = round(np.sqrt(12 * np.cov(days, aweights=weights, ddof=0)))
        return date.fromordinal(round(np.average(days, weights=weights) - length / 2)), length

    start, rise = ramp(orders.query("stayathome_first_start == 1"))
    easing, fall = ramp(orders[lifted])
    return {"start": start, "ramp_days": rise, "end": easing + timedelta(fall), "ease_days": fall}


def _fit(scenario: Scenario, inputs: Inputs, observed: list[Observed]) -> dict[str, Any]:
    return {"fitted": fit_observed(scenario, observed, inputs)}


def _series(scenario: Scenario, path: Path, columns: list[Series]) -> list[Observed]:
    return read_observations(scenario.replace({"fit.series": columns}), [path])[0]


def _troughs(fitted: Fitted, inputs: Inputs, employment: Path) -> pd.DataFrame:
    scenario = fitted.scenario
    series = [
        Series(column=f"emp_inc{q}", measure="employment", wage_group=q) for q in WAGE_GROUPS[1:]
    ]

    def lowest(values: dict[str, float]) -> list[float]:
        daily = predict(scenario.replace(values), inputs, series, OnTypes(types_needed(scenario)))
        return [trailing_mean(each, 7).min() for each in daily]

    best = np.array(lowest({}))
    half = 1.96 * np.std(
        [lowest(draw) for draw in fitted.draws[:DRAWS].to_dict("records")], axis=0, ddof=1
    )
    observed = [each.values.min() for each in _series(scenario, employment, series)]
    low, high = kept_within((-1, 0), best, best - half, best + half)
    columns = {"observed": observed, "predicted": best, "low": low, "high": high}
    return pd.DataFrame({"wage_group": WAGE_GROUPS[1:], **columns})


def _activity(fitted: Fitted, inputs: Inputs) -> pd.DataFrame:
    """Who is home, and why. Rank is independent of μ: the ordered are as willing as the rest."""
    path = simulate(fitted.scenario.replace({"solver": "types"}), 0, inputs).daily
    willing = path["voluntary"] / (path["voluntary"] + path["exposure"])
    both = path["mandated"] * willing
    causes = {"by_choice": path["voluntary"], "ordered_but_willing": both}
    return path[["date"]].assign(**causes, only_by_order=path["mandated"] - both)


def _deaths(scenario: Scenario, path: Path, cut_off: date) -> tuple[pd.Series, Yardsticks]:
    """Seven-day averages per 100,000 after the cut-off, and the yardsticks from those up to it."""
    totals = [
        Series(column=name, measure="deaths", per=1e5) for name in ("new_death_rate", "death_rate")
    ]
    whole = scenario.replace({"fit.end": cut_off + timedelta(HORIZON)})
    new, total = (pd.Series(1e5 * each.values, each.days) for each in _series(whole, path, totals))
    assert scenario.start_date
    last = (cut_off - scenario.start_date).days + 1
    if len(gaps := pd.RangeIndex(min(new.index[0], last), last + 1).difference(new.index)):
        days = listing(scenario.start_date + timedelta(int(day) - 1) for day in gaps)
        raise InputError(f"{path}: has no new_death_rate for {days}. Copy the file again.")
    new_so_far, so_far = (each.reindex(range(1, last + 1), fill_value=0) for each in (new, total))
    try:
        guesses = yardsticks.from_deaths(new_so_far, so_far, HORIZON)
    except InputError as error:
        raise InputError(f"{path}: up to {cut_off}, {error}") from None
    return new.reindex(range(last + 1, last + HORIZON + 1)), guesses


def _forecast(
    cut_off: date, fitted: Fitted, observed: pd.Series, guesses: Yardsticks
) -> pd.DataFrame:
    curve = fitted.curves[fitted.curves["measure"] == "deaths"].set_index("day").loc[observed.index]
    return pd.DataFrame(
        {"cut_off": str(cut_off), "date": curve["date"], "observed": observed}
        | {
            name: 1e5 * curve[part]
            for name, part in (("model", "fitted"), ("low", "low"), ("high", "high"))
        }
    ).join(guesses.daily.set_axis(observed.index))


def spring_2020(
    folder: str | Path, out: str | Path | None = None, progress: Progress | None = None
) -> Spring2020:
    """`folder` or its subfolders hold the files that docs/data.md lists."""
    folder, public = Path(folder), PublicFiles(folder)
    paths = {
        name: public.path(name) for name in (PEOPLE, ORDERS, STATES, DEATHS, MOBILITY, EMPLOYMENT)
    }
    try:
        mandate = {f"policy.0.{key}": value for key, value in mandate_dates(folder).items()}
    except (KeyError, NameError, TypeError, ValueError) as error:
        raise InputError(
            f"{folder}: {ORDERS} or {STATES} is not as published ({error}). Copy them again."
        ) from None
    scenario = Scenario.load(SCENARIO, mandate | {"population.source": paths[PEOPLE]})
    inputs = InputReader().read(scenario)
    files = [paths[name] for name in (DEATHS, MOBILITY, EMPLOYMENT)]
    spans = [scenario, *(scenario.replace({"fit.end": cut_off}) for cut_off in reversed(CUT_OFFS))]
    jobs = [Job(_fit, each, inputs, (read_observations(each, files)[0],)) for each in spans]
    # The yardsticks come first, so that a fault in their files does not waste the fits.
    hub, notes = yardsticks.hub_errors(folder, list(map(str, CUT_OFFS)))
    deaths = {cut_off: _deaths(scenario, paths[DEATHS], cut_off) for cut_off in CUT_OFFS}
    notes += [note for _, guesses in deaths.values() for note in guesses.notes]
    curves = {str(cut_off): guesses.curves for cut_off, (_, guesses) in deaths.items()}
    with claim(out) as results, Runner(None, 2, None) as runner:
        whole, *earlier = (done["fitted"] for done in runner.run(jobs, Meter(progress, len(jobs))))
        forecasts = pd.concat(
            (
                _forecast(cut_off, fitted, *deaths[cut_off])
                for cut_off, fitted in zip(CUT_OFFS, reversed(earlier), strict=True)
            ),
            ignore_index=True,
        )
        spring = Spring2020(
            whole,
            _troughs(whole, inputs, paths[EMPLOYMENT]),
            _activity(whole, inputs),
            forecasts,
            yardsticks.dynamic_curves(curves, forecasts),
            hub,
            notes,
        )
        results.publish(spring)
    return spring
