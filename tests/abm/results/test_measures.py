"""Every measure and daily column, against a recount of each person on each day."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from helpers import day_by_day, finished, mandate, payment, person_file, replacement, scenario

import experiments
from abm import Health, Place
from abm.economy.paid_leave import PaidLeave
from abm.economy.savings import HouseholdCash
from abm.measures import built_in_measures, daily_meanings
from abm.results import risks, welfare
from experiments.studies.verdicts import PER_CASE

MEASURES, DAILY = built_in_measures(), daily_meanings()

SIZE, DAYS, BEDS = 1200, 24, 12
GROUP = ["age_group", "wage_group"]
HOME = [Place.VOLUNTARY, Place.MANDATED, Place.QUARANTINED]
INFECTIOUS = [Health.ASYMPTOMATIC, Health.ILL]
CAUSES = ["choice", "orders", "customers", "illness", "unemployment"]
SOURCES = ["work", "school", "other", "home", "imported"]


def watched(settings):
    """Each attribute as an array of days by people, and the tables that report on the same run."""
    days, model = day_by_day(settings)
    r = SimpleNamespace(**{name: np.array([day[name] for day in days]) for name in days[0]})
    r.people, r.model, r.results = days[-1], model, experiments.run(settings)
    r.infectious, r.alive = np.isin(r.health, INFECTIOUS), r.health != Health.DEAD
    r.out, r.home = r.place == Place.OUT, np.isin(r.place, HOME)
    r.ever = r.health != Health.SUSCEPTIBLE
    r.new_cases = r.ever & ~yesterday(r.ever, first=r.ever[0])
    return r


def yesterday(values, first=0):
    shifted = np.roll(values, 1, axis=0)
    shifted[0] = first
    return shifted


def in_household(r, values):
    """The sum over each person's household, on one day or on each."""
    homes = r.household[0]
    return np.apply_along_axis(lambda row: np.bincount(homes, row)[homes], -1, values)


def over(top, bottom):
    return top / bottom if bottom else np.nan


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """People of all ages and incomes, with full hospitals, layoffs, tests and every payment."""
    rng, rows = np.random.default_rng(1), 400
    age = rng.integers(0, 90, rows)
    source = person_file(
        tmp_path_factory.mktemp("town"),
        age=age,
        household=rng.integers(0, 170, rows),
        wage=rng.lognormal(10.5, 0.8, rows).round() * (age >= 18) * (rng.random(rows) < 0.7),
        other_income=365 * age / 3,
        tau=rng.choice([0, 0.4, 1], rows),
    )
    policies = [
        mandate(1, ages=[30, 50], start=6, end=11),
        {"kind": "testing", "symptomatic": 0.4, "asymptomatic": 0.05, "cost": 3},
        {"kind": "quarantine", "days": 4, "pressure": 0.003},
        {"kind": "quarantine_payment", "amount": 15},
        {"kind": "cash", "amount": 2},
        {"kind": "sick_pay", "rate": 0.3},
        replacement(0.5, start=4),
        payment(20, start=3, end=15),
        {"kind": "vaccination", "daily_share": 0.005},
    ]
    severity = {"ages": [0, 60], "hospital_share": [0.2, 0.7], "death_share": [0.05, 0.3]}
    settings = scenario(
        SIZE,
        DAYS,
        policies,
        replicates=1,
        start_date="2020-02-20",
        population__source=source,
        population__max_profiles=rows,
        disease={"r0": 4, "initial_infected": 0.06, "latent_days": 2, "infectious_days": 5},
        disease__symptomatic_share=0.6,
        severity=severity | {"hospital_days": 4, "beds_per_100k": 1e5 * BEDS / SIZE},
        severity__overload_mortality=4,
        contacts__structure="layers",
        behaviour={"kappa": 0.5, "groups": [{"ages": [65, 120], "kappa": 0.1}]},
        layoffs={"permanent_share": 0.8},
        demand={"smoothing_days": 1},
    )
    r = watched(settings)
    # With the same luck and beds for all, only those who died for lack of one are spared.
    with_beds = finished(settings.replace({"severity.beds_per_100k": None})).people()
    r.died_unserved = ~r.alive[-1] & (with_beds.health != Health.DEAD).to_numpy()
    recount_choices(r)
    recount_money(r)
    return r


def recount_choices(r):
    day = np.arange(1, DAYS + 1)[:, None]
    r.risk = np.where(r.age >= 65, 0.1, 0.5) * yesterday(r.infectious.mean(axis=1))[:, None]
    r.positive = r.confirmed & ~yesterday(r.confirmed)
    told = in_household(r, r.positive) > 0
    r.ordered = np.array([told[max(0, t - 3) : t + 1].any(axis=0) for t in range(DAYS)])
    r.ordered &= r.health < Health.HOSPITALISED
    mandated = (r.age >= 30) & (r.age <= 50) & (day >= 6) & (day <= 11)
    r.idled = r.work_status == "idled"
    r.jobless = r.idled | r.laid_off
    r.at_stake = w = r.wage * ~r.jobless
    replaced = 0.5 * (1 - r.wage_kept) * w * (day >= 4)
    r.offer = (r.age >= 18) * (replaced + 20 * (day >= 3) * (day <= 15))
    r.quarantine_offer = 15 * (r.age >= 18)

    def mu(b):
        return ((2 - r.wage_kept) * w - b + r.inconvenience) / (w + r.infection_cost)

    def places(b, extra):
        willing = mu(b) < r.risk
        keeps = r.ordered & ((mu(b + extra) < np.maximum(0.003, r.risk)) | mandated | willing)
        return np.select(
            [r.health >= Health.HOSPITALISED, keeps, mandated, willing],
            [Place.AWAY, Place.QUARANTINED, Place.MANDATED, Place.VOLUNTARY],
            Place.OUT,
        )

    r.due_place = places(r.offer, r.quarantine_offer)
    with_job = (r.age >= 18) * (
        0.5 * (1 - r.wage_kept) * r.wage * (day >= 4) + 20 * (day >= 3) * (day <= 15)
    )
    r.bought = (2 - r.wage_kept) * r.wage + r.inconvenience < with_job
    r.home_unpaid = np.isin(places(0, 0), HOME)


def recount_money(r):
    unfit = r.health >= Health.ILL
    at_home, without = (1 - r.wage_kept) * (r.home & ~unfit & ~r.jobless), r.jobless & r.alive
    r.lost_to = {
        "choice": at_home * (r.place == Place.VOLUNTARY),
        "orders": at_home * (r.place != Place.VOLUNTARY),
        "customers": without & r.idled,
        "illness": unfit & ~without,
        "unemployment": without & r.laid_off,
    }
    r.lost = sum(r.lost_to.values())
    r.lost_at_home = r.lost - r.lost_to["illness"]
    r.for_isolating = r.offer * r.home + r.quarantine_offer * (r.place == Place.QUARANTINED)
    r.paid = r.for_isolating + (r.age >= 18) * r.alive * (2 + 0.3 * r.at_stake * unfit)
    r.tested = yesterday(np.where(unfit, 0.4, 0.05) * (r.alive & ~r.confirmed))

    def equivalent(daily):
        return in_household(r, daily.sum(axis=0)) / np.sqrt(in_household(r, np.ones(SIZE)))

    r.usual = equivalent(r.wage + r.age / 3)
    r.income = equivalent(r.wage * (1 - r.lost) + r.alive * r.age / 3 + r.paid)
    r.line = np.median(r.usual) / 2


@pytest.fixture(scope="module", params=[("density", 0), ("frequency", 0.5)], ids=lambda p: p[0])
def couples(tmp_path_factory, request):
    """Workers of one age who live in pairs, whose risk in each setting has a closed form."""
    source = person_file(
        tmp_path_factory.mktemp("couples"), age=[30, 30], wage=[1, 2], tau=[0, 0], household=[1, 1]
    )
    r0, gamma, attack_rate, imported = 4, 1 / 5, 0.3, 0.004
    mixing, spreading_leak = request.param
    settings = scenario(
        SIZE,
        DAYS,
        [mandate(0.5, start=3, end=6)],
        replicates=1,
        population__source=source,
        disease={"r0": r0, "infectious_days": 5, "initial_infected": 0.03},
        disease__imported_per_100k=1e5 * imported,
        severity={"ages": [0], "hospital_share": [0.3], "death_share": [0.1]},
        contacts={"structure": "layers", "mixing": mixing, "leak": 0.2},
        contacts__spreading_leak=spreading_leak,
        contacts__household_attack_rate=attack_rate,
        behaviour__kappa=0.1,
        layoffs={"permanent_share": 0.6},
    )
    r = watched(settings)
    assert (r.laid_off & r.out & r.infectious).any() and (r.laid_off & r.out & r.new_cases).any()
    contacts = {"work": 1.81, "school": 0.09, "other": 3.11}  # among those of 20 to 39
    # A case caught outside leads to q Σ C / γ more there, and so does their partner, if infected,
    # one generation later.
    q = r0 * gamma / sum(contacts.values()) / (1 + attack_rate / r0)
    chances = {"imported": np.full(r.health.shape, imported)}
    for name, count in contacts.items():
        attends = ~r.laid_off if name == "work" else np.ones_like(r.out)
        present = attends * (r.out + spreading_leak * r.home)
        crowd = present.sum(axis=1, keepdims=True) if mixing == "frequency" else SIZE
        spreading = (present * r.infectious).sum(axis=1, keepdims=True) / crowd
        chances[name] = q * count * spreading * attends
    outside = sum(chances.values())
    hazard = -np.log1p(-np.where(r.out, 1, 0.2) * outside)
    # The daily escape e at home solves 1 − attack rate = γ e / (1 − (1 − γ) e).
    escape = (1 - attack_rate) / (gamma + (1 - gamma) * (1 - attack_rate))
    hazards = {name: hazard * chance / outside for name, chance in chances.items()}
    hazards["home"] = -np.log(escape) * in_household(r, r.infectious)
    r.caught = {
        name: (yesterday(part / sum(hazards.values())) * r.new_cases).sum(axis=1)
        for name, part in hazards.items()
    }
    return r


def per_worker(r, values, who=slice(None)):
    workers = r.employed[0, who].sum() or np.nan
    return (values * r.employed)[:, who].sum(axis=1) / workers


def share(values, who=slice(None)):
    return values[:, who].mean(axis=1)


def employment_loss(r):
    return share(r.employed & ~r.out) + share(r.infectious)


def customers_at_home(r):
    spending = (in_household(r, r.wage + r.age / 3) / in_household(r, np.ones(SIZE))) ** 0.6
    return (spending * r.home).sum(axis=1) / spending.sum(axis=1)


def r_t(r):
    cases = yesterday(r.infectious.sum(axis=1).astype(float), first=np.nan)
    return 5 * (share(r.new_cases) * SIZE - r.caught["imported"]) / cases


def implied_alpha(r, who):
    not_out, lost = share(~r.out, who), per_worker(r, r.lost_at_home, who)
    days = (not_out > 0) & (not_out < 1) & (lost > 0)
    if not days.any():
        return np.nan
    return np.linalg.lstsq(np.log(not_out[days, None]), np.log(lost[days]), rcond=None)[0].item()


def gini(incomes):
    return np.abs(np.subtract.outer(incomes, incomes)).mean() / 2 / incomes.mean()


def total(values, who):
    return values[:, who].sum()


def per_person(values, who):
    return values[:, who].sum(axis=0).mean()


DAILY_IN_TOWN = {
    "day": lambda r: np.arange(1, DAYS + 1),
    "date": lambda r: pd.date_range("2020-02-20", "2020-03-14").strftime("%Y-%m-%d"),
    "susceptible": lambda r: share(~r.ever),
    "exposed": lambda r: share(r.health == Health.EXPOSED),
    "infected": lambda r: share(r.infectious),
    "symptomatic": lambda r: share(r.health == Health.ILL),
    "hospitalised": lambda r: share(r.health == Health.HOSPITALISED),
    "recovered": lambda r: share(r.health == Health.RECOVERED),
    "dead": lambda r: share(~r.alive),
    "exposure": lambda r: share(r.due_place == Place.OUT),
    "voluntary": lambda r: share(r.due_place == Place.VOLUNTARY),
    "mandated": lambda r: share(r.due_place == Place.MANDATED),
    "quarantined": lambda r: share(r.due_place == Place.QUARANTINED),
    "quarantine_broken": lambda r: share(r.ordered & r.out),
    "perceived_risk": lambda r: share(r.risk),
    "employment_loss": employment_loss,
    "work_lost": lambda r: per_worker(r, r.lost),
    "laid_off": lambda r: per_worker(r, r.laid_off & r.alive),
    "idled": lambda r: per_worker(r, r.idled & r.alive),
    **{f"work_lost_{why}": lambda r, why=why: per_worker(r, r.lost_to[why]) for why in CAUSES},
    "customers_at_home": customers_at_home,
    "vaccinated": lambda r: share(r.vaccinated),
    "confirmed": lambda r: share(r.confirmed & (r.infectious | (r.health == Health.HOSPITALISED))),
    "new_confirmed": lambda r: share(r.positive),
    "tests": lambda r: share(r.tested),
}
DAILY_OF_COUPLES = {"r_t": r_t} | {
    f"caught_{name}": lambda r, name=name: r.caught[name] / SIZE for name in SOURCES
}
BY_GROUP = {
    "people": lambda r, who: who.sum(),
    "attack_rate": lambda r, who: r.ever[-1, who].mean(),
    "infections": lambda r, who: r.ever[-1, who].sum(),
    "expected_deaths": lambda r, who: (
        (r.ever * np.where(r.age < 60, 0.05, 0.3))[-1, who].sum() + r.died_unserved[who].sum()
    ),
    "deaths": lambda r, who: (~r.alive[-1, who]).sum(),
    "peak_infected": lambda r, who: share(r.infectious, who).max(),
    "peak_day": lambda r, who: pd.Series(share(r.infectious, who), range(1, DAYS + 1)).idxmax(),
    "days_isolated": lambda r, who: per_person(r.home, who),
    "income_lost": lambda r, who: per_person(r.wage * r.lost, who),
    "transfers": lambda r, who: per_person(r.paid, who),
    "net_income_lost": lambda r, who: per_person(r.wage * r.lost - r.paid, who),
    "fiscal_cost": lambda r, who: total(r.paid + 3 * r.tested, who),
    "anyway_share": lambda r, who: over(
        total(r.for_isolating * r.home_unpaid, who), total(r.for_isolating, who)
    ),
    "poverty_rate": lambda r, who: (r.income[who] < r.line).mean(),
    "poverty_without_epidemic": lambda r, who: (r.usual[who] < r.line).mean(),
    "poverty_gap": lambda r, who: np.maximum(1 - r.income[who] / r.line, 0).mean(),
    "gini": lambda r, who: gini(r.income[who]),
    "implied_alpha": implied_alpha,
    "share_vaccinated": lambda r, who: r.vaccinated[-1, who].mean(),
    **{
        f"mean_work_lost_{why}": lambda r, who, why=why: per_worker(r, r.lost_to[why], who).mean()
        for why in CAUSES
    },
}
OF_THE_TOWN = {
    "final_infected": lambda r: r.infectious[-1].mean(),
    "lowest_exposure": lambda r: share(r.out).min(),
    "paid_to_stay_home": lambda r: share(r.bought).max(),
    "mean_work_lost": lambda r: r.lost[r.employed].mean(),
    "annual_employment_loss": lambda r: employment_loss(r).sum() / 3.6,
    "peak_hospitalised": lambda r: share(r.health == Health.HOSPITALISED).max(),
    "days_overloaded": lambda r: ((r.health == Health.HOSPITALISED).sum(axis=1) > BEDS).sum(),
    "tests": lambda r: r.tested.sum(),
    "confirmed_cases": lambda r: r.confirmed[-1].sum(),
    "quarantine_compliance": lambda r: r.home[r.ordered].mean(),
    "final_laid_off": lambda r: (r.laid_off & r.alive)[-1, r.employed[-1]].mean(),
}
OF_COUPLES = {
    # Each pair with a case has one other member.
    "household_attack_rate": lambda r: r.caught["home"].sum() / len({*r.household[-1, r.ever[-1]]}),
    **{
        f"share_caught_{name}": lambda r, name=name: r.caught[name].sum() / r.new_cases.sum()
        for name in SOURCES
    },
}
CASES = {
    "cost_per_infection_averted": lambda people: (people.health != Health.SUSCEPTIBLE) * 1.0,
    "cost_per_death_averted": lambda people: (
        (people.health != Health.SUSCEPTIBLE) * np.minimum(0.25, 10 ** (0.0524 * people.age - 5.27))
    ),
}


def close_to(expected, name=""):
    """Accounts are kept to seven digits. Bins of income move a Gini by 0.0013 at the very most."""
    return pytest.approx(expected, rel=1e-5, abs=0.0013 if name == "gini" else 1e-9, nan_ok=True)


def groups_of(r, table):
    return [(r.people[GROUP] == labels).all(axis=1).to_numpy() for labels in table[GROUP].values]


def test_everything_reported_has_a_recount(town):
    valued = {*welfare.MEASURES, *risks.MEASURES}  # which test_welfare.py recounts
    of_money = {*PaidLeave.MEASURES, *HouseholdCash.MEASURES}  # test_evidence.py, test_savings.py
    assert {*BY_GROUP, *OF_THE_TOWN, *OF_COUPLES, *valued, *of_money} == set(MEASURES)
    elsewhere = {"infections", "ever_infected", "worsening"}  # which tests/abm/epidemic recounts
    elsewhere |= {"at_workplace", "sent_home", "at_home_all_day", "precautions"}  # or abm/choice
    elsewhere |= set(HouseholdCash.COLUMNS)
    assert {*DAILY_IN_TOWN, *DAILY_OF_COUPLES, *elsewhere} == set(DAILY)
    assert set(CASES) == set(PER_CASE)
    assert set(town.results.outcomes) | valued | of_money == {"replicate", *MEASURES}
    assert set(town.results.groups) - valued == {"replicate", *GROUP, *BY_GROUP}
    assert set(town.results.daily) | elsewhere == {"replicate", *DAILY}


def test_the_town_has_the_cases_that_are_easily_miscounted(town):
    in_hospital = town.health == Health.HOSPITALISED
    for cases in (town.laid_off, town.confirmed, ~town.confirmed, town.employed):
        assert (cases & ~town.alive).any()
    assert (in_hospital & town.employed).any() and town.died_unserved.any()
    assert (town.laid_off & town.home & (town.wage_kept > 0)).any()
    assert share(town.bought)[-1] < share(town.bought).max()


def test_each_persons_place_and_accounts(town):
    assert (town.place == town.due_place).all()
    assert (town.days_isolated == town.home.cumsum(axis=0)).all()
    np.testing.assert_allclose(town.transfers, town.paid.cumsum(axis=0))
    lost = (town.wage * town.lost).cumsum(axis=0)
    np.testing.assert_allclose(town.income_lost, lost, rtol=1e-5)


@pytest.mark.parametrize("name", DAILY_IN_TOWN)
def test_a_daily_column(town, name):
    expected = DAILY_IN_TOWN[name](town).tolist()
    assert len(set(expected)) > 2
    assert town.results.daily[name].tolist() == (expected if name == "date" else close_to(expected))


@pytest.mark.parametrize("name", DAILY_OF_COUPLES)
def test_a_daily_column_of_layers(couples, name):
    assert couples.results.daily[name].tolist() == close_to(
        DAILY_OF_COUPLES[name](couples).tolist()
    )


@pytest.mark.parametrize("name", OF_THE_TOWN)
def test_a_measure_of_everyone(town, name):
    assert 0 < town.results.outcomes[name].item() == close_to(OF_THE_TOWN[name](town))


@pytest.mark.parametrize("name", OF_COUPLES)
def test_a_measure_of_layers(couples, name):
    assert 0 < couples.results.outcomes[name].item() == close_to(OF_COUPLES[name](couples))


@pytest.mark.parametrize("name", BY_GROUP)
def test_a_measure_overall_and_by_group(town, name):
    overall = BY_GROUP[name](town, np.ones(SIZE, bool))
    assert overall > 0
    assert town.results.outcomes[name].item() == close_to(overall, name)
    table = town.results.groups
    expected = [BY_GROUP[name](town, who) for who in groups_of(town, table)]
    assert table[name].tolist() == close_to(expected, name)


def test_the_days_of_each_group(town):
    table = town.model.daily_groups()
    labels = table[GROUP].drop_duplicates()
    assert table.people.sum() == SIZE * DAYS
    for who, (_, rows) in zip(
        groups_of(town, labels), table.groupby(GROUP, sort=False), strict=True
    ):
        expected = {
            "day": np.arange(1, DAYS + 1),
            "people": who.sum(),
            "workers": town.employed[0, who].sum(),
            "susceptible": share(~town.ever, who),
            "infected": share(town.infectious, who),
            "dead": share(~town.alive, who),
            "exposure": share(town.out, who),
            "work_lost": per_worker(town, town.lost, who),
        }
        assert set(rows) == {*GROUP, *expected}
        np.testing.assert_allclose(rows[list(expected)], pd.DataFrame(expected), atol=1e-6)


@pytest.fixture(scope="module")
def lockdown():
    """A paid lockdown against a base that spends too, and everyone at the end of each run."""
    cash = {"kind": "cash", "amount": 1}
    base = scenario(3000, 15, [cash], replicates=4, behaviour__kappa=0)
    base = base.replace({"disease.initial_infected": 0.05, "disease.infectious_days": 4})
    paid = base.replace({"policy": [cash, mandate(0.8), payment(10)]})
    people = [
        pd.concat(finished(arm, k).people().assign(replicate=k) for k in range(4))
        for arm in (base, paid)
    ]
    return experiments.compare(base, paid), *people


@pytest.mark.parametrize("name", CASES)
def test_a_cost_per_case_overall_and_by_group(lockdown, name):
    result, before, after = lockdown
    changes = before[GROUP].assign(
        cost=after.transfers - before.transfers, averted=CASES[name](before) - CASES[name](after)
    )
    overall = result.differences.set_index("measure").value[name]
    assert overall == close_to(changes.cost.sum() / changes.averted.sum())
    sums = changes.groupby(GROUP).sum()
    given = result.group_differences.query("measure == @name").set_index(GROUP).value.dropna()
    assert len(given) > len(sums) / 2
    assert given.tolist() == close_to((sums.cost / sums.averted)[given.index].tolist())
