"""Layered contacts, against closed forms and a multi-group limit written out here."""

import numpy as np
import pandas as pd
import pytest
from helpers import Z, assert_mean, assert_share, daily, finished, mandate, person_file, scenario
from scipy import stats

from abm import Health, StayHomeModel
from abm.model import simulate
from abm.settings.matrices import US_MATRICES
from abm.settings.matrix_file import read_matrices
from abm.settings.sections import MatrixFiles
from agents import InputError

LAYERS = {"contacts__structure": "layers", "behaviour__kappa": 0}


def write(path, text):
    path.write_text(text)
    return str(path)


@pytest.mark.parametrize("mixing", ["density", "frequency"])
def test_infections_by_age_and_setting_follow_the_multi_group_limit(tmp_path, mixing):
    """Four kinds of people who live alone, asymmetric matrices, a leak and a closure."""
    source = person_file(tmp_path, age=[10, 30, 30, 30], wage=[0, 0, 1, 2], exposure=[0, 0, 1, 3])
    work, school, other = np.array([[[0, 0], [0, 4]], [[6, 1], [0.2, 0]], [[1, 3], [0.5, 2]]])
    files = {
        name: write(tmp_path / name, ",0-19,20+\n0-19,{},{}\n20+,{},{}".format(*matrix.ravel()))
        for name, matrix in (("work", work), ("school", school), ("other", other))
    }
    policies = [
        mandate(1, start=6, wage_groups=["q1"]),
        {"kind": "school_closure", "start": 11, "ages": [0, 19]},
    ]
    settings = scenario(
        40_000,
        20,
        policies,
        **LAYERS,
        population__source=source,
        contacts__matrix=files,
        contacts__mixing=mixing,
        contacts__leak=0.25,
        disease__infectious_days=5,
        disease__initial_infected=0.02,
        disease__r0=2,
    )
    band = np.array([0, 1, 1, 1])
    same_band = band[:, None] == band

    def kernels(day):
        """Contacts of each kind with each kind, by setting."""
        out = np.array([1, 1, 0.25 if day >= 6 else 1, 1])
        usual = np.array([[0, 0, 1, 3], [1, 1, 1, 1], [1, 1, 1, 1]])
        here = usual * out * np.array([[1] * 4, [day < 11, 1, 1, 1], [1] * 4])
        pools = np.maximum((here if mixing == "frequency" else usual) @ same_band, 1e-9)
        matrices = np.array([work * 3 / 2, school, other])[:, band][:, :, band]
        return here[:, :, None] * matrices * (here / pools)[:, None, :]

    q = 2 / 5 / np.abs(np.linalg.eigvals(kernels(1).sum(axis=0))).max()
    s, i, caught = np.full(4, 0.98), np.full(4, 0.02), 0
    for day in range(1, 20):
        new = s * q * (kernels(day) @ i)
        s, i, caught = s - new.sum(axis=0), 0.8 * i + new.sum(axis=0), caught + new.mean(axis=1)
    models = [finished(settings, replicate) for replicate in range(16)]
    for kind in range(4):
        assert_mean([model.groups().attack_rate[kind] for model in models], 1 - s[kind])
    for name, expected in zip(files, caught, strict=True):
        assert_mean([model.daily()[f"caught_{name}"].sum() for model in models], expected)


def test_outbreaks_in_households_of_three_have_the_exact_final_sizes(tmp_path):
    source = person_file(tmp_path, age=[30] * 3, wage=[0] * 3, household=[1] * 3)
    settings = scenario(
        90_000,
        120,
        [mandate(1, start=2)],
        **LAYERS,
        population__source=source,
        disease__r0=0,
        disease__infectious_days=4,
        disease__initial_infected=0.15,
        contacts__household_attack_rate=0.4,
    )
    model = StayHomeModel(settings)
    first = model.people().groupby("household").health.agg(np.count_nonzero)
    model.run_model()
    final = model.people().groupby("household").health.agg(np.count_nonzero)[first == 1]
    # Over T geometric days, one member escapes with chance 0.6; both do with E (1 − p)^2T.
    daily_escape = 0.6 / (0.25 + 0.6 * 0.75)
    both = 0.25 * daily_escape**2 / (1 - 0.75 * daily_escape**2)
    exactly_one = 2 * (0.6 - both) * 0.6
    expected = len(final) * np.array([both, exactly_one, 1 - both - exactly_one])
    assert stats.chisquare(np.bincount(final)[1:], expected).pvalue > 1e-4
    assert model._outcomes().totals["share_caught_home"] == 1


def test_the_reported_household_attack_rate_is_the_input_in_pairs(tmp_path):
    source = person_file(tmp_path, age=[30] * 2, wage=[0] * 2, household=[1] * 2)
    settings = scenario(100_000, 60, **LAYERS, population__source=source, disease__r0=0)
    model = finished(
        settings.replace({"disease.infectious_days": 4, "disease.initial_infected": 0.04})
    )
    # In 0.04 / (2 − 0.04) of the households reached, both were first cases.
    expected, homes = 0.2 * (1 - 0.04 / 1.96), 50_000 * 0.04 * 1.96
    rate = model._outcomes().totals["household_attack_rate"]
    assert abs(rate - expected) < Z * np.sqrt(expected * (1 - expected) / homes)


@pytest.mark.parametrize(("attack_rate", "r0"), [(0.2, 2.0), (0.6, 1.3)])
@pytest.mark.usefixtures("one_thread")
def test_generations_grow_by_r0_with_households_saturating(attack_rate, r0):
    """With one infectious day, each day is a generation."""
    settings = scenario(
        600_000,
        6,
        **LAYERS,
        contacts__household_attack_rate=attack_rate,
        disease__r0=r0,
        disease__infectious_days=1,
        disease__initial_infected=2e-4 if r0 > 1.5 else 6e-4,
    )
    cases = sum(daily(settings, replicate).infected for replicate in range(10))
    assert cases[4:].sum() / cases[3:5].sum() == pytest.approx(r0, rel=0.05)


@pytest.mark.usefixtures("one_thread")
def test_early_r_t_is_r0_with_the_default_disease():
    table = daily(scenario(1_000_000, 22, **LAYERS, disease__initial_infected=5e-4))
    assert table.r_t[10:].mean() == pytest.approx(3, rel=0.05)
    assert np.isnan(table.r_t[0])
    caught = table.filter(like="caught").sum(axis=1)
    np.testing.assert_allclose(caught[1:], -table.susceptible.diff()[1:], atol=1e-12)


def test_exposure_can_differ_by_wage_group_and_occupation(tmp_path):
    source = person_file(tmp_path, age=[30] * 4, wage=[1, 2, 3, 4], OCCP=["0010", 3255, 4720, 20])
    work = {"work": write(tmp_path / "work", "age,0+\n0+,5")}
    settings = scenario(
        80_000,
        2,
        **LAYERS,
        population__source=source,
        contacts__matrix=work,
        disease__initial_infected=0.2,
        contacts__exposure_by_wage_group={"q4": 0},
        population__exposure_by_occupation={"10": 2, "3000-3655": 3},
    )
    model = StayHomeModel(settings)
    well = model.people().health == Health.SUSCEPTIBLE
    model.run_model()
    people, factors = model.people()[well], np.array([2, 3, 1, 0])
    chances = 3 / 14 * 0.2 * factors * factors.sum() / (factors**2).sum()
    for (_, group), chance in zip(people.groupby("wage"), chances, strict=True):
        assert_share(group.health != Health.SUSCEPTIBLE, chance)


def test_a_long_table_and_square_ones_give_the_built_in_matrices(tmp_path):
    bands = ["0-19", "20-39", "40-64", "65+"]
    frames = {
        n: pd.DataFrame(m, bands, bands)
        for n, m in zip(("work", "school", "other"), US_MATRICES.contacts, strict=True)
    }
    long = pd.concat({n.replace("other", "Community"): f.stack() for n, f in frames.items()})
    long = long.rename_axis(["Setting", "Age from", "Age to"]).rename("contacts")
    long.sample(frac=1, random_state=0).to_csv(tmp_path / "long", sep=";", decimal=",")
    squares = {
        n: write(tmp_path / n, "Daily contacts\n" + f[::-1].to_csv()) for n, f in frames.items()
    }
    for files in ({"file": str(tmp_path / "long")}, squares):
        assert read_matrices(MatrixFiles(**files)).digest == US_MATRICES.digest


def test_the_published_matrices_load_once_one_is_picked(data):
    file = str(data / "us" / "contact_matrices.csv")
    with pytest.raises(
        InputError, match=r"Pick one source \(prem_2017, prem_2021\) and one country"
    ):
        read_matrices(MatrixFiles(file=file))
    matrix = {"file": file, "where": {"source": "prem_2021", "country": "united states"}}
    assert read_matrices(MatrixFiles(**matrix)).contacts.shape == (3, 16, 16)
    assert daily(scenario(5000, 30, **LAYERS, contacts__matrix=matrix)).caught_school.sum() > 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",0-19,20+\n0-19,1,2", "has 1 rows and 2 columns"),
        (",0-19,20+\n0-19,1,-2\n20+,1,2", "row 2, column '20+': '-2' is not a number of contacts"),
        (",0-19,20+\n0-19,1,\n20+,1,2", "an empty cell is not a number of contacts"),
        (",0-19,30+\n0-19,1,2\n30+,1,2", "a gap in the ages"),
        (",5-19,20+\n5-19,1,2\n20+,1,2", "a gap in the ages, below 5"),
        (",0-24,20+\n0-24,1,2\n20+,1,2", "an overlap in the ages"),
        (",0-19,20+\n0-19,1,2\n0-19,1,2", "same age bands"),
        (",0-4,09-May\n0-4,1,2\n09-May,1,2", "'09-May' is not an age band"),
        (
            "age_from,age_to,contacts\n0-9,0-9,1\n0-9,10+,1\n10+,10+,1",
            "no row for other from age 10 to age 0",
        ),
        ("setting,age_from,age_to,contacts\npub,0+,0+,1", "'pub' is not one of"),
        ("setting,age_from,age_to,contacts\nhome,0+,0+,1", "no contacts outside the home"),
    ],
)
def test_a_faulty_matrix_gets_a_clear_error(tmp_path, text, message):
    with pytest.raises(InputError) as error:
        read_matrices(MatrixFiles(file=write(tmp_path / "matrix.csv", text)))
    assert "matrix.csv" in str(error.value)
    assert message in str(error.value)


@pytest.mark.parametrize("solver", ["agents", "types"])
@pytest.mark.usefixtures("one_thread")
def test_susceptibility_scales_the_first_infections_and_leaves_r0_as_it_is(tmp_path, solver):
    """Three ages who live alone, and meet each other alike."""
    other = write(tmp_path / "other", ",0-19,20-64,65+\n0-19,1,1,1\n20-64,1,1,1\n65+,1,1,1")
    changes = {
        "population__source": person_file(tmp_path, age=[10, 40, 70], wage=[0, 1, 0]),
        "contacts__matrix": {"other": other},
        "disease__susceptibility": {"children": 0.5, "old": 3},
        "disease__initial_infected": 0.2,
    }
    size, susceptibility = 300_000, np.array([0.5, 1, 3])
    groups = simulate(scenario(size, 2, solver=solver, **LAYERS, **changes), 0).groups
    found = groups.query("age_group != 'all' and wage_group != 'all' and people > 0")
    expected = 0.2 + 0.8 * (3 / 14) * 0.2 * susceptibility / susceptibility.mean()
    assert found.attack_rate.tolist() == pytest.approx(expected, abs=Z * np.sqrt(0.2 / (size / 3)))
