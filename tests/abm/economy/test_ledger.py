"""Payments that are counted in days, against adding up the money each day."""

import numpy as np
import pytest
from helpers import assert_same, replacement, scenario

from abm import StayHomeModel

CASH = {"kind": "cash", "amount": 1.1, "ages": [0, 120]}


@pytest.mark.parametrize("size", [700, 30_001])  # the second has more tiles than a byte can count
def test_people_get_the_sum_of_their_daily_payments_past_255_days(size):
    policies = [replacement(0.8) | {"end": 280}, CASH, CASH | {"start": 100}]
    model = StayHomeModel(scenario(size, 300, policies, population__max_profiles=100))
    people, expected = model.people("wage", "wage_kept"), 0
    for day in range(1, 301):
        model.step()
        home = model.people("isolating")["isolating"] & (day <= 280)
        expected += 0.8 * (1 - people["wage_kept"]) * people["wage"] * home + 1.1 * (
            1 + (day >= 100)
        )
    np.testing.assert_allclose(model.people("transfers")["transfers"], expected, rtol=1e-12)
    assert model.groups()["fiscal_cost"].sum() == pytest.approx(expected.sum(), rel=1e-12)


def test_saving_and_looking_leave_no_trace_in_the_last_digit(tmp_path):
    settings = scenario(2000, 270, [replacement(0.8), CASH | {"budget": 1.1 * 2000 * 200.5}])
    straight, stopped = StayHomeModel(settings), StayHomeModel(settings)
    straight.run_model()
    for _ in range(77):
        stopped.step()
    stopped.groups()
    stopped.save(tmp_path / "day77")
    loaded = StayHomeModel.load(tmp_path / "day77")
    loaded.run_model()
    assert_same(loaded.people(), straight.people())
