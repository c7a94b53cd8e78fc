import numpy as np
import pandas as pd
import pytest
from helpers import Z, assert_same, assert_share, daily, day_by_day, finished, mandate, scenario

from abm import Health, Scenario, StayHomeModel
from agents import InputError, register_rule
from calibration.companions import gollier as gollier_model
from calibration.companions.checks.forslid_herzing import TABLES, case_name
from calibration.companions.forslid_herzing import PAPER, Quarantine
from calibration.large_population import NoLimit, limit
from experiments.reports.companions import on_agents
from experiments.studies import replications
from experiments.studies.companions import aum_lee_shin, forslid_herzing, gollier, runs, toxvaerd
from experiments.studies.companions.ranking import compare_ranks
from experiments.studies.companions.runs import FOLDER

PLATEAU = {"behaviour.rule": "plateau", "disease.initial_infected": 0.03}
ROTATION = {"behaviour.mandate_rotation": True, "behaviour.kappa": 0}
PASSPORTS = {"behaviour.immunity_passports": True, "behaviour.knows_immunity": "everyone"}
OVERLOAD = {
    "ages": [0],
    "hospital_share": [1],
    "death_share": [0.1],
    "hospital_days": 1,
    "beds_per_100k": 5000,
    "overload_mortality": 5,
    "overload_affects": "all",
}


def quietly(done):
    assert 0 < done <= 1


@pytest.fixture
def brief(monkeypatch):
    """Makes an experiment's runs few, and changes them further."""

    def shorten(experiment, **more):
        def load(name, size, changes=None):
            return runs.load(name, size, (changes or {}) | {"replicates": 2} | more)

        monkeypatch.setattr(experiment, "load", load)

    return shorten


@pytest.mark.parametrize("path", sorted(runs.FOLDER.glob("*.toml")), ids=lambda path: path.stem)
def test_each_scenario_file_runs_as_it_is(path):
    assert len(daily(Scenario.load(path, {"days": 2, "population.size": 1000}))) == 2


def test_the_stated_spread_bounds_that_of_forslid_herzing_with_binomial_flows():
    rng, size, draws = np.random.default_rng(1), forslid_herzing.SPREAD_AT, 200
    first, days, share = np.array([list(vars(q).values()) for q in TABLES]).T[:, :, None]
    free, shut = np.zeros((2, 3, len(TABLES), draws), int)  # S, E and I
    free[0], free[1], paths = size - 1000, 1000, []
    for day in range(280):
        moving = rng.binomial(free, share) if day == 60 else -shut * (day == first + days)
        free, shut = free - moving, shut + moving
        paths.append((free[2] + shut[2]) / size)
        new = rng.binomial(free[0], PAPER.transmission * free[2] / size)
        for stocks, infections in ((free, new), (shut, 0 * new)):
            onset = rng.binomial(stocks[1], PAPER.onset)
            ended = rng.binomial(stocks[2], PAPER.recovery + PAPER.mortality)
            stocks += [-infections, infections - onset, onset - ended]
    for name, values in (("peak", np.max(paths, 0)), ("peak_day", np.argmax(paths, 0))):
        spread = forslid_herzing.SPREAD[name]
        assert values.std(axis=1).max() == pytest.approx(spread, rel=Z / np.sqrt(2 * draws))
        replicates = runs.load("forslid_herzing").replicates
        assert Z * spread / np.sqrt(replicates) < forslid_herzing.TOLERANCES[name]


@pytest.mark.parametrize("quarantine", TABLES, ids=case_name)
def test_the_limit_of_each_forslid_herzing_scenario_is_the_table(quarantine, monkeypatch):
    monkeypatch.setattr("calibration.large_population.PROFILES", 100)
    height, day, *_ = TABLES[quarantine]
    infected = limit(forslid_herzing.scenario(quarantine).replace({"days": day + 10}))["infected"]
    assert (infected.max(), infected.argmax()) == (pytest.approx(height, abs=2e-5), day)


@pytest.mark.usefixtures("one_thread")
def test_a_forslid_herzing_quarantine_on_agents_is_within_sampling_error():
    quarantine = Quarantine(60, 30, 0.8)
    settings = {("paper", case_name(quarantine)): forslid_herzing.scenario(quarantine, 500_000)}
    table = runs.measure_all(settings, forslid_herzing.peak, quietly, forslid_herzing.past_the_peak)
    assert [row.status for row in forslid_herzing.rows(table)] == ["ok", "ok"]
    mistaken = table.assign(case="days 60–119, q = 0.2")
    assert [row.status for row in forslid_herzing.rows(mistaken)] == ["miss", "miss"]


def test_golliers_costs_follow_from_ordinary_outputs():
    settings = gollier.scenario("no policy", 50_000).replace({"replicates": 1})
    table = runs.measure_all(
        {("paper", "no policy"): settings}, gollier.costs, quietly, gollier.is_over
    )
    assert [row.status for row in gollier.rows(table)] == ["ok"] * 3
    spared = gollier_model.simulate(parameters=gollier_model.Parameters(overload_factor=1)).totals
    # Without the noise of deaths, this varies only with the 42,000 infections.
    assert table["cost_without_overload"][0] == pytest.approx(spared["total_cost"], rel=0.04)


def test_golliers_confinement_gives_his_path():
    def cases_per_case(path):
        return (path["susceptible"][21] - path["susceptible"][40]) / path["infected"][21]

    agents = daily(gollier.scenario("confine 90%").replace({"days": 41}))
    expected = cases_per_case(gollier_model.simulate(gollier_model.confine(0.9)).daily)
    # About 2,500 infections, in short chains, vary by 2.5%.
    assert cases_per_case(agents) == pytest.approx(expected, rel=Z * 0.025)


def test_old_news_delays_golliers_switch():
    def first_relaxed(delay):
        policy = gollier_model.StopAndGo(gollier_model.confine(0.8), delay=delay)
        return gollier_model.simulate(policy).daily["confined_young"][21:].idxmin()

    assert first_relaxed(2) == first_relaxed(0) + 2


def test_the_plateau_on_agents_meets_the_closed_forms(brief, stayhome, tmp_path, quick_pages):
    brief(toxvaerd, replicates=1)
    code, output, _ = stayhome("replicate", "toxvaerd", "--agents", "--size", 100_000, "--out", "o")
    assert code == 0
    assert "Toxvaerd on agents" in output
    checks = pd.read_csv(tmp_path / "o" / "replication.csv")
    assert checks["quantity"].str.endswith("on agents").sum() == 4
    agreement = (tmp_path / "o" / "agreement.md").read_text("utf-8")
    assert "`stayhome replicate toxvaerd --agents --size 100000 --out DIR`" in agreement
    assert "| height of the plateau | 0.04 |" in agreement


def test_tracking_beats_lockdown_which_costs_low_earners_most(brief):
    brief(aum_lee_shin, days=90, **{"disease.initial_infected": 0.005})
    result = aum_lee_shin.run(5000, quietly)
    assert (result.checks["status"][1:] == "ok").all()  # so few people give too few deaths
    assert list(on_agents.aum_lee_shin(result).blocks[0].table)[-4:] == ["q1", "q2", "q3", "q4"]


@pytest.mark.parametrize(
    ("experiment", "page"),
    [(gollier, on_agents.gollier), (forslid_herzing, on_agents.forslid_herzing)],
)
def test_a_report_ranks_every_policy(experiment, page, brief, monkeypatch):
    brief(experiment, days=2)
    monkeypatch.setattr(gollier, "CASES", dict(list(gollier.CASES.items())[-2:]))
    result = experiment.run(500, quietly)
    ranking = page(result).blocks[-1].table
    assert list(ranking.iloc[:, 0]) == list(result.tables["agents"]["case"].unique())


def test_a_pair_is_reversed_only_beyond_the_noise():
    after = {"a": [5, 6, 7], "b": [1.0, 2.1, 3.0], "c": [9, 2, 8], "d": [30, 31, 33]}
    table = pd.DataFrame(after).rename_axis("replicate").reset_index()
    table = table.melt("replicate", var_name="case")
    pairs = compare_ranks(pd.Series({"a": 1, "b": 2, "c": 3, "d": 4}), table, "value")
    assert pairs == ([("a", "d"), ("b", "d"), ("c", "d")], [("a", "b")], [("a", "c"), ("b", "c")])


def test_under_the_plateau_rule_only_the_susceptible_stay_home():
    days, _ = day_by_day(scenario(3000, 12, **PLATEAU))
    healths = days[-1].groupby("health", observed=True)["isolating"].any()
    assert list(healths.index[healths]) == [Health.SUSCEPTIBLE]


def test_a_rule_reads_the_mornings_shares_and_a_fresh_personal_draw():
    seen = {}

    @register_rule
    def by_lot(people):
        seen[people.day] = (people.susceptible_share, people.infected_share)
        return people.draw < 0.3

    changes = {"behaviour.rule": "by_lot", "population.max_profiles": 100}
    days, model = day_by_day(scenario(4000, 3, disease__initial_infected=0.1, **changes))
    assert list(seen.values()) == list(model.daily()[["susceptible", "infected"]].itertuples(False))
    assert_share(days[1]["isolating"], 0.3)
    assert_share(days[1]["isolating"] & days[2]["isolating"], 0.3**2)


def test_a_rotating_mandate_draws_afresh_and_leaves_the_days_before_alone():
    days, model = day_by_day(scenario(4000, 5, [mandate(0.4, start=3, end=4)], **ROTATION))
    assert_share(days[2]["isolating"], 0.4)
    assert_share(days[2]["isolating"] & days[3]["isolating"], 0.4**2)
    assert not days[4]["isolating"].any()
    assert_same(model.daily()[:2], daily(scenario(4000, 2, behaviour__kappa=0)))


def test_passports_free_just_the_recovered():
    policy, changes = [mandate(1, start=2)], PASSPORTS | {"disease.initial_infected": 0.3}
    people = finished(scenario(2000, 10, policy, **changes)).people()
    assert (people["isolating"] == (people["health"] != Health.RECOVERED)).all()


def test_overload_for_all_raises_every_patients_mortality():
    disease = {"r0": 0, "infectious_days": 1, "initial_infected": 0.1}
    settings = scenario(40_000, 3, severity=OVERLOAD, disease=disease)
    assert_share(np.arange(4000) < 40_000 * daily(settings)["dead"].iloc[-1], 0.5)
    assert limit(settings)["dead"].iloc[-1] == pytest.approx(0.05)
    roomy = settings.replace({"severity.beds_per_100k": 10_001})
    assert_share(np.arange(4000) < 40_000 * daily(roomy)["dead"].iloc[-1], 0.1)


def test_spreading_leak_lets_the_isolated_infect_but_not_catch():
    contacts = {"structure": "layers", "household_attack_rate": 0}
    policy = [mandate(1, start=2, ages=[0, 39])]
    base = scenario(5000, 8, policy, contacts=contacts, disease__initial_infected=0.1)
    leaky = base.replace({"contacts.spreading_leak": 1})
    tight, loose = (finished(each).people() for each in (base, leaky))
    ordered = tight["age"] < 40
    assert loose["health"][ordered].equals(tight["health"][ordered])
    assert (loose["health"] == Health.SUSCEPTIBLE).sum() < (
        tight["health"] == Health.SUSCEPTIBLE
    ).sum()
    assert_same(daily(base.replace({"contacts.spreading_leak": 0})), daily(base))


@pytest.mark.parametrize(
    "changes",
    [
        PLATEAU,
        ROTATION | PASSPORTS,
        {"severity": OVERLOAD | {"beds_per_100k": 1}},
        {"contacts": {"structure": "layers", "spreading_leak": 0.5}},
    ],
)
def test_a_saved_model_goes_on_as_before(changes, tmp_path):
    common = {"disease.initial_infected": 0.04, "population.max_profiles": 1000}
    model = StayHomeModel(scenario(2000, 12, [mandate(0.2)], **common | changes))
    for _ in range(6):
        model.step()
    model.save(tmp_path / "model")
    loaded = StayHomeModel.load(tmp_path / "model")
    for each in (model, loaded):
        each.run_model()
    assert_same(loaded.daily(), model.daily())


@pytest.mark.parametrize("changes", [PLATEAU, {"contacts.structure": "layers"}])
def test_the_limit_refuses_what_it_cannot_follow(changes, monkeypatch):
    monkeypatch.setattr("calibration.large_population.PROFILES", 100)
    with pytest.raises(NoLimit):
        limit(scenario(days=2, **changes))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: scenario(contacts__spreading_leak=0.1), "layers"),
        (lambda: scenario(behaviour__immunity_passports=True), "knows_immunity"),
        (lambda: replications.replicate(size=10**6), "Add --agents"),
        (lambda: replications.replicate(agents=True, size=0), "too few first cases"),
    ],
)
def test_bad_settings_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_the_slow_recovery_needs_the_kinds_of_worker():
    """In month 24, the search model has 6.5 points, of a rise of 20.8."""
    settings = Scenario.load(FOLDER / "gregory_menzio_wiczer.toml", {"days": 715}).resized(12_000)
    plain = settings.replace({"layoffs": {"permanent_share": 0.33}})
    slow, fast = (finished(each).work_lost for each in (settings, plain))
    assert abs(slow - 0.065) < 0.01 + Z * np.sqrt(0.065 / 6000)
    assert fast < 0.01
