"""The figures of docs/transfers.md and the README's verdict, from the tutorial's own code."""

import re

import pytest
from manual import Page, Rounded, rounded

import stayhome

ROWS = {
    "package": "The package",
    "state_benefit": "State benefits",
    "supplement": "The $600 supplement",
    "impact_payment": "The $1,200 payments",
    "sick_leave": "Federal sick leave",
    "furlough": "A furlough",
    "sick_pay": "Full sick pay",
    "best plan": "The best plan",
}
COLUMNS = {"package": "The package", "sick_pay": "Sick pay", "best plan": "The best plan"}
BENEFITS = ["net_benefit", "net_benefit_weighted"]
INTERVAL = ["difference", "low", "high"]


@pytest.fixture(scope="module")
def tutorial(readers_folder):
    """The names that its first step defines."""
    names = {}
    exec(Page("transfers").code("python")[0], names)
    return names


@pytest.fixture(scope="module")
def with_the_best_plan(tutorial):
    names = tutorial | {"arms": {}}
    exec(Page("transfers").code("python")[1], names)
    return names


def compared(base, arms, workers=None):
    return stayhome.compare(base, *arms.values(), names=["none", *arms], workers=workers)


def effects(comparison, arm):
    return comparison.differences.set_index(["scenario", "measure"]).loc[arm]


def dollars(arm, *values):
    """The page gives tens, or hundreds for the best plan's thousands."""
    return [Rounded(v, 100 if arm == "best plan" and abs(v) >= 1000 else 10) for v in values]


def check_the_verdict(page, comparison):
    (_, base), *others = comparison.results.items()
    size, table = base.scenario.population.size, page.table("Cost, $")
    for arm, _ in others:
        own = effects(comparison, arm)
        cost = own.difference["fiscal_cost"] / size
        averted = -1e5 * own.difference["expected_deaths"] / size
        benefits = dollars(arm, *own.loc[BENEFITS, INTERVAL].to_numpy().flat)
        page.row(table, ROWS[arm], [Rounded(cost, 10 if cost > 100 else 1), averted, *benefits])
    page.says("under which {} die per 100,000", 1e5 * own.base["expected_deaths"] / size)


@pytest.mark.slow
def test_the_verdict_on_the_package_and_on_sick_pay(tutorial):
    arms = {name: tutorial["arms"][name] for name in ("package", "sick_pay")}
    comparison = compared(tutorial["base"], arms, workers=1)
    package, sick_pay = (effects(comparison, name) for name in arms)
    size = tutorial["base"].population.size
    agreeing = comparison.doubt.set_index(["scenario", "measure"])["agreeing"].unstack()[BENEFITS]
    with Page("transfers") as page:
        check_the_verdict(page, comparison)
        page.says("Both signs hold in all {} calibrations", agreeing.loc["package"].min())
        page.says("gains in all {}.", agreeing.loc["sick_pay"].min())
        out_of_cash = 100 * package.loc["mean_out_of_cash", ["base", "value"]]
        page.says("out of cash from {}% to {}%", *out_of_cash)
        groups = comparison.group_differences.query(
            "scenario == 'package' and measure == 'net_benefit'"
        )
        people = (
            comparison.results["none"].groups.groupby(["age_group", "wage_group"]).people.mean()
        )
        totals = (
            (groups.set_index(people.index.names).difference * people).groupby("wage_group").sum()
        )
        holds = min(totals["q1"], totals["q2"]) > 0 > totals["q4"]
        page.claims("The lower half of earners gain, and the top quartile pays", holds, totals)
        cost = package.difference["fiscal_cost"] / size
        page.says("Each 0.1 on the cost of funds takes {} from", Rounded(0.1 * cost, 10))
        break_even = (
            tutorial["base"].welfare.cost_of_funds + package.difference["net_benefit"] / cost
        )
        page.says("below about {} its plain sum gains", break_even)
    with Page("README") as page:
        plain, weighted = package.difference[BENEFITS]
        page.says("It cost {} a person", Rounded(cost, 100))
        page.says("benefit is {}, or {} when", Rounded(plain, 10), Rounded(weighted, 100))
        page.says("would have cost {}", sick_pay.difference["fiscal_cost"] / size)
        page.says("gained about {}", Rounded(sick_pay.difference["net_benefit"], 100))
        page.says("signs hold in all {} calibrations", agreeing.min(axis=None))


@pytest.mark.figures
def test_the_verdict_on_every_arm_but_the_best_plan(tutorial):
    with Page("transfers") as page:
        check_the_verdict(page, compared(tutorial["base"], tutorial["arms"]))


@pytest.mark.figures
def test_the_package_under_both_value_judgements(tutorial):
    both = {"welfare.cost_of_funds": 0.5, "welfare.inequality_aversion": 0.5}
    base, paid = (each.replace(both) for each in (tutorial["base"], tutorial["arms"]["package"]))
    gain = effects(compared(base, {"package": paid}), "package").loc[BENEFITS[1], INTERVAL]
    with Page("transfers") as page:
        page.says("becomes {} ({} to {})", *rounded(10, *gain))


def changed(scenario, row):
    """The best calibration, as a row of "Try to overturn it" has it."""
    own = scenario.replace({"member": 0, "replicates": 2})
    if stated := re.fullmatch("`(.+)=(.+)`", row):
        return own.replace({stated[1]: float(stated[2])})
    twice_kappa = {"behaviour.kappa": 2 * own.behaviour.kappa}
    changes = {
        "As fitted": {},
        "No vaccine": {"policy": [each for each in own.policy if each.kind != "vaccination"]},
        "A third of the value of a statistical life, and twice κ": twice_kappa
        | {"traits.life_years": [years / 3 for years in own.traits.life_years]},
        "Twice the cost of a day at home, and twice κ": twice_kappa
        | {"traits.inconvenience": 2 * own.traits.inconvenience},
        "Ten times the imported cases": {
            "disease.imported_per_100k": 10 * own.disease.imported_per_100k
        },
    }
    return own.replace(changes[row])


def check_the_attempts_to_overturn(page, base, arms):
    table, signs = page.table(*COLUMNS.values()), set()
    for row in table:
        comparison = compared(changed(base, row), {n: changed(s, row) for n, s in arms.items()})
        gains = {arm: effects(comparison, arm).difference[BENEFITS] for arm in arms}
        signs.add(tuple(gain > 0 for both in gains.values() for gain in both))
        for arm, both in gains.items():
            page.row(table, row, dollars(arm, *both), COLUMNS[arm])
    page.claims("No single row changes a sign", len(signs) == 1, signs)


@pytest.mark.figures
def test_the_attempts_to_overturn_the_package_and_sick_pay(tutorial):
    arms = {name: tutorial["arms"][name] for name in ("package", "sick_pay")}
    with Page("transfers") as page:
        check_the_attempts_to_overturn(page, tutorial["base"], arms)


@pytest.mark.figures
def test_the_best_plan(with_the_best_plan):
    base, arms, found = (with_the_best_plan[name] for name in ("base", "arms", "found"))
    plan, comparison = found.plans["plan"].iloc[-1], compared(base, arms)
    with Page("transfers") as page:
        rate = re.search(r"(\d+)% of the wage as sick pay", plan)
        page.claims("nearly full sick pay", rate and int(rate[1]) >= 80, plan)
        payments = re.findall(r"([\d.]+) a day at home to ([^,;]+)", plan)
        amounts = {whom: float(amount) for amount, whom in payments}
        for wording, whom in (
            ("{} at ages 18 to 39", "everyone aged 18 to 39"),
            ("{} to all adults", "everyone from age 18"),
        ):
            page.says(wording, amounts.get(whom, float("nan")))
        for wording, pattern in (
            ("until February", "until 2021-02"),
            ("from late July", "aged 18 to 39, from 2020-07-[23]"),
            ("from September", "from age 18, from 2020-09"),
        ):
            page.claims(wording, re.search(pattern, plan), plan)
        check_the_verdict(page, comparison)
        outcomes = [results.outcomes.set_index("member") for results in comparison.results.values()]
        gains = outcomes[0].welfare_loss - outcomes[1].welfare_loss
        papers = [
            at for at in gains.index if base.replace({"member": at}).behaviour.logit_of == "paper"
        ]
        page.says("it gains as little as {}", Rounded(gains[papers].min(), 100))
        check_the_attempts_to_overturn(page, base, arms)
