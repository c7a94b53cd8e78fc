"""Survey extracts: their names and codes, groups, joins, and what `check` says of them."""

import numpy as np
import pandas as pd
import pytest
from helpers import assert_same, assert_share, daily, payment, person_file, replacement, scenario

import experiments
from abm import Scenario, StayHomeModel
from agents import InputError
from agents.people.settings import PopulationSettings
from agents.surveys.person_file import read_person_file


def read(folder, content, second=None, **settings):
    (folder / "people.csv").write_text(content, "utf-8")
    if second:
        (folder / "jobs.csv").write_text(second, "utf-8")
        settings["join"] = {"file": str(folder / "jobs.csv"), "on": "job"} | settings.get(
            "join", {}
        )
    source = str(folder / "people.csv")
    return read_person_file(PopulationSettings(source=source, wage_period="day", **settings))


def everyone(source, size=20_000, **changes):
    return StayHomeModel(scenario(size, population__source=source, **changes)).people()


def test_ipums_names_and_codes_are_known(tmp_path):
    survey = read(
        tmp_path,
        "YEAR,SERIAL,HHWT,PERWT,AGE,EMPSTAT,INCTOT,INCWAGE\n"
        "2018,1,10,11,40,1,700,500\n2018,1,10,12,5,0,9999999,999999\n"
        "2019,1,30,31,70,3,90,20\n2019,2,5,6,30,1,0,0\n",
    )
    records = survey.records
    assert records.household.tolist() == [0, 0, 1, 2]
    assert records.weight.tolist() == [10, 10, 30, 5]
    assert records.wage.tolist() == [500, 0, 0, 0]
    assert records.employed.tolist() == [True, False, False, True]
    assert records.other_income.tolist() == [200, 0, 90, 0]
    assert survey.source == "IPUMS USA"
    assert not any("INCWAGE':" in note for note in survey.notes)


def test_a_household_key_spans_columns_whose_rows_lie_apart(tmp_path):
    content = "a1,a2,age,wage\n1,11,30,0\n11,1,40,0\n1,2,50,0\n1,11,31,0\n"
    records = read(tmp_path, content, columns={"household": ["a1", "a2"]}).records
    assert records.age.tolist() == [30, 31, 40, 50]
    assert records.household.tolist() == [0, 0, 1, 2]


def test_codes_are_recoded_or_dropped_with_a_count(tmp_path):
    survey = read(
        tmp_path,
        "age,wage,weight\n-1,.,1\n99,99,1\n-9,5,1\n998,5,1\n40,5,0\n41,5,-9\n90+,0,1\n<1,0,1\n",
        recode={"age": {"-1": 0, "998": ""}},
        missing_values=[-9, 99],
    )
    assert survey.records.age.tolist() == [0, 99, 90, 0]
    assert not survey.records.wage.any()
    assert survey.dropped == {"no age": 2, "no weight": 1, "a weight of 0": 1}
    assert "row 4 (and 1 more), column 'age': '-9' gives no age" in survey.notes[0]


def test_rows_of_no_weight_change_nothing(tmp_path):
    plain = read(tmp_path, "age,wage,weight\n30,5,2\n60,7,1\n")
    assert read(tmp_path, "age,wage,weight\n9,1,0\n30,5,2\n60,7,1\n").digest == plain.digest


def test_groups_with_counts_are_drawn_in_proportion_and_spread_over_their_ages(tmp_path):
    groups = {"Age group": ["0-19", "20 to 64", "65+"], "wage": [0, 5e4, 0], "Count": [25, 60, 15]}
    people = everyone(person_file(tmp_path, **groups))
    assert_share(people.age < 20, 0.25)
    assert_share(people.age >= 65, 0.15)
    assert people.age[people.wage > 0].agg(["min", "max"]).tolist() == [20, 64]
    # ACS 2024: 3.9% of people are 80 or over, and 17.9% are 65 or over.
    assert_share(people.age[people.age >= 65] >= 80, 3.9 / 17.9)


def test_a_second_table_is_joined_on_its_key(tmp_path):
    survey = read(
        tmp_path,
        "age,wage,job\n30,5,0010\n31,5,Café\n32,5,99\n33,5,30\n8,0,\n",
        "Jobs\ncode;home\nCAFE\u0301;0,25\n10;1\n30;\n",
        join={"key": "code"},
        columns={"tau": "home"},
    )
    np.testing.assert_array_equal(survey.records.wage_kept, [1, 0.25, np.nan, np.nan, 0])
    assert "people.csv, row 4, column 'job': '99' has no row in" in survey.notes[0]
    assert survey.columns["tau"] == "home in jobs.csv"


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ("job,tau\n1,0\n01,1", "jobs.csv, row 3, column 'job': '01' repeats a key"),
        ("job,tau\n2,0\n1,80", "jobs.csv, row 3, column 'tau': '80' is not a share"),
        ("job,tau\n7,0", "has no row in .* Check population.join.on"),
        ("jobs,tau\n1,0", "population.join.key = 'jobs'"),
    ],
)
def test_a_fault_in_a_join_is_named_in_its_own_file(tmp_path, second, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, "age,wage,job\n30,5,1\n", second)


def test_the_acs_joins_the_telework_scores(acs, data):
    join = {"file": data / "us" / "telework_by_occp.csv", "on": "OCCP"}
    people = everyone(
        acs, 100_000, population__join=join, population__columns={"tau": "teleworkable"}
    )
    # The data's notes give 44% for employed wage earners; person weights move it a little.
    assert people.wage_kept[people.wage > 0].mean() == pytest.approx(0.44, abs=0.01)


@pytest.mark.parametrize(
    ("content", "settings", "note"),
    [
        ("age,wage,people\n30,5,900\n", {}, "If 'people' is that, set population.columns.weight"),
        ("age,wage,household\n" + "30,5,1\n" * 31, {}, "is a household of over 30 people"),
        ("age,Monthly pay\n30,5\n", {"columns": {"wage": "monthly pay"}}, 'wage_period = "month"'),
        ("age,wage,employed\n30,5,\n", {}, "was taken as employed"),
        ("age,wage,a\n30,5,-9\n", {"missing_values": [-9]}, "'-9' gives no a"),
        ("age,wage,job\n30,5,1\n", {"second": "job,home\n1,1"}, "none of its columns is used"),
    ],
)
def test_what_is_doubtful_is_said(tmp_path, content, settings, note):
    assert note in read(tmp_path, content, **settings).notes[0]


def test_a_column_with_a_role_of_its_own_is_not_offered_for_another(tmp_path):
    with pytest.raises(InputError, match=r"columns\.wage = 'NAME'"):
        read(tmp_path, "Age,income\n30,5\n")


@pytest.mark.parametrize("code", [-9, -1, 99_999, 999_998, 999_999, 9_999_999])
def test_a_well_known_code_is_never_a_wage(tmp_path, code):
    with pytest.raises(InputError, match="cannot be an income"):
        read(tmp_path, f"age,wage\n30,52000\n31,{code}\n")


def test_a_thousand_times_the_money_changes_no_share(tmp_path):
    rng = np.random.default_rng(1)
    age, wage = rng.integers(0, 90, 500), rng.integers(0, 3, 500) * rng.integers(1e4, 9e4, 500)

    def shares(factor):
        source = person_file(tmp_path, age=age, wage=factor * wage)
        policy = [replacement(0.8, cap=60 * factor), payment(5 * factor, budget=1e5 * factor)]
        return daily(scenario(5000, 50, policy, population__source=source))

    assert_same(shares(1).round(9), shares(1000).round(9))


def test_check_describes_the_people_and_runs_nothing(stayhome, tmp_path, monkeypatch):
    monkeypatch.setattr(StayHomeModel, "step", lambda self: pytest.fail("it ran"))
    columns = {"age": [30, 70, 50], "wage": [36_500, 0, 1], "weight": [3, 1, 0]}
    person_file(tmp_path, **columns, tau=[0.5, 0, 0], a=[50, 10, 1], phi=[900, 200, 1])
    assert stayhome("init", "study/one.toml", "--people", "people.csv")[0] == 0
    code, out, errors = stayhome("check", "study/one.toml", "--set", "population.size=4000")
    assert code == 0
    assert "dropped: a weight of 0" in out and "wage in people.csv" in out and " GB" in out
    assert "row 4, column 'weight'" in errors
    paid = {"preset": None, "population.size": 4000, "policy": [payment(30, ages=[65, 120])]}
    checked = experiments.check(Scenario.load(tmp_path / "study" / "one.toml", paid))
    expected = pd.DataFrame({"share": [0.75, 0.25], "mu_50": [(150 + 50) / 1000, 10 / 200]})
    pd.testing.assert_frame_equal(checked.groups[list(expected)], expected, check_dtype=False)
    assert checked.policies["reaches"].tolist() == [0.25]


def test_init_writes_the_calibrated_preset_and_keeps_what_exists(stayhome, tmp_path):
    assert stayhome("init")[0] == 0
    path = tmp_path / "scenario.toml"
    assert Scenario.load(path) == Scenario(preset="calibrated")
    head, policies = path.read_text("utf-8").split("wage_groups.\n")
    path.write_text(head + policies.replace("\n# ", "\n"), "utf-8")
    assert stayhome("init")[0] == 2
    assert len(Scenario.load(path).policy) == 5
