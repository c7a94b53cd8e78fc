import pytest
from helpers import (
    CASH,
    SEEDED,
    mandate,
    payment,
    quarantine,
    replacement,
    scenario,
    screening,
)

import experiments


def test_tests_count_towards_the_shared_budget_and_a_later_payment_then_never_starts():
    policies = [screening(asymptomatic=1, cost=2), CASH | {"ages": [0, 120]}, payment(1e6, start=6)]
    settings = scenario(1000, 8, policies, disease__initial_infected=0, economy__budget=7500)
    results = experiments.run(settings)
    # Cash takes 1,000 a day from day 1, and tests 2,000 from day 2: 7,000 is gone by day 3.
    assert (results.outcomes.transfers == 3).all()
    assert (results.outcomes.fiscal_cost == 3000 + 7 * 2000).all()
    assert (results.daily.voluntary == 0).all()
    assert any("take the fiscal cost past it" in note for note in results.notes)
    assert any("policy.2 (isolation_payment) never came into force" in n for n in results.notes)


@pytest.mark.parametrize(
    ("policy", "misses"),
    [(replacement(0.5), True), (replacement(0.5, where={"informal": 1}), False), (CASH, False)],
)
def test_a_transfer_that_misses_informal_workers_says_so(policy, misses):
    settings = scenario(300, 3, [policy], population__informal={"share": [0.5] * 4}, replicates=1)
    assert any("miss informal" in note for note in experiments.run(settings).notes) == misses


@pytest.mark.parametrize(
    ("base", "other", "words"),
    [
        ({}, {"severity": {}}, "another table of fatality"),
        (
            {"start_date": "2020-03-01"},
            {"start_date": "2020-03-02"},
            "differs from the base in start_date",
        ),
        ({"population.source": "paper"}, {"policy": [mandate(0.5)]}, "base's first cases"),
    ],
)
def test_a_comparison_says_what_else_differs(base, other, words):
    first = scenario(300, 3, replicates=2).replace(base)
    assert any(words in note for note in experiments.compare(first, first.replace(other)).notes)
    assert not any(words in note for note in experiments.compare(first, first).notes)


@pytest.mark.parametrize(
    ("policies", "mend", "words"),
    [
        (
            [mandate(1, on_above=0.9)],
            {"policy.0.on_above": 0.01},
            "(mandate) never came into force",
        ),
        ([replacement(0.8, after_days=60), mandate(1)], {"policy.0.after_days": 2}, "paid nothing"),
        ([screening()], {"policy.0.symptomatic": 1}, "(testing) found no case"),
        (
            [screening(symptomatic=1, start=5), quarantine(end=4)],
            {"policy.1.end": 8},
            "(quarantine) reached no case",
        ),
        (
            [
                screening(symptomatic=1),
                quarantine(end=4),
                {"kind": "quarantine_payment", "rate": 1, "start": 5},
            ],
            {"policy.2.start": 1},
            "(quarantine_payment) reached no case",
        ),
        ([replacement(0.6), replacement(0.6)], {"policy.0.rate": 0.4}, "more than the wage lost"),
        (
            [replacement(0.6), {"kind": "sick_pay", "rate": 0.6}],
            {"policy.0.rate": 0.4},
            "more than the wage lost",
        ),
        (
            [replacement(1, max_days=2), replacement(0.5, after_days=1)],
            {"policy.1.after_days": 2},
            "more than the wage lost",
        ),
    ],
)
def test_runs_and_sweeps_say_what_is_surprising(policies, mend, words):
    settings = scenario(1000, 8, policies, **SEEDED, replicates=2)
    assert any(words in note for note in experiments.run(settings).notes)
    assert not any(words in note for note in experiments.run(settings.replace(mend)).notes)
    ((key, value),) = mend.items()
    swept = experiments.sweep(settings, {key: [settings.setting(key), value]})
    assert any(words in note and note.startswith("In 2 of 4 runs") for note in swept.notes)
