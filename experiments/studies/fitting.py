"""Fitting a scenario to observed series."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from abm.settings.fit import MAX_PARAMETERS, Figure, Fit, Parameter, Series
from abm.settings.inputs import InputReader, Inputs
from abm.settings.scenario import Scenario
from abm.types.runner import types_needed
from agents.errors import InputError, warn
from agents.people.streams import Streams
from calibration.fitting.group_shares import OnTypes
from calibration.fitting.inference import Space, infer
from calibration.fitting.observations import Observed
from calibration.fitting.places import (
    Places,
    Site,
    evidence_of,
    one_for_each_place,
    scenarios_by_place,
)
from calibration.fitting.predictions import check_measures, days_covered
from experiments.running.folder import Contents, Saveable, claim
from experiments.running.jobs import Job
from experiments.running.progress import Meter, Progress
from experiments.running.runner import Runner
from experiments.studies import fit_tables, fitted_ensemble, inert, solvers
from experiments.studies.ensemble import ScenarioLike, as_scenario, prepare
from experiments.studies.solvers import Solver
from experiments.studies.uncertainty import FITTED

DEFAULT_RANGES = {
    "disease.r0": (0.5, 8.0),
    "behaviour.kappa": (0.01, 100.0),
    "disease.initial_infected": (1e-7, 0.1),
}
MOST_TYPES_SEARCHED = 4000
DRAWS, DRAWS_PLOTTED = 200, 20
ON_AGENTS = "One run of agents was fitted. Its own Monte Carlo error is not in the intervals."
ON_ONE_MEMBER = (
    "The other settings are those of the preset's best calibration, so the fitted scenario has "
    "member = 0. Give compare the draws to carry this fit's parameter uncertainty."
)
RUNS_PER_PARAMETER = 35  # about; for the progress bar and the time that is announced


@dataclass(frozen=True, eq=False)
class Fitted(Saveable):
    """`scenario` has the best values, `parameters` their 95% intervals, and `draws` sets of values
    for `compare`. `curves` has each series by day, and `series` how closely each is met.

    Of several places, `scenario` and `draws` are the first one's, and `places` has every scenario.
    """

    COMMAND = "fit"

    scenario: Scenario
    parameters: pd.DataFrame
    draws: pd.DataFrame
    curves: pd.DataFrame
    series: pd.DataFrame
    notes: list[str]
    figures: pd.DataFrame | None = None
    places: dict[str, Scenario] = field(default_factory=dict)

    def _contents(self) -> Contents:
        files = {
            "scenario.toml": self.scenario,
            **self._tables("parameters", "draws", "curves", "series", "figures"),
            **{f"scenario-{name}.toml": each for name, each in self.places.items()},
        }
        return Contents(files, {"parameters": self.parameters, "notes": self.notes})


def as_paths(data: str | Path | Sequence[str | Path]) -> list[Path]:
    return [Path(data)] if isinstance(data, str | Path) else list(map(Path, data))


def _parameters(scenario: Scenario, ranges: Mapping[str, tuple[float, float]] | None) -> Scenario:
    """The scenario with its list of parameters."""
    listed = (scenario.fit or Fit()).parameters
    if ranges or not listed:
        stated = [
            {"setting": k, "low": a, "high": b} for k, (a, b) in (ranges or DEFAULT_RANGES).items()
        ]
        scenario = scenario.replace({"fit.parameters": stated})
    assert scenario.fit
    if scenario.fit.member_weights:  # of an earlier fit
        afresh = [each.model_dump(exclude={"by_member"}) for each in scenario.fit.parameters]
        scenario = scenario.replace({"fit.parameters": afresh, "fit.member_weights": None})
    return scenario


def _check_parameters(site: Site, parameters: Sequence[Parameter]) -> None:
    own = site.own(parameters)
    for each in own:
        if sum(other.setting == each.setting for other in own) > 1 and site.name:
            raise InputError(f"{each.setting} is fitted twice in {site.name}. Check its places.")
        for end in (each.low, each.high):
            value = site.scenario.replace({each.setting: end}).setting(each.setting)
            if not isinstance(value, float):
                raise InputError(
                    f"{each.setting} moves in whole steps, and cannot be fitted. Sweep it."
                )


def _guess(scenario: Scenario, parameter: Parameter) -> float:
    try:
        value = scenario.setting(parameter.setting)
    except InputError:  # in a table that the scenario does not have yet
        value = None
    return (parameter.low + parameter.high) / 2 if value is None else value


def _solver(site: Site, parameters: Sequence[Parameter]) -> Solver:
    ranges = {each.setting: (each.low, each.high) for each in site.own(parameters)}
    return solvers.solver_for(solvers.searched(site.scenario, ranges), site.inputs)


def _types(site: Site, solver: Solver) -> tuple[OnTypes | None, OnTypes | None]:
    """While searching, and at the end."""
    if solver.obstacle:
        return None, None
    count = types_needed(site.scenario)
    return OnTypes(min(count, MOST_TYPES_SEARCHED)), OnTypes(count)


def _in_words(
    sites: Sequence[Site], chosen: Sequence[Solver], parameters: Sequence[Parameter]
) -> str:
    """Of several places, it names the slowest one's solver."""
    seconds = [
        solvers.seconds_per_try(solver, site.scenario)
        * _runs(site.own(parameters))
        * (fitted_ensemble.SLOWER if fitted_ensemble.is_wanted(site.scenario) else 1)
        for site, solver in zip(sites, chosen, strict=True)
    ]
    slowest = chosen[int(np.argmax(seconds))]
    words = slowest.in_words("The fit", solvers.STARTING_SECONDS + sum(seconds))
    return f"{words} With fewer people it is faster, and noisier." if slowest.obstacle else words


def _runs(parameters: Sequence[Parameter]) -> int:
    return RUNS_PER_PARAMETER * len(parameters) + DRAWS_PLOTTED


def how_it_is_fitted(scenario: Scenario, inputs: Inputs, observed: Sequence[Observed]) -> str:
    """Without `ranges`, and with every place taken to be like the scenario itself."""
    settings = _parameters(scenario, None).fit or Fit()
    names = [place.name for place in settings.places] or [""]
    stated = [Observed(each, np.empty(0), np.empty(0), 1) for each in settings.series]
    evidence: list[Observed | Figure] = [*(observed or stated), *settings.figures]
    parameters = one_for_each_place(settings.parameters, names)
    sites = [Site(name, scenario, inputs, evidence) for name in names]
    return _in_words(sites, [_solver(site, parameters) for site in sites], parameters)


def _last_day(site: Site) -> int:
    return max(
        each.days.max() if isinstance(each, Observed) else days_covered(site.scenario, each)[-1]
        for each in site.evidence
    )


def search_from(
    scenario: Scenario, inputs: Inputs, model: Places, start: list[float]
) -> dict[str, Any]:
    """A job. The model has its own scenarios."""
    problem = model.problem()
    point = problem.search(np.array(start))
    return {"point": point.tolist(), "misfit": problem.badness(point)}


def fit_observed(scenario: Scenario, observed: Sequence[Observed], inputs: Inputs) -> Fitted:
    with Runner(None, 1, None) as runner:
        return fit_sites(scenario, [Site("", scenario, inputs, observed)], runner)


def fit_sites(
    scenario: Scenario, sites: Sequence[Site], runner: Runner, progress: Progress | None = None
) -> Fitted:
    settings = scenario.fit or Fit()
    space = Space(one_for_each_place(settings.parameters, [site.name for site in sites]))
    if len(space.parameters) > MAX_PARAMETERS:
        raise InputError(f"that is over {MAX_PARAMETERS} values to fit. Let the places share more.")
    for site in sites:
        _check_parameters(site, space.parameters)
        check_measures(site.scenario, site.wanted)
    chosen = [_solver(site, space.parameters) for site in sites]
    solvers.announce(chosen, how := _in_words(sites, chosen, space.parameters))
    refitting = (fitted_ensemble.SLOWER - 1) * fitted_ensemble.is_wanted(scenario)
    meter = Meter(progress, _runs(space.parameters) * (1 + refitting))
    searching, ending = zip(*map(_types, sites, chosen), strict=True)

    def model(types: Sequence[OnTypes | None], days: Callable[[Site], int]) -> Places:
        own = [
            replace(site.changed({"days": max(2, int(days(site)))}), types=each)
            for site, each in zip(sites, types, strict=True)
        ]
        return Places(own, space.parameters, meter.add)

    exact = model(ending, _last_day)
    rough = exact if searching == ending else model(searching, _last_day)

    def searches(starts: list[np.ndarray]) -> list[np.ndarray]:
        jobs = [
            Job(search_from, scenario, sites[0].inputs, (rough, start.tolist()))
            for start in starts[: settings.starts]
        ]
        # The meter counts runs of the model, and a search takes an unknown number.
        return [np.array(end["point"]) for end in runner.run(jobs, meter, weight=0)]

    rng = Streams(scenario.seed).generator("fit")
    first = {site.name: site.scenario for site in sites}
    guess = [_guess(first[(p.places or [*first])[0]], p) for p in space.parameters]
    posterior = infer(rough, exact, space, exact.evidence, space.point(guess), rng, searches)
    points = posterior.draws(DRAWS, rng)
    parameters, drawn = (
        fit_tables.parameter_table(space, posterior),
        list(map(space.values, points)),
    )
    whole = model(ending, lambda site: site.scenario.days)
    curves, series, figures = fit_tables.curves_of(whole, space, posterior, points[:DRAWS_PLOTTED])
    notes = fit_tables.doubts(parameters, pd.DataFrame(drawn), series)
    values = space.values(posterior.point)
    notes += [ON_AGENTS] * (None in ending)
    facts = [how]
    if any(ending):
        series = fit_tables.confirmed(whole, values, series, posterior)
        facts.append(fit_tables.note_on_types(series))
    places = {s.name: s.scenario.replace(s.settings(space.parameters, values)) for s in sites}
    if fitted_ensemble.is_wanted(scenario):
        refitted = fitted_ensemble.refit(scenario, rough, posterior, runner, meter)
        for site in (site for site in sites if fitted_ensemble.is_wanted(site.scenario)):
            places[site.name] = fitted_ensemble.keeping(places[site.name], site, rough, refitted)
        facts.append(fitted_ensemble.KEPT)
    elif scenario.preset and scenario.member is None:
        # The values hold only with the rest of the member that they were fitted on.
        places = {
            name: each.replace({"member": 0}) if each.preset and each.member is None else each
            for name, each in places.items()
        }
        notes.append(ON_ONE_MEMBER)
    best = places[sites[0].name]
    if best.disease.initial_infected * best.population.size < 10:
        notes.append(
            "The fitted first cases are under 10 people. Raise population.size before running it."
        )
    draws = pd.DataFrame([sites[0].settings(space.parameters, each) for each in drawn])
    draws.attrs[FITTED] = best.model_dump_json()
    places.pop("", None)
    warn(notes)
    notes += facts
    return Fitted(best, parameters, draws, best.with_dates(curves), series, notes, figures, places)


def fit(
    scenario: ScenarioLike,
    data: str | Path | Sequence[str | Path],
    *,
    ranges: Mapping[str, tuple[float, float]] | None = None,
    out: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Fitted:
    """Fit the settings in `ranges`, or else those in the scenario's `[fit]` table, to the files.

    With neither, it fits R0, κ and the first cases. Finished searches are kept in `out`.
    """
    scenario = _parameters(as_scenario(scenario), ranges)
    if not (paths := as_paths(data)):
        raise InputError("fit needs at least one file of observations.")
    reader, sites, doubts = InputReader(), [], []
    for name, own in scenarios_by_place(scenario).items():
        named = Site(name, own, reader.read(own), ()).own((scenario.fit or Fit()).parameters)
        ranges = {each.setting: (each.low, each.high) for each in named}
        inputs, found = prepare(own, reader, [*solvers.searched(own, ranges)])
        evidence, notes = evidence_of(scenario, name, own, paths)
        warn(notes)
        sites.append(Site(name, own, inputs, evidence))
        warn(idle := inert.among_searched(own, inputs, ranges))
        found += idle
        doubts += found + notes
    read = {each.column for site in sites for each in site.wanted if isinstance(each, Series)}
    for series in scenario.fit.series if scenario.fit and scenario.fit.places else ():
        if series.column not in read:
            raise InputError(
                f"no place has values of {series.column!r}. Check its name in the files."
            )
    with claim(out) as folder:
        with Runner(folder.journal, workers, scheduler) as runner:
            fitted = fit_sites(scenario, sites, runner, progress)
        fitted.notes.extend(dict.fromkeys(doubts))
        folder.publish(fitted)
    return fitted
