"""Time another simulator on the reference job. Runs in the peers' own environment.

    python peers.py NAME PEOPLE

The job is a well-mixed SIR epidemic with R0 = 3, 14 days infectious and 0.1% first cases, over
120 days. The time covers building and running, after a small run that pays for any compiling.
"""

import json
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from time import perf_counter

import numpy as np

R0, DAYS_ILL, FIRST_CASES, DAYS = 3, 14, 0.001, 120
Job = Callable[[int], float]  # from the number of people to the most infected at once


def laser() -> Job:
    from laser import core, generic
    from laser.core import distributions, utils

    duration = distributions.exponential(scale=DAYS_ILL)

    def job(people: int) -> float:
        node = utils.grid(M=1, N=1, population_fn=lambda *_: people)
        cases = round(FIRST_CASES * people)
        node["S"], node["I"], node["R"] = people - cases, cases, 0
        model = generic.Model(node, core.PropertySet({"beta": R0 / DAYS_ILL, "nticks": DAYS}))
        untimed = [part(model) for part in (generic.SIR.Susceptible, generic.SIR.Recovered)]
        timed = [
            part(model, duration) for part in (generic.SIR.Infectious, generic.SIR.Transmission)
        ]
        model.components = untimed + timed
        model.run()
        return model.nodes.I.max()

    return job


def epiworld() -> Job:
    from epiworldpy.epimodels import ModelSIRCONN

    def job(people: int) -> float:
        rates = {
            "contact_rate": 1.0,
            "transmission_rate": R0 / DAYS_ILL,
            "recovery_rate": 1 / DAYS_ILL,
        }
        model = ModelSIRCONN(name="reference", n=people, prevalence=FIRST_CASES, **rates)
        model.verbose_off()
        model.run(DAYS, 1)
        return max(model.get_db().get_hist_total()["counts"][1::3])

    return job


def starsim() -> Job:
    import starsim as ss

    def job(people: int) -> float:
        course = {"dur_inf": ss.expon(scale=ss.days(DAYS_ILL)), "p_death": 0}
        calendar = {"start": "2020-01-01", "dt": ss.days(1), "dur": ss.days(DAYS)}
        sim = ss.Sim(
            diseases=ss.SIR(init_prev=FIRST_CASES, beta=ss.perday(R0 / DAYS_ILL), **course),
            networks=ss.MixingPool(n_contacts=ss.constant(1), beta=1.0, diseases="sir"),
            n_agents=people,
            verbose=0,
            **calendar,
        )
        return max(sim.run().results.sir.n_infected.values)

    return job


def covasim() -> Job:
    """Its own disease model, which is richer than the reference job's."""
    import covasim as cv

    def job(people: int) -> float:
        settings = {"pop_size": people, "pop_infected": round(FIRST_CASES * people), "n_days": DAYS}
        sim = cv.Sim(settings | {"use_waning": False, "verbose": 0})
        return max(sim.run().results["n_infectious"].values)

    return job


def mesa() -> Job:
    from mesa import Agent, Model

    class Citizen(Agent):
        health = "susceptible"

        def live(self, chances: dict[str, tuple[float, str]]) -> None:
            if self.health in chances:
                chance, following = chances[self.health]
                if self.random.random() < chance:
                    self.health = following

    def job(people: int) -> float:
        model, counts = Model(rng=1), []
        citizens = list(Citizen.create_agents(model, people))
        for citizen in citizens[: round(FIRST_CASES * people)]:
            citizen.health = "ill"
        for _ in range(DAYS):
            counts.append([citizen.health for citizen in citizens].count("ill"))
            catching = R0 / DAYS_ILL * counts[-1] / people
            chances = {"susceptible": (catching, "ill"), "ill": (1 / DAYS_ILL, "recovered")}
            model.agents.do("live", chances)
        return max(counts)

    return job


if __name__ == "__main__":
    peers = {setup.__name__: setup for setup in (laser, epiworld, starsim, covasim, mesa)}
    people = int(sys.argv[2])
    with redirect_stdout(sys.stderr):
        job = peers[sys.argv[1]]()
        job(5000)
        started = perf_counter()
        peak = job(people)
        seconds = perf_counter() - started
    print(json.dumps({"seconds": seconds, "peak_infected": float(np.float64(peak) / people)}))
