"""One arm less another: the part of a comparison that the page shows, soon enough for a slider."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from abm.settings.scenario import Scenario
from experiments.reports.units import Units, with_death_rates
from experiments.studies import doubt
from experiments.studies.comparison import GROUP, MONEY, paired
from experiments.studies.ensemble import Results
from experiments.studies.intervals import ENSEMBLE, WEIGHT, Estimate, Spread, difference, means_by
from experiments.studies.verdicts import LOSSES

Group = tuple[str, str]


@dataclass(frozen=True, eq=False)
class Contrast:
    """`fits` are the members through which the replicates took turns, if any."""

    base: Results
    other: Results
    fits: list[Scenario]

    @property
    def _spread(self) -> Spread:
        return ENSEMBLE if self.fits else False

    @cached_property
    def _outcomes(self) -> list[pd.DataFrame]:
        both = [self.base.outcomes, self.other.outcomes]
        return [doubt.by_member(each, len(self.fits)) for each in both] if self.fits else both

    @cached_property
    def differences(self) -> pd.DataFrame:
        """As `compare` gives them."""
        before, after = self._outcomes
        return pd.DataFrame(
            paired(before, after, self._spread, (self.base.scenario, self.other.scenario))
        )

    @cached_property
    def rows(self) -> pd.DataFrame:
        """The differences and the rates of death, by measure."""
        people = self.other.scenario.population.size
        return with_death_rates(self.differences, people).set_index("measure", drop=False)

    @property
    def units(self) -> Units:
        return Units.of(self.other.scenario)

    @cached_property
    def doubt(self) -> pd.DataFrame:
        """`compare`'s doubt, by measure. It needs `fits`."""
        rows = doubt.split(self.base.outcomes, self.other.outcomes, self.fits)
        return pd.DataFrame(rows).set_index("measure", drop=False)

    def benefit_by_fit(self) -> list[float]:
        before, after = (each[LOSSES["net_benefit"]] for each in self._outcomes)
        return (before - after).tolist()

    @cached_property
    def _groups(self) -> list[pd.DataFrame]:
        """With a row for each group, and a column for each measure and replicate or member."""

        def wide(groups: pd.DataFrame) -> pd.DataFrame:
            replicate = groups["replicate"]
            turn = doubt.member_of(replicate, len(self.fits)) if self.fits else replicate
            runs = groups.drop(columns="replicate").groupby([*GROUP, turn])
            means = runs.mean(numeric_only=True)
            return (means.assign(**runs[[WEIGHT]].sum()) if WEIGHT in groups else means).unstack()

        return [wide(self.base.groups), wide(self.other.groups)]

    def levels_by_group(self, measure: str) -> dict[Group, float]:
        return means_by(self.other.groups, GROUP, [measure])[measure].to_dict()

    def changes_by_group(self, measure: str) -> dict[Group, Estimate]:
        """Of a measure of the groups, or a net benefit."""
        before, after = (each[LOSSES.get(measure, measure)] for each in self._groups)
        changes = before - after if measure in LOSSES else after - before
        weights = self._groups[0][WEIGHT] if WEIGHT in self.base.groups else changes * 0 + 1
        return {
            group: difference(values, self._spread, measure in (*MONEY, *LOSSES), own)
            for (group, values), own in zip(changes.iterrows(), weights.to_numpy(), strict=True)
        }
