"""The deterministic limit of a well-mixed scenario as the population grows.

The same low-μ people isolate day after day, so three equations are not enough. The limit follows
s and i in every cell of people who always choose alike: one profile, in one band of mandate rank.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from abm.codes import Paid
from abm.inputs import InputReader, Inputs
from abm.jit import compiled
from abm.ledger import Index
from abm.mandates import Mandates
from abm.mixing import infection_chance
from abm.scenario import Scenario
from abm.terms import Terms
from abm.treasury import afford
from agents.errors import InputError
from agents.streams import Streams
from agents.traits import fatality_by_age

PROFILES = 200_000
MOST_CELLS = 1_000_000
_SUMS = (
    *("susceptible", "infected", "exposure", "voluntary", "mandated"),
    *("infected_out", "workers_home", "work_lost", "expected_deaths"),
)


class NoLimit(InputError):
    """The scenario has something that the limit cannot follow."""


def limit(scenario: Scenario) -> pd.DataFrame:
    """The columns of daily.csv for an endless population.

    `fiscal_cost` and `expected_deaths` are running totals for the scenario's number of people.
    The attributes are integrated over 200,000 profiles drawn from the scenario's seed.
    """
    return solve(scenario, InputReader().read(scenario), PROFILES)


def solve(scenario: Scenario, inputs: Inputs, profiles: int) -> pd.DataFrame:
    cells = _Cells(scenario, inputs, profiles)
    return pd.DataFrame([cells.live(day) for day in range(1, scenario.days + 1)])


class _Cells:
    """Arrays are (band, profile), and hold shares of the whole population."""

    def __init__(self, scenario: Scenario, inputs: Inputs, profiles: int) -> None:
        edges = np.unique([0.0, 1.0, *Mandates.levels(scenario)])
        bands = len(edges) - 1
        profiles = max(100, min(profiles, MOST_CELLS // bands))
        sizes = {"size": profiles, "max_profiles": profiles}
        sample = scenario.model_copy(
            update={"population": scenario.population.model_copy(update=sizes)}
        )
        streams = Streams(scenario.seed)
        self.people = people = replace(inputs.population(sample, streams), size=bands * profiles)
        self.scenario = scenario
        self.terms = Terms(scenario, people, inputs.rule, streams)
        self.mandates = Mandates(scenario, people)
        self.rank = ((edges[:-1] + edges[1:]) / 2)[:, None]
        self.mass = np.repeat(np.diff(edges)[:, None] / profiles, profiles, axis=1)
        self.employed = people.employed.astype(float)
        self.workers = float(self.employed.mean())
        self.fatality = fatality_by_age(scenario.traits)[people.age]
        self.mandates.update(1)
        self.ordered = self.rank < self.mandates.share
        self.infected = scenario.disease.initial_infected * self.mass * ~self.ordered
        self.susceptible = self.mass - self.infected
        self.days_isolated = np.zeros(self.mass.shape, np.int32)
        self.day, self.risk = 0, 0.0

    def live(self, day: int) -> dict[str, float]:
        """The day's row. Leaves the cells as they are on the next morning."""
        scenario, self.day = self.scenario, day
        if self.mandates.update(day):
            self.ordered = self.rank < self.mandates.share
        self.terms.update(day, self._lookup)
        threshold = self.terms.threshold.reshape(-1, self.people.profiles)
        home = self.ordered | (threshold < np.float32(self.risk))
        self.days_isolated += home
        sums = _sums(
            *(self.mass, self.susceptible, self.infected, home, self.ordered),
            *(self.employed, self.terms.loss_at_home, self.fatality),
        )
        row = dict(zip(_SUMS, sums, strict=True))
        row["perceived_risk"], row["fiscal_cost"] = self.risk, self._pay(home)
        infected, out = row["infected"], row["exposure"]
        if day < scenario.days:
            chance = infection_chance(scenario, day, infected, row["infected_out"], out)
            safe = self.ordered if scenario.contacts.mixing == "paper" else home
            _advance(self.susceptible, self.infected, safe, chance, scenario.disease.gamma)
        self.risk = min(1.0, scenario.behaviour.kappa * infected)
        return self._row(row)

    def _row(self, sums: dict[str, float]) -> dict[str, float]:
        at_home = max(0.0, 1 - sums["exposure"])
        jobless = sums["workers_home"] * at_home ** (self.scenario.economy.alpha - 1)
        return {
            "day": self.day,
            "susceptible": sums["susceptible"],
            "infected": sums["infected"],
            "recovered": max(0.0, 1 - sums["susceptible"] - sums["infected"]),
            **{
                name: sums[name] for name in ("exposure", "voluntary", "mandated", "perceived_risk")
            },
            "employment_loss": jobless + sums["infected"],
            "work_lost": sums["work_lost"] / self.workers if self.workers else 0.0,
            "fiscal_cost": sums["fiscal_cost"],
            "expected_deaths": sums["expected_deaths"] * self.scenario.population.size,
        }

    def _pay(self, home: np.ndarray) -> float:
        """Pay today's transfers, and return all spending so far."""
        if self.terms.open:
            qualifying = {
                Paid.AT_HOME: self.mass * home,
                Paid.WHEN_ILL: self.infected,
                Paid.ALWAYS: self.mass,
            }
            bills = [
                self.scenario.population.size * _weighted(qualifying[p.policy.paid], p.amount)
                for p in self.terms.open
            ]
            afford(self.terms, bills, self.scenario.economy.budget)
        return sum((programme.spent for programme in self.terms.programmes), 0.0)

    def _lookup(self, name: str, cells: Index, rows: Index) -> np.ndarray:
        if name == "day":
            return np.asarray(self.day)
        if name == "perceived_risk":
            return np.full(len(self.people.age[rows]), self.risk)
        if name == "days_isolated":
            return self.days_isolated.ravel()[cells]
        raise NoLimit(
            f"the limit cannot follow a rule that reads {name!r}, since people with the same "
            "profile then choose differently. Run the agents instead."
        )


@compiled(fastmath={"reassoc", "nsz"})
def _weighted(mass: np.ndarray, amount: np.ndarray) -> float:
    """Σ mass × amount, with the amount given per profile or per cell."""
    amounts = amount.reshape(-1, mass.shape[1])
    total = 0.0
    for band in range(len(mass)):
        weights, values = mass[band], amounts[band % len(amounts)]
        for row in range(len(weights)):
            total += weights[row] * values[row]
    return total


@compiled(fastmath={"reassoc", "nsz"})
def _sums(
    mass: np.ndarray,
    s: np.ndarray,
    i: np.ndarray,
    home: np.ndarray,
    ordered: np.ndarray,
    employed: np.ndarray,
    loss_at_home: np.ndarray,
    fatality: np.ndarray,
) -> tuple[float, ...]:
    susceptible = infected = out = voluntary = mandated = 0.0
    infected_out = workers_home = work_lost = deaths = 0.0
    for b in range(mass.shape[0]):
        for r in range(mass.shape[1]):
            inside, told = np.float64(home[b, r]), np.float64(ordered[b, r])
            susceptible += s[b, r]
            infected += i[b, r]
            out += mass[b, r] * (1 - inside)
            voluntary += mass[b, r] * (inside - told)
            mandated += mass[b, r] * told
            infected_out += i[b, r] * (1 - inside)
            workers_home += employed[r] * mass[b, r] * inside
            healthy_at_home = (mass[b, r] - i[b, r]) * inside
            work_lost += employed[r] * (i[b, r] + healthy_at_home * loss_at_home[r])
            deaths += fatality[r] * (mass[b, r] - s[b, r])
    shares = (susceptible, infected, out, voluntary, mandated)
    return (*shares, infected_out, workers_home, work_lost, deaths)


@compiled()
def _advance(s: np.ndarray, i: np.ndarray, safe: np.ndarray, chance: float, gamma: float) -> None:
    for b in range(s.shape[0]):
        for r in range(s.shape[1]):
            new = s[b, r] * (0.0 if safe[b, r] else chance)
            s[b, r] -= new
            i[b, r] += new - gamma * i[b, r]
