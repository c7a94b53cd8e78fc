"""The limit, and parts of `validate`. CI runs the whole command, which takes a minute."""

import numpy as np
import pandas as pd
import pytest
from helpers import assert_mean, daily, mandate, payment, person_file, replacement, scenario

import agents.rules
import calibration
from abm import Scenario
from abm.choice.news import News
from abm.epidemic import mixing
from abm.rules.infection import ByPlace
from abm.settings.transfers import TimeLimited
from abm.types import spread
from agents import InputError, register_rule
from calibration import large_population, paper, validation


@pytest.mark.slow
def test_the_limit_gives_the_computed_values(monkeypatch):
    monkeypatch.setattr(large_population, "PROFILES", 40_000)
    checks = list(validation.Validator().limits())
    assert len(checks) == 24
    assert [check for check in checks if check.status != "ok"] == []


@pytest.mark.slow
def test_the_limit_under_paper_mixing_is_the_printed_system():
    limit = calibration.limit(validation.paper_scenario(0.5, 1.5, "paper", {"economy.alpha": 2}))
    printed = paper.printed_equations(0.5, 1.5, alpha=2)
    for column in ("infected", "exposure", "employment_loss"):
        # μ lies on a grid with steps of about 1 / 100,000.
        np.testing.assert_allclose(limit[column], printed[column], atol=2e-5)


def test_the_printed_equations_give_every_digit_of_table_1():
    for alpha, row in paper.TABLE_1.items():
        for exposure, published in zip(paper.TABLE_1_EXPOSURES, row, strict=True):
            loss = paper.printed_equations(exposure, alpha=alpha).employment_loss
            assert round(100 * loss.sum() / 360, 1) == published


def test_the_equations_person_by_person_give_the_computed_values():
    mu, nothing = (np.arange(2000) + 0.5) / 2000, np.zeros(2000)
    people = paper.People(nothing, nothing, mu, nothing + 1, nothing == 0)
    for row in paper.LIMITS:
        setting = paper.Setting(lambda day, row=row: row.exposure, lambda *_: nothing, row.mixing)
        path = paper.person_by_person(
            people, setting._replace(kappa=row.kappa, first_cases_avoid_the_mandate=True)
        )
        found = path["infected"].max(), path["exposure"].min()
        assert found == pytest.approx((row.peak, row.lowest_exposure), abs=1 / 2000)


def test_the_limit_is_the_equations_person_by_person():
    assert [check.status for check in validation.shared_parts()] == ["ok"] * 24


def isolation_never_leaks(patch):
    right = spread.infection_chances
    patch.setattr(spread, "infection_chances", lambda *a: ByPlace(right(*a)[0], 0.0, 0.0))


def the_wage_counts_twice(patch):
    patch.setitem(agents.rules._registered, "net_loss", agents.rules.paper)


def news_is_never_late(patch):
    right = News.latest
    patch.setattr(News, "latest", lambda self, signal, lag=0: right(self, signal))


def payments_never_end(patch):
    patch.setattr(TimeLimited, "entitled", lambda self, days_at_home: days_at_home >= 0)


@pytest.mark.parametrize(
    ("fault", "case"),
    [
        (isolation_never_leaks, "leak 0.2, frequency"),
        (the_wage_counts_twice, "net_loss"),
        (news_is_never_late, "rule paper"),
        (payments_never_end, "rule paper"),
    ],
)
def test_a_fault_that_the_limit_shares_with_the_agents_misses(fault, case, monkeypatch):
    every = validation._written_out
    monkeypatch.setattr(validation, "_written_out", lambda p: [c for c in every(p) if case in c[0]])
    fault(monkeypatch)
    assert next(validation.shared_parts()).status == "miss"


@pytest.mark.slow
def test_the_limit_follows_a_users_people_and_policies(tmp_path):
    rng = np.random.default_rng(0)
    source = person_file(
        tmp_path,
        age=rng.integers(0, 90, 200),
        wage=rng.integers(0, 4, 200) * 30_000,
        tau=rng.random(200),
        a=rng.random(200) * 60,
        phi=rng.random(200) * 4000,
    )
    policies = [
        mandate(0.3, start=10, end=30),
        mandate(0.6, start=20, ages=[60, 120]),
        replacement(0.8, max_days=12),
        payment(15, start=25),
    ]
    settings = scenario(
        100_000, 50, policies, population__source=source, disease__initial_infected=0.01
    ).replace({"economy.alpha": 1.5})
    limit = calibration.limit(settings)
    runs = [daily(settings, replicate) for replicate in range(16)]
    for column in ("infected", "exposure", "employment_loss", "work_lost"):
        assert_mean([run[column].mean() for run in runs], limit[column].mean())


def test_the_limit_refuses_a_rule_that_it_cannot_follow():
    @register_rule
    def by_health(people):
        return people.health > 0

    with pytest.raises(InputError, match="reads 'health'"):
        calibration.limit(scenario(behaviour__rule="by_health"))


@pytest.mark.usefixtures("one_thread")
def test_agents_give_table_1(monkeypatch):
    monkeypatch.setattr(paper, "TABLE_1", {1.5: paper.TABLE_1[1.5]})
    assert [check.status for check in validation.Validator().table_1()] == ["ok"] * 5


@pytest.mark.parametrize("wrong", [False, True])
@pytest.mark.slow
def test_a_wrong_model_makes_validate_fail(wrong, monkeypatch, stayhome, tmp_path):
    """The fault is the usual 1 − exp(−h) in place of the paper's linear chance."""
    monkeypatch.setattr(paper, "LIMITS", [row for row in paper.LIMITS if row.mixing == "paper"])
    for slow in ("limits", "non_uniform", "table_1"):
        monkeypatch.setattr(validation.Validator, slow, lambda self: [])
    monkeypatch.setattr(validation, "shared_parts", list)
    monkeypatch.setattr(validation, "CONVERGENCE", ((10**4, 2), (10**5, 2)))
    convergence = validation.Validator.convergence
    monkeypatch.setattr(
        validation.Validator, "convergence", lambda self: list(convergence(self))[1:]
    )
    if wrong:
        right = mixing.infection_chances
        monkeypatch.setattr(
            mixing, "infection_chances", lambda *a: ByPlace(*-np.expm1(-np.array(right(*a))))
        )
    code, out, _ = stayhome("validate", "--out", "checked")
    checks = pd.read_csv(tmp_path / "checked" / "validation.csv")
    assert code == int(wrong)
    assert "and not that model against data" in out
    assert ("miss" in set(checks.status)) == ("checks miss" in out) == wrong
    differing = checks[checks.status == "differs"][["reference", "computed"]].round(3)
    assert differing.to_numpy().tolist() == [[52, 57], [0.667, 0.945], [0.155, 0.193]]


@pytest.mark.usefixtures("one_thread")
def test_the_shipped_paper_example_is_the_papers_setting(stayhome, tmp_path):
    stayhome("examples", "here")
    loss = daily(Scenario.load(tmp_path / "here" / "paper.toml")).employment_loss
    assert 100 * loss.sum() / 360 == pytest.approx(11.8, abs=validation.TABLE_1_TOLERANCE)
