"""The figures that the manual quotes from the code, or from short runs, are current."""

from pathlib import Path

import pytest

import stayhome
from abm import Scenario
from abm.rules.course import NaturalHistory
from agents.people.sectors import SECTORS
from calibration.public_files import PublicFiles
from calibration.world import facts, prediction

ROOT = Path(__file__).parents[1]
PATHOGENS = [f"influenza_{year}" for year in (2009, 1957, 1918)]
PATHOGENS += ["sars_cov_1", *(f"sars_cov_2_{name}" for name in ("ancestral", "delta", "omicron"))]


def page(name):
    return " ".join((ROOT / "docs" / f"{name}.md").read_text("utf-8").split())


def example(name, changes):
    scenario = Scenario.load(ROOT / "experiments" / "examples" / f"{name}.toml", changes)
    return stayhome.run(scenario.replace({"population.size": 200_000}), workers=1)


@pytest.mark.parametrize("name", PATHOGENS)
def test_the_table_of_pathogens(name):
    scenario = Scenario(pathogen=name)
    days = NaturalHistory.of(scenario).generation_time
    assert f"| `{name}` | {scenario.disease.r0:g} | {round(days, 2):g} |" in page("disease")


def test_the_table_of_sectors():
    for name, sector in SECTORS.items():
        codes = ", ".join("–".join(map(str, sorted(set(span)))) for span in sector.naics)
        shares = f"{sector.dependence_on_customers:g} | {100 * sector.essential:.0f}"
        assert f"| `{name}` ({codes}) | {shares} |" in page("work")


def test_the_errors_in_other_countries():
    scores = prediction.shipped()["scores"]
    guesses = ("model", "average", "stringency", "regression")
    homes = [row for row in scores if row["series"] == "residential"]
    works = {row["income_group"]: row for row in scores if row["series"] == "workplaces"}
    for home in homes:
        work = works[home["income_group"]]
        cells = " | ".join(f"{home[guess]:.1f}; {work[guess]:.1f}" for guess in guesses)
        assert f"| {home['countries']} | {cells} |" in page("countries")


def test_the_errors_of_inferred_facts(data):
    errors = facts.errors_of_inference(PublicFiles(data))["error"]
    assert all(f" {error:.2f} " in page("countries") for error in errors)


@pytest.mark.slow
def test_who_isolates_in_the_first_tutorial():
    text = page("experiments")
    for eta, wording in ((0, "{:.0f} days and the highest for {:.0f},"), (1, "{:.0f} and {:.0f},")):
        results = example("baseline", {"traits.eta": eta})
        days = results.groups.query("age_group == '40-64'").groupby("wage_group").days_isolated
        assert wording.format(*days.mean()[["q1", "q4"]]) in text
    young = results.groups.query("age_group == '20-39' and wage_group != 'none'")
    assert f"about {round(young.attack_rate.mean(), 1):.0%} of them" in text
    assert f"against {results.outcomes.attack_rate.mean():.0%} of everyone" in text
    assert f"peaks at {results.outcomes.peak_infected.mean():.1%}" in text


@pytest.mark.slow
def test_wage_replacement_averts_over_twice_as_much_under_net_loss():
    def averted(rule):
        changes = {"behaviour.rule": rule, "replicates": 2}
        base, paid = (example(name, changes) for name in ("baseline", "wage_replacement"))
        return base.outcomes.attack_rate.mean() - paid.outcomes.attack_rate.mean()

    assert averted("net_loss") > 2 * averted("paper") > 0


@pytest.mark.slow
def test_people_of_2020_hold_the_influenza_of_1918_below_its_real_attack_rate():
    """Which is usually put at a quarter to a third."""
    results = example("pathogens", {"policy": [], "solver": "types", "replicates": 1})
    assert results.outcomes.attack_rate.mean() < 0.15
