"""The agents' results on every example stay as they are, but for rounding.

Only a corrected result may change `frozen_examples.json`: run this file to write it again.
"""

import json
from pathlib import Path

import pytest

from abm import Scenario
from abm.model import simulate
from experiments.locations import EXAMPLES

FROZEN = Path(__file__).with_name("frozen_examples.json")
NAMES = sorted(path.relative_to(EXAMPLES).as_posix() for path in EXAMPLES.rglob("*.toml"))
AS_FROZEN = {f"us2020_{n}.toml": {"policy.0.start": "2020-03-20"} for n in ("furlough", "sick_pay")}


def totals(name):
    """On three tiles, of which the last is short, and with enough first cases for an epidemic."""
    scenario = Scenario.load(EXAMPLES / name)
    if scenario.preset:  # whose first edition must stay as it was
        scenario = Scenario.load(EXAMPLES / name, {"preset": f"{scenario.preset}@1"})
    scenario = scenario.replace(AS_FROZEN.get(name, {})).resized(10_007)
    stated = scenario.disease.initial_infected
    first_cases = stated and max(stated, 0.003)
    changes = {"population.max_profiles": 4000, "disease.initial_infected": first_cases}
    run = simulate(scenario.replace(changes | {"days": min(scenario.days, 330)}), 0)
    days = run.daily.select_dtypes("number").sum().add_prefix("sum of ")
    groups = run.groups.select_dtypes("number").sum().add_prefix("over groups, ")
    found = {**run.totals, **days, **groups}
    return {key: float(f"{value:.7g}") for key, value in found.items() if value == value}


@pytest.mark.parametrize("name", NAMES)
def test_an_example_gives_the_same_totals(name):
    then, now = json.loads(FROZEN.read_text())[name], totals(name)
    assert {key: now[key] for key in then} == pytest.approx(then, rel=1e-5, abs=1e-9)


def test_every_example_is_frozen():
    assert list(json.loads(FROZEN.read_text())) == NAMES


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(totals(name))}" for name in NAMES)
    FROZEN.write_text("{\n" + ",\n".join(lines) + "\n}\n")
