"""The public files on the states, as plain tables."""

from functools import cached_property

import pandas as pd

from agents.errors import InputError, suggestion
from calibration.public_files import PublicFiles

ORDER_DATES = (
    *("schools_closed", "businesses_closed", "stay_home"),
    *("first_reopening", "stay_home_ended"),
)
WORKERS = [f"workers_q{quartile}" for quartile in range(1, 5)]
SUPPRESSED_DEATHS = 5  # the middle of the 1 to 9 that the NCHS does not print


class Files(PublicFiles):
    """Each is read when it is first needed. Those of the states are indexed by postal code."""

    @cached_property
    def orders(self) -> pd.DataFrame:
        table = self.read("state_orders.csv", ["state"], ORDER_DATES, ["statefips"])
        return self.one_row_each(table, "state_orders.csv", "state")

    @cached_property
    def ages(self) -> pd.DataFrame:
        """People, with a column for each year of age."""
        table = self.read("states_population_by_age_2019.csv", ["state"], [], ["age", "population"])
        return table.pivot_table("population", "state", "age", "sum")

    @cached_property
    def population(self) -> pd.Series:
        return self.ages.sum(axis=1)

    @cached_property
    def workers(self) -> pd.DataFrame:
        table = self.read("states_workers_by_sector_and_wage.csv", ["state", "sector"], [], WORKERS)
        return table.set_index("state")

    @cached_property
    def teleworkable(self) -> pd.Series:
        name = "states_teleworkable.csv"
        table = self.read(name, ["state"], [], ["teleworkable"]).dropna()
        if not table["teleworkable"].between(0, 1).all():
            raise InputError(f"{self.path(name)}: teleworkable must be a share, from 0 to 1.")
        return self.one_row_each(table, name, "state")["teleworkable"]

    @cached_property
    def weekly_deaths(self) -> pd.DataFrame:
        """With a row for each week's last day, and a column for each state."""
        table = self.read(
            "states_deaths_by_week_of_death.csv", ["state"], ["date"], ["covid_deaths"]
        )
        return table.fillna(SUPPRESSED_DEATHS).pivot_table("covid_deaths", "date", "state", "sum")

    @cached_property
    def national_weekly_deaths(self) -> pd.Series:
        table = self.read("deaths_by_age_weekly.csv", [], ["date"], ["covid_deaths"])
        return table.groupby("date")["covid_deaths"].sum()

    def check_state(self, state: str) -> None:
        if state not in self.orders.index:
            mend = suggestion(state, self.orders.index)
            raise InputError(f"there is no state {state!r}; give its postal code. {mend}")
        for name, states in (
            ("ages", self.ages.index),
            ("deaths", self.weekly_deaths.columns),
            ("jobs that can be done at home", self.teleworkable.index),
        ):
            if state not in states:
                raise InputError(f"{self.folder}: the table of {name} has no row for {state}.")
        if len(gaps := self.weekly_deaths.index[self.weekly_deaths[state].isna()]):
            raise InputError(
                f"{self.folder}: the table of deaths has no row for {state} on {gaps[0]:%Y-%m-%d}. "
                "Add it, with an empty count if that is suppressed."
            )
        self._check_the_nation()

    def _check_the_nation(self) -> None:
        """A state is measured against all of them, so a table of only some would mislead."""
        for name, states, needed in (
            ("ages", self.ages.index, self.workers.index),
            ("jobs that can be done at home", self.teleworkable.index, self.ages.index),
        ):
            if len(absent := needed.difference(states)):
                raise InputError(
                    f"{self.folder}: the table of {name} has no row for {absent[0]}. "
                    "It needs every state, since each is compared with the nation."
                )
        for column in ("schools_closed", "stay_home", "first_reopening"):
            if self.orders[column].isna().all():
                raise InputError(
                    f"{self.folder}: no state has a date for {column}. Give every state's orders, "
                    "since a missing date is taken from the others."
                )
