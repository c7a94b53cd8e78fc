"""A mechanism is one class, from whose declarations the rest follows."""

import tracemalloc

import numpy as np
import pytest
from helpers import EVERYTHING, assert_same, finished, scenario

import experiments
from abm import StayHomeModel, world
from abm.engine.measure import number
from abm.engine.mechanism import Mechanism
from abm.engine.stateful import saved_per_person
from abm.measures import built_in_measures, daily_meanings
from abm.memory import bytes_needed
from abm.model import simulate
from abm.rules.conditions import OUT
from agents import InputError


class Streaks(Mechanism):
    NAME = "streaks"
    STATE = {"days_running": saved_per_person(np.uint16)}  # noqa: RUF012
    COLUMNS = {"streak": "Mean days at home in a row."}  # noqa: RUF012
    MEASURES = {"longest_streak": number("Longest streak", "On the last day.")}  # noqa: RUF012

    def __init__(self, engine):
        super().__init__(engine)
        self.days_running = np.zeros(self.people.size, np.uint16)

    def account(self):
        self.days_running[:] = np.where(self.state.place == OUT, 0, self.days_running + 1)

    def count(self):
        return {"streak": self.days_running.mean()}

    def measures_overall(self, daily):
        return {"longest_streak": self.days_running.max()}


def test_listing_a_class_is_all_that_a_new_mechanism_needs(tmp_path, request):
    settings = scenario(1000, 8, [{"kind": "mandate", "share": 1, "start": 3}], replicates=2)
    before = bytes_needed(settings)
    world.MECHANISMS.append(Streaks)
    request.addfinalizer(world.MECHANISMS.pop)
    assert bytes_needed(settings) == before + 2 * 1000
    assert "streak" in daily_meanings() and "longest_streak" in built_in_measures()
    settings = settings.replace({"behaviour.kappa": 0})
    model = StayHomeModel(settings)
    for _ in range(5):
        model.step()
    model.save(tmp_path / "model")
    loaded = StayHomeModel.load(tmp_path / "model")
    loaded.run_model()
    assert loaded.daily().streak.tolist() == [0, 0, 1, 2, 3, 4, 5, 6]
    assert_same(loaded.daily(), finished(settings).daily())
    assert experiments.run(settings).summary.loc["longest_streak", "mean"] == 6
    with pytest.raises(InputError, match="types cannot run streaks"):
        experiments.run(settings.replace({"solver": "types"}))


MORE = {
    "disease.immunity_days": 5,
    "disease.reinfection_severity": 0.5,
    "severity.admission_delay_days": 1,
    "economy.sick_pay_coverage": [0.5] * 4,
    **{table: {} for table in ("outings", "offices", "precautions", "savings")},
}


def test_every_array_of_people_and_every_result_is_declared():
    size = 1001
    model = finished(scenario(size, 9, population__max_profiles=100).replace(EVERYTHING | MORE))
    parts = [model._world.state, model._world.accounts, *model._world.mechanisms]
    parts += [policy for each in model._world.mechanisms for policy in each.running.values()]
    declared = {
        id(getattr(part, name)): held.per_person
        for part in parts
        for name, held in part.STATE.items()
    }
    for part in parts:
        for name, value in vars(part).items():
            if isinstance(value, np.ndarray) and value.shape == (size,):
                assert declared.get(id(value)) == value.dtype, (part, name)
    assert set(model._outcomes().totals) == set(built_in_measures()) - {"household_attack_rate"}
    assert set(model.daily()) == set(daily_meanings()) - {"date"}


@pytest.mark.parametrize("changes", [{}, EVERYTHING], ids=["plain", "everything"])
@pytest.mark.slow
def test_the_memory_estimate_covers_the_peak(changes):
    settings = scenario(500_000, 9, population__max_profiles=2000).replace(changes)
    simulate(settings.resized(300_000), 0)  # compiles, for threads too
    tracemalloc.start()
    try:
        simulate(settings, 0)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    # The bins of incomes and the tables take a few megabytes, whatever the population.
    assert 0.7 * bytes_needed(settings) < peak < bytes_needed(settings) + 6e6
