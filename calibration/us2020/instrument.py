"""Reading figures off a scenario and its variants, on agents or on types."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from abm.model import simulate
from abm.settings.fit import Figure, Series
from abm.settings.inputs import InputReader
from abm.settings.scenario import Scenario
from calibration.fitting.group_shares import OnTypes
from calibration.fitting.predictions import predict


def day(text: str) -> date:
    """In 2020, unless it has a year."""
    return date.fromisoformat(text if len(text) > len("12-31") else f"2020-{text}")


def figure(measure: str, first: str = "02-20", last: str = "12-31", **more: Any) -> Figure:
    return Figure(measure=measure, start=day(first), end=day(last), value=0, error=1, **more)


def until(scenario: Scenario, last: date) -> Scenario:
    assert scenario.start_date
    return scenario.replace({"days": (last - scenario.start_date).days + 1})


@dataclass(frozen=True)
class Instrument:
    """With no types it runs one replicate of agents."""

    types: OnTypes | None
    replicate: int

    def read(self, scenario: Scenario, wanted: Mapping[str, Figure | Series]) -> dict[str, Any]:
        """It runs only as far as the last figure, unless it is asked for a series."""
        ends = [each.end if isinstance(each, Figure) else None for each in wanted.values()]
        if len(dates := [end for end in ends if isinstance(end, date)]) == len(ends):
            scenario = until(scenario, max(dates))
        inputs = InputReader().read(scenario)
        values = predict(scenario, inputs, [*wanted.values()], self.types, self.replicate)
        return {
            name: float(each[0]) if isinstance(wanted[name], Figure) else each.tolist()
            for name, each in zip(wanted, values, strict=True)
        }

    def one(self, scenario: Scenario, wanted: Figure) -> float:
        return self.read(scenario, {"": wanted})[""]

    def totals(self, scenario: Scenario, last: date) -> dict[str, float]:
        own = until(scenario, last).replace({"solver": "types" if self.types else "agents"})
        return simulate(own, self.replicate).totals
