"""Several places that are fitted together, each with its own scenario and evidence."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from abm.settings.fit import Figure, Fit, Parameter, Series
from abm.settings.inputs import Inputs, fingerprint_of
from abm.settings.scenario import Scenario
from agents.errors import InputError
from agents.rules import find_rule
from calibration.fitting.group_shares import OnTypes
from calibration.fitting.inference import Problem, Space
from calibration.fitting.noise import noise_of
from calibration.fitting.observations import Observed, read_observations
from calibration.fitting.predictions import predict


@dataclass(frozen=True, eq=False)
class Site:
    """A place, ready to be run."""

    name: str
    scenario: Scenario
    inputs: Inputs
    evidence: Sequence[Observed | Figure]
    types: OnTypes | None = None  # or else agents

    @property
    def wanted(self) -> list[Series | Figure]:
        return [each.series if isinstance(each, Observed) else each for each in self.evidence]

    def own(self, parameters: Sequence[Parameter]) -> list[Parameter]:
        return [each for each in parameters if each.places is None or self.name in each.places]

    def settings(
        self, parameters: Sequence[Parameter], values: dict[str, float]
    ) -> dict[str, float]:
        """Those among the values, which go by label, that hold here."""
        return {each.setting: values[each.label] for each in self.own(parameters)}

    def predict(self, settings: dict[str, Any]) -> list[np.ndarray]:
        return predict(self.scenario.replace(settings), self.inputs, self.wanted, self.types)

    def changed(self, settings: dict[str, Any]) -> "Site":
        scenario = self.scenario.replace(settings)
        inputs = replace(self.inputs, rule=find_rule(scenario.behaviour.threshold_rule))
        return replace(self, scenario=scenario, inputs=inputs)

    def content(self) -> list[bytes]:
        """All that decides its fit."""
        arrays = [a for e in self.evidence if isinstance(e, Observed) for a in (e.days, e.values)]
        texts = self.name, fingerprint_of(self.scenario), self.inputs.digest, repr(self.wanted)
        return [text.encode() for text in (*texts, repr(self.types))] + [
            a.tobytes() for a in arrays
        ]


def scenarios_by_place(scenario: Scenario) -> dict[str, Scenario]:
    """Each place's own, which reads only its rows. With no places there is one, with no name."""
    settings, scenarios = scenario.fit or Fit(), {}
    for place in settings.places:
        shared = settings.model_dump(mode="json", exclude={"places", "parameters", "figures"})
        own: dict[str, Any] = {"where": settings.where | place.where}
        own |= {"population": place.population} if place.population else {}
        try:
            scenarios[place.name] = scenario.replace(
                {"fit": shared | own, **_dotted(place.changes)}
            )
        except InputError as error:
            raise InputError(f"in the place {place.name}: {error}") from None
    return scenarios or {"": scenario}


def _dotted(changes: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """TOML reads a dotted key that has no quotes as tables."""
    flat: dict[str, Any] = {}
    for key, value in changes.items():
        is_table = isinstance(value, dict) and value
        flat |= _dotted(value, f"{prefix}{key}.") if is_table else {prefix + key: value}
    return flat


def evidence_of(
    scenario: Scenario, name: str, own: Scenario, paths: Sequence[Path]
) -> tuple[list[Observed | Figure], list[str]]:
    """A place's series and figures, and what was doubtful in its files."""
    settings = scenario.fit or Fit()
    names = next((place.files for place in settings.places if place.name == name), None)
    for file in names or ():
        if file not in (path.name for path in paths):
            raise InputError(f"the place {name} names {file!r}, which is not among the data files.")
    files = [path for path in paths if not names or path.name in names]
    observed, notes = read_observations(own, files, every_series=not name)
    if not observed:
        raise InputError(f"the place {name} has no series. {' '.join(notes)}")
    first = settings.places[0].name if settings.places else ""
    return [*observed, *(each for each in settings.figures if (each.place or first) == name)], notes


def one_for_each_place(parameters: Sequence[Parameter], places: Sequence[str]) -> list[Parameter]:
    """A setting of which each place has its own value becomes one parameter for each."""
    return [
        own
        for each in parameters
        for own in (
            [each.model_copy(update={"places": (name,)}) for name in each.places or places]
            if each.own and any(places)
            else [each]
        )
    ]


class Places:
    """A model for `infer`. A place is run again only if a setting of its own has changed."""

    def __init__(
        self,
        sites: Sequence[Site],
        parameters: Sequence[Parameter],
        each_run: Callable[[], None] | None = None,
    ) -> None:
        self.sites, self.parameters, self._each_run = sites, parameters, each_run
        self._kept: list[dict[tuple[float, ...], list[np.ndarray]]] = [{} for _ in sites]

    @property
    def evidence(self) -> list[Observed | Figure]:
        return [each for site in self.sites for each in site.evidence]

    def problem(self) -> Problem:
        return Problem(self, Space(self.parameters), list(map(noise_of, self.evidence)))

    def __call__(self, values: dict[str, float]) -> list[np.ndarray]:
        if self._each_run:
            self._each_run()
        predictions = []
        for site, kept in zip(self.sites, self._kept, strict=True):
            settings = site.settings(self.parameters, values)
            if (key := tuple(settings.values())) not in kept:
                if len(kept) > len(settings):  # so that a point outlasts the steps around it
                    del kept[next(iter(kept))]
                kept[key] = site.predict(settings)
            predictions += kept[key]
        return predictions

    def __reduce__(self) -> tuple[Any, ...]:
        """It travels to a worker without its progress bar."""
        return Places, (self.sites, self.parameters)

    @cached_property
    def _digest(self) -> str:
        content = b"".join(part for site in self.sites for part in site.content())
        return hashlib.sha256(content + repr(self.parameters).encode()).hexdigest()

    def __repr__(self) -> str:
        """By which a journal knows a finished search."""
        return f"Places({self._digest})"
