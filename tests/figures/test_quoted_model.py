"""The figures on the pages about the model, and in the first tutorial."""

import pytest
from manual import Page, Rounded

import stayhome
from abm import Scenario
from abm.rules.choice import chance_by_evidence
from abm.rules.course import NaturalHistory
from abm.settings.inputs import InputReader
from agents.people.sectors import SECTORS
from experiments.locations import EXAMPLES
from experiments.studies import sobol

PATHOGENS = [f"influenza_{year}" for year in (2009, 1957, 1918)]
PATHOGENS += ["sars_cov_1", *(f"sars_cov_2_{name}" for name in ("ancestral", "delta", "omicron"))]


def example(name, changes):
    scenario = Scenario.load(EXAMPLES / f"{name}.toml", changes)
    return stayhome.run(scenario.replace({"population.size": 200_000}), workers=1)


def test_the_pathogens():
    with Page("disease") as page:
        for name in PATHOGENS:
            scenario = Scenario(pathogen=name)
            days = NaturalHistory.of(scenario).generation_time
            page.row(page.table("R0"), f"`{name}`", [scenario.disease.r0, days])
        covid = NaturalHistory.of(Scenario(pathogen="sars_cov_2_ancestral"))
        page.says("Presymptomatic transmission is {}%", 100 * covid.shares_of_spread()[0])
        page.says("death comes after {} days", covid.days_to_death()[0])


def test_the_table_of_sectors():
    with Page("work") as page:
        for name, sector in SECTORS.items():
            codes = ", ".join("–".join(map(str, sorted(set(span)))) for span in sector.naics)
            shares = sector.dependence_on_customers, 100 * sector.essential
            page.row(page.table("d_k"), f"`{name}` ({codes})", shares)


def test_the_shares_who_stay_home_ill_or_in_quarantine():
    own = Scenario(preset="us2020").behaviour

    def unpaid_and_paid(share):
        return (100 * chance_by_evidence(share, own.response_to_pay, rate) for rate in (0, 1))

    with Page("choices") as page:
        page.says("gives {}% unpaid and {}% on full pay", *unpaid_and_paid(own.ill_at_home))
        page.says("{}% keep it unpaid and {}% on full pay", *unpaid_and_paid(own.quarantine_kept))


def test_the_runs_of_a_sensitivity_analysis():
    scenario, base = (
        Scenario.load(EXAMPLES / f"{n}.toml") for n in ("wage_replacement", "baseline")
    )
    settings = sobol.default_ranges(scenario, InputReader().read(scenario), base)
    samples = sobol.sensitivity.__kwdefaults__["samples"]
    with Page("experiments") as page:
        page.says("It makes {} runs", 2 * samples * (len(settings) + 3))


@pytest.mark.slow
def test_who_isolates_in_the_first_tutorial():
    with Page("experiments") as page:
        for eta, wording in ((0, "for {} days and the highest for {},"), (1, "for {} and {},")):
            results = example("baseline", {"traits.eta": eta})
            days = results.groups.query("age_group == '40-64'").groupby("wage_group").days_isolated
            page.says(wording, *days.mean()[["q1", "q4"]])
        young = results.groups.query("age_group == '20-39' and wage_group != 'none'")
        page.says("about {}% of them", Rounded(100 * young.attack_rate.mean(), 10))
        page.says("against {}% of everyone", 100 * results.outcomes.attack_rate.mean())
        page.says("peaks at {}%", 100 * results.outcomes.peak_infected.mean())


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
