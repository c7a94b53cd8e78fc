"""One arm less another: the tables of `compare` that the page shows, each made when it is asked."""

from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from abm.results.welfare import PARTS
from abm.settings.scenario import Scenario
from experiments.reports.units import Units, with_death_rates
from experiments.studies import comparison, doubt
from experiments.studies.comparison import GROUP
from experiments.studies.ensemble import Results
from experiments.studies.intervals import WEIGHT
from experiments.studies.verdicts import LOSSES

BY_GROUP = ("days_isolated", "attack_rate", "net_income_lost", "transfers")


@dataclass(frozen=True, eq=False)
class Contrast:
    base: Results
    other: Results
    calibrations: int  # through which the replicates took turns, or 0

    @property
    def _both(self) -> dict[str, Results]:
        return {"base": self.base, "scenario": self.other}

    @cached_property
    def differences(self) -> pd.DataFrame:
        return comparison.differences_overall(self._both)

    @cached_property
    def rows(self) -> pd.DataFrame:
        """The differences and the rates of death, by measure."""
        people = self.other.scenario.population.size
        return with_death_rates(self.differences, people).set_index("measure", drop=False)

    @property
    def units(self) -> Units:
        return Units.of(self.other.scenario)

    @cached_property
    def members(self) -> list[Scenario]:
        return doubt.members_of(self.base.scenario, self.calibrations)

    @cached_property
    def doubt(self) -> pd.DataFrame:
        return comparison.uncertainty_of(self._both, self.members).set_index("measure", drop=False)

    def benefit_by_calibration(self) -> pd.Series:
        before, after = (
            doubt.by_member(r.outcomes, self.calibrations) for r in self._both.values()
        )
        return (before - after)[LOSSES["net_benefit"]]

    @cached_property
    def groups(self) -> pd.DataFrame:
        """Differences in the net benefit, its parts and BY_GROUP, with each group's `people`."""
        shown = [*GROUP, "replicate", WEIGHT, LOSSES["net_benefit"], *PARTS, *BY_GROUP]
        few = {name: replace(r, groups=r.groups.filter(shown)) for name, r in self._both.items()}
        people = self.base.groups.groupby(GROUP)["people"].mean()
        return comparison.differences_by_group(few).join(people, on=GROUP)
