"""Households' cash, against the equations run by hand on each day's people."""

from types import SimpleNamespace

import numpy as np
import pytest
from helpers import (
    NO_EPIDEMIC,
    Z,
    assert_same,
    assert_share,
    daily,
    day_by_day,
    finished,
    mandate,
    on_types,
    payment,
    person_file,
    replacement,
    scenario,
)

import experiments
from abm import Health, StayHomeModel, register_measure
from abm.model import simulate
from agents import InputError
from experiments.reports import page_of

pytestmark = pytest.mark.usefixtures("few_types", "quick_pages")
SIZE, DAYS, KAPPA = 1500, 25, 0.4


def with_savings(size=SIZE, days=DAYS, policy=(), **changes):
    return scenario(
        size, days, policy, **{"savings": {}, "population__other_income": True} | changes
    )


def cash(amount, **more):
    return {"kind": "cash", "amount": amount, **more}


@pytest.fixture(scope="module", params=[1, 2], ids=["logarithmic", "more averse"])
def town(request):
    """In tiles of which the last is short, with deaths, paid leave and a budget that runs out."""
    policies = [
        mandate(0.3, closure=True, start=3),
        replacement(0.4),
        payment(8),
        cash(300, once=True, start=12),
    ]
    policies += [{"kind": "unemployment_benefit", "rate": 0.3, "budget": 20_000}]
    settings = with_savings(
        1501, policy=policies, population__max_profiles=400, demand={}, layoffs={}
    )
    settings = settings.replace(
        {"disease.initial_infected": 0.1, "behaviour.kappa": KAPPA, "savings.median_days": 4}
        | {
            "severity": {
                "ages": [0],
                "hospital_share": [0.4],
                "death_share": [0.3],
                "hospital_days": 2,
            }
        }
        | {"economy.sick_pay_coverage": [0.5] * 4, "welfare.inequality_aversion": request.param}
    )
    at_first = StayHomeModel(settings).people()
    days, model = day_by_day(settings)
    r = SimpleNamespace(**{name: np.array([day[name] for day in days]) for name in days[0]})
    r.model, r.daily, r.totals, r.aversion = (
        model,
        model.daily(),
        model._outcomes().totals,
        request.param,
    )
    r.at_home = lambda values: np.apply_along_axis(
        lambda row: np.bincount(r.household[0], row)[r.household[0]], -1, values
    )
    r.size, r.usual_cash = r.at_home(np.ones(1501)), at_first.household_cash.to_numpy()
    alive = r.health != Health.DEAD
    r.own_loss = np.diff(
        r.income_lost - r.wages_after_death - r.transfers - r.employer_sick_pay, axis=0, prepend=0
    )
    r.y, r.expected = (r.at_home((r.wage + r.other_income) * who) for who in (1, alive))
    r.income = r.expected - r.at_home(r.own_loss)
    r.spent = np.diff(r.household_spending, axis=0, prepend=0)
    by_hand(r, slice(376))
    return r


def by_hand(r, first_tile):
    """The equations of docs/work.md. They hold as written in tiles that are whole."""
    incomes = np.bincount(r.household[0, first_tile], (r.wage + r.other_income)[0, first_tile])
    forgoes = 0.4 * (r.y[0] / incomes[incomes > 0].mean()) ** 0.4
    m, s = np.where(r.usual_cash < r.y[0], 0.11, 0.0023), 0.0023
    held, saved, rows = r.usual_cash, 0, []
    for y, income, at_home in zip(
        r.expected, r.income, r.at_home(r.isolating) / r.size, strict=True
    ):
        forgone = y * np.minimum(0.8, forgoes * at_home)
        wished = y - forgone + m * (held - r.usual_cash - saved) + s * saved
        spent = np.clip(wished, 0, held + income)
        rows.append((spent, y - forgone + s * saved - spent, wished - held - income))
        held, saved = held + income - spent, saved + forgone - s * saved
    r.due, r.shortfall, r.lacking = np.swapaxes(rows, 0, 1)
    r.cash_lost, r.whole = r.usual_cash + saved - held, np.arange(1501) < 3 * 376


def test_money_is_conserved_for_every_household(town):
    r = town
    left = r.usual_cash + r.income.cumsum(axis=0) - r.household_spending
    assert r.household_cash == pytest.approx(left, rel=1e-5, abs=0.05)
    assert r.household_cash.min() > -0.01 and r.spent.min() > -0.01


def test_spending_follows_the_equations(town):
    r, whole = town, town.whole
    assert r.spent[:, whole] == pytest.approx(r.due[:, whole], rel=1e-4, abs=0.02)
    out = np.diff(r.days_out_of_cash, axis=0, prepend=0)
    clear = (np.abs(r.lacking) > 0.02) & whole
    np.testing.assert_array_equal(out[clear], r.lacking[clear] > 0)
    assert 0.02 < r.totals["mean_out_of_cash"] == pytest.approx(out.mean())
    for column, counted in {
        "spending": (r.spent / r.size).sum(axis=1) / (r.y[0] / r.size).sum(),
        "output": 1 - np.diff(r.income_lost.sum(axis=1), prepend=0) / r.wage[0].sum(),
        "out_of_cash": out.mean(axis=1),
        "fiscal_cost": r.transfers.sum(axis=1),
    }.items():
        assert r.daily[column].to_numpy() == pytest.approx(counted, rel=1e-5), column
    change = (r.household_spending[-1] - DAYS * r.y[0]) / r.size
    assert r.totals["spending_change"] == pytest.approx(change.mean(), rel=1e-4)


def test_need_multiplies_the_money_that_a_day_at_home_loses(town):
    r, today = town, slice(1, None)
    wage = r.wage * (r.work_status == "in_work")
    loss = (1 - r.wage_kept) * wage * (1 - 0.4 * (r.age >= 18)) - 8 * (r.age >= 18)
    others_lose = r.at_home(r.own_loss) - r.own_loss
    left = r.y[today] - others_lose[:-1] - loss[today] + r.household_cash[:-1] / 30
    need = np.clip(r.y[today] / np.maximum(left, 1e-9), 1, 3)
    mu = (wage + r.inconvenience)[today] + need * loss[today]
    mu /= (wage + r.infection_cost)[today]
    risk = r.daily.perceived_risk.to_numpy()[today, None]
    free = (r.place[today] <= 1) & (np.abs(mu / risk - 1) > 1e-3) & r.whole
    np.testing.assert_array_equal(r.isolating[today][free], (mu < risk)[free])
    assert (free & (mu > risk) & (r.threshold[today] < risk)).any()


def test_the_weighted_loss_counts_what_could_be_spent_and_then_what_is_left(town):
    r, mean = town, (town.wage + town.other_income)[0].mean()

    def utility(income):
        x = income / r.size / mean
        high = np.maximum(x, 0.2)
        return (np.log(high) if r.aversion == 1 else -1 / high) + np.minimum(
            x - 0.2, 0
        ) * 5.0**r.aversion

    bill = (1.25 * r.totals["fiscal_cost"] + r.employer_sick_pay[-1].sum()) * r.y[0] / (1501 * mean)
    by_need = mean * (utility(r.y) - utility(r.y - r.shortfall)).sum(axis=0)
    by_need += mean * (utility(r.y[0]) - utility(r.y[0] - 0.0023 * (r.cash_lost + bill))) / 0.0023
    rest = r.totals["isolation_cost"] + r.totals["health_cost"]
    assert r.totals["welfare_loss_weighted"] - rest == pytest.approx(by_need.mean(), rel=1e-3)


@pytest.mark.parametrize("run", [simulate, on_types])
def test_with_no_aversion_to_inequality_no_money_is_counted_twice(run, tmp_path):
    policies = [mandate(0.5, closure=True), cash(200, every_days=10)]
    settings = with_savings(policy=policies, welfare__inequality_aversion=0, **NO_EPIDEMIC)
    if run is on_types:  # whose housemates are a sample, so that only lone people add up exactly
        alone = person_file(
            tmp_path, age=[30, 40, 70], wage=[2e4, 9e4, 0], other_income=[0, 0, 9e3]
        )
        settings = settings.replace({"population.source": alone})
    totals = run(settings, 0).totals
    assert totals["welfare_loss_weighted"] == pytest.approx(totals["welfare_loss"], rel=1e-4)


@pytest.mark.parametrize("run", [simulate, on_types])
def test_with_no_epidemic_and_no_policy_nothing_moves(run):
    outcomes = run(with_savings(demand={}, layoffs={}, **NO_EPIDEMIC), 0)
    assert (outcomes.daily[["spending", "output"]] == 1).all(axis=None)
    assert not outcomes.daily[["out_of_cash", "fiscal_cost", "idled"]].any(axis=None)
    assert outcomes.totals["welfare_loss_weighted"] == outcomes.totals["spending_change"] == 0


def test_savings_are_drawn_by_income():
    homes = (
        StayHomeModel(with_savings(60_000))
        .people()
        .eval("y = wage + other_income")
        .groupby("household")
    )
    y, held = homes.y.sum(), homes.household_cash.first()
    y, held = y[y > 0], held[y > 0]
    z = np.log(held / y / (42 * y / y.median())) / 3.2
    assert_share(z < -1, 0.1587)
    assert (held / y).max() == pytest.approx(730)


@pytest.mark.parametrize(
    ("given", "held"), [([100, 50, 7, ""], [150, 7]), ([100, 100, 7, 7], [100, 7])]
)
def test_a_file_gives_each_ones_savings_or_the_households(given, held, tmp_path):
    source = person_file(
        tmp_path, age=[30, 30, 40, 40], wage=[1e4] * 4, household=[1, 1, 2, 2], savings=given
    )
    with pytest.warns(UserWarning, match="those who live together"):
        people = StayHomeModel(scenario(100, population__source=source, savings={})).people()
    assert people.groupby("age").household_cash.mean().tolist() == held


@pytest.mark.parametrize("run", [daily, lambda s: on_types(s).daily], ids=["agents", "types"])
@pytest.mark.parametrize(("savings", "daily_share"), [(0, 0.11), (50_000, 0.0023)])
def test_a_windfall_is_spent_fast_only_by_those_with_no_cash(run, savings, daily_share, tmp_path):
    source = person_file(tmp_path, age=[30, 40], wage=[36_500] * 2, savings=[savings] * 2)
    settings = scenario(
        100, 15, [cash(1000, once=True)], population__source=source, savings={}, **NO_EPIDEMIC
    )
    spent = (100 * (run(settings).spending - 1)).sum()
    assert spent == pytest.approx(1000 * (1 - (1 - daily_share) ** 14), rel=1e-4)


def test_cash_raises_isolation_among_those_who_are_short_and_hardly_among_others():
    base = with_savings(
        20_000, 20, behaviour__news={"values": [0.03]}, behaviour__rule="net_loss", **NO_EPIDEMIC
    )
    at_first = StayHomeModel(base).people().query("wage > 0 and wage_kept == 0")
    before, after = (
        finished(s).people().days_isolated
        for s in (base, base.replace({"policy": [cash(3000, once=True)]}))
    )
    more, days_of_cash = (after - before)[at_first.index], at_first.household_cash / at_first.wage
    assert more[days_of_cash < 7].mean() > 2 and more[days_of_cash > 90].abs().mean() < 0.02


@pytest.mark.parametrize("run", [simulate, on_types])
@pytest.mark.parametrize("pass_through", [0.5, 0.9])
def test_the_loop_settles_at_the_keynesian_multiplier(run, pass_through, tmp_path):
    source = person_file(tmp_path, age=[30, 40], wage=[36_500] * 2, savings=[0, 0], tau=[0, 0])
    savings = {"pass_through": pass_through, "forgone": 0, "smoothing_days": 1}
    shut = [mandate(0.1, closure=True)]
    settings = scenario(
        40_000,
        150,
        shut,
        population__source=source,
        savings=savings,
        demand={"scale": 0},
        **NO_EPIDEMIC,
    )
    outcomes = run(settings, 0)
    # All of a lost wage comes off spending, and idles χ of the others: x = 0.1 + 0.9 χ x.
    lost = 0.1 / (1 - 0.9 * pass_through)
    # The loop magnifies the sampling errors of who is shut out, and of who is idled.
    idled = pass_through * lost
    error = np.sqrt((0.09 + 0.9 * idled * (1 - idled)) / 40_000) / (1 - 0.9 * pass_through)
    last = outcomes.daily.iloc[-1]
    assert (1 - last.output, last.spending_shortfall) == pytest.approx((lost, lost), abs=Z * error)
    directly = run(settings.replace({"savings.pass_through": 0}), 0).totals["income_lost"]
    multiplier = outcomes.totals["income_lost"] / directly
    assert outcomes.totals["demand_multiplier"] == pytest.approx(multiplier, rel=Z * error / lost)
    helped = run(
        settings.replace({"policy": [*shut, {"kind": "unemployment_benefit", "rate": 1}]}), 0
    )
    assert helped.totals["income_lost"] == pytest.approx(directly)


def test_a_saved_model_goes_on_as_it_would_have(tmp_path):
    settings = with_savings(
        days=12, policy=[mandate(0.5, closure=True)], demand={}, population__max_profiles=400
    )
    change = {"policy": [*settings.policy, cash(100, start=7)]}
    model = StayHomeModel(settings)
    for _ in range(6):
        model.step()
    model.save(tmp_path / "model")
    loaded, whole = (
        StayHomeModel.load(tmp_path / "model", change),
        finished(settings.replace(change)),
    )
    loaded.run_model()
    assert_same(loaded.daily(), whole.daily())
    assert_same(loaded.groups(), whole.groups())


def test_a_report_shows_what_a_ministry_asks_for():
    page = page_of(
        experiments.run(with_savings(300, 8, demand={}, disease__initial_infected=0.1), workers=1)
    )
    assert "Spending, output and the fiscal cost" in [block.heading for block in page.blocks]
    assert any("multiplies the wages lost by 1." in finding for finding in page.findings)


@pytest.mark.slow
def test_optimize_weighs_cash_against_payments_for_staying_home():
    base = with_savings(
        2000, 30, [mandate(0.5, closure=True)], replicates=2, savings__median_days=2, **NO_EPIDEMIC
    )
    found = experiments.optimize(
        base, 2e5, frontier=(), objective="welfare_weighted", levers=["cash:q1", "65+"], workers=1
    )
    rules = found.allocation.query("plan == 'best'").set_index("lever").value
    assert rules["cash:q1"] > 0 and found.plans.averted.iloc[0] > 0
    with pytest.raises(InputError, match=r"needs a \[savings\] table"):
        experiments.optimize(scenario(), 1e6, levers=["cash"])


def test_a_measure_of_ones_own_may_still_be_called_spending():
    @register_measure
    def spending(model):
        return 7

    assert (daily(scenario(100, 2, daily_measures=["spending"])).spending == 7).all()
    with pytest.raises(InputError, match="'spending' is a built-in column here"):
        daily(with_savings(daily_measures=["spending"]))
