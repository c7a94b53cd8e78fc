"""What reports lead with, and the units that they are in."""

import re
from dataclasses import replace
from html import escape

import pytest
from helpers import assert_same, person_file, scenario

import experiments
from abm import Scenario
from agents.errors import InputError
from experiments.reports import page_of
from experiments.reports.figures import images
from experiments.reports.formats import as_shown, spread_of
from experiments.reports.run import basis
from experiments.reports.units import Units
from experiments.studies.intervals import Estimate

PEOPLE, DAYS, COUNTRY = 2000, 5, 5_000_000
CASH = {"kind": "cash", "amount": 8, "ages": [0, 120]}  # so 40 each, of which a quarter is lost
CURRENCY = "<b>$_$"


@pytest.fixture(scope="module")
def base():
    return scenario(PEOPLE, DAYS, disease__initial_infected=0.1)


@pytest.fixture(scope="module")
def paid(base):
    return base.replace({"policy": [CASH], "report": {"currency": CURRENCY, "scale_to": COUNTRY}})


@pytest.fixture(scope="module")
def comparison(base, paid):
    return experiments.compare(base, paid, names=["base", "cash"])


def table(results, heading):
    return next(b.table for b in page_of(results).blocks if b.heading.startswith(heading))


def test_a_comparison_opens_with_the_verdict_the_winners_and_one_picture(comparison, quick_pages):
    html = comparison._repr_html_()
    opening = html[: html.index("<details")]
    verdict = f"is not worth its cost: its net benefit is −{escape(CURRENCY)}10.0 per person"
    assert opening.index(verdict) < opening.index("differ mainly") < opening.index("<img")
    assert opening.index("<img") < opening.index("rests on") < opening.index('class="notes"')
    assert opening.count("<img") == 1 and "<table" not in opening
    # Equal cash, paid for in proportion to income.
    assert re.search("gain, above all .* with no wage .* lose, above all .* top wage", html)
    assert "differ mainly in transfers less their share of the bill" in opening
    assert "<b>" not in html


def test_the_picture_has_the_parts_and_the_groups_in_the_users_currency(comparison):
    svg = images(page_of(comparison).blocks[0].draw, "svg")["svg"].decode()
    texts = re.findall(r">([^<]+)</text>", svg)
    without_ticks = re.sub(r'(?s)<g id="xtick_.*?</text>', "", svg)
    assert without_ticks.count(">−10.0</text>") == 2  # the cost of funds, and the net benefit
    assert {"65+", "q4 (high)", f"gain per person, {escape(CURRENCY)}"} <= set(texts)


def test_of_several_policies_the_best_is_set_against_the_next(base, paid):
    arms = [paid.replace({"policy.0.amount": times * CASH["amount"]}) for times in (4, 1, 2)]
    found = experiments.compare(base, *arms, names=["none", "large", "small", "middling"])
    # Each has only the cost of funds, a quarter of the 40 for each `amount`.
    lead = (
        f"“small” has the highest net benefit, and leads “middling” by {CURRENCY}10.0 per person."
    )
    assert any(lead in sentence for sentence in page_of(found).answer)


def test_totals_are_scaled_to_the_country(comparison):
    (row,) = table(comparison, "Scaled to 5.00m people").to_dict("records")
    assert row == {
        "Scenario": "cash",
        f"Fiscal cost, {CURRENCY}": "+200m",
        f"Net benefit, {CURRENCY}": "−50.0m",
    }


def test_each_point_of_a_sweep_is_scaled_from_its_own_size(paid):
    vary = {"population.size": [500, 2000], "economy.budget": [None]}
    sweep = experiments.sweep(paid.replace({"replicates": 1}), vary, workers=1)
    assert list(table(sweep, "Scaled")[f"Fiscal cost, {CURRENCY}"]) == ["200m", "200m"]
    rates = table(sweep, "The points")["Expected deaths per 100,000"].astype(float)
    assert list(rates) == pytest.approx(list(sweep.table.expected_deaths * [200, 50]), rel=0.005)


def test_deaths_are_also_per_100_000(comparison):
    results = comparison.results["base"]
    results = replace(results, outcomes=results.outcomes.assign(expected_deaths=[2.9, 3, 3.1]))
    cells = dict(table(results, "Results").to_numpy())
    # t = 4.30, with an error of 0.0577
    assert cells["Expected deaths, total for 2,000 simulated people"] == "3.00 (2.75 to 3.25)"
    assert cells["Expected deaths per 100,000"] == "150 (138 to 162)"
    assert "Income lost per person, $" in cells


def test_populations_of_two_sizes_have_no_difference_in_rates(base, paid):
    with pytest.warns(UserWarning, match="population.size"):
        page = page_of(experiments.compare(base, paid.resized(500)))
    tables = [block.table.to_csv() for block in page.blocks if block.table is not None]
    assert not any("per 100,000" in text for text in tables + page.findings)
    assert not any(block.heading.startswith("Scaled") for block in page.blocks)


def test_units_change_no_table(comparison, paid):
    plain = experiments.run(paid.replace({"report": {}}))
    assert_same(plain.outcomes, comparison.results["cash"].outcomes)
    assert not comparison.differences.measure.str.contains("100k").any()


def test_only_us_people_are_taken_to_earn_dollars(tmp_path):
    own = {"population.source": str(person_file(tmp_path, age=[30], wage=[1]))}
    calibrated = Scenario(preset="calibrated")
    assert Units.of(calibrated).currency == "$"
    assert Units.of(calibrated.replace(own)).currency == ""
    assert Units.of(Scenario(preset="us2020").replace(own)).currency == ""


@pytest.mark.parametrize(
    ("key", "value"), [("currency", " "), ("currency", "k\nr"), ("scale_to", 0)]
)
def test_a_unit_that_cannot_be_shown_is_refused(key, value):
    with pytest.raises(InputError, match=f"report.{key}"):
        Scenario().replace({f"report.{key}": value})


def test_an_arm_of_other_days_is_neither_scaled_nor_summed_up(base, paid):
    page = page_of(experiments.compare(base, paid.replace({"days": DAYS - 2})))
    assert ["no verdict" in finding for finding in page.findings] == [True]
    assert not [block for block in page.blocks if re.match("Scaled|How much", block.heading)]


def test_more_people_are_no_cost_per_inhabitant(paid):
    page = page_of(experiments.compare(paid, paid.replace({"population.size": 2 * PEOPLE})))
    assert "the state" not in " ".join(page.findings)
    assert not any("Life-years" in label for label in page.blocks[1].table["Gain"])


def test_a_saving_is_told(base, paid):
    page = page_of(experiments.compare(paid, base))
    assert f"It saves the state {CURRENCY}40.0 per inhabitant" in " ".join(page.findings)


def test_dollars_under_another_name_get_a_note(comparison):
    assert "wages are in US dollars" in page_of(comparison).notes[0]


def test_one_run_claims_no_intervals(base):
    assert basis(base.replace({"replicates": 1})).endswith("gives no intervals.")


def test_a_lopsided_interval_gets_its_bounds_and_no_margin():
    assert spread_of(Estimate(50, 46, 54)) == "±4"
    assert spread_of(Estimate(1900, 300, 4200)) == "300 to 4,200"


def test_an_unsure_level_keeps_one_digit():
    assert as_shown("attack_rate").show_level(Estimate(0.00395, -0.04, 0.048)) == "0.4"
