"""The figures of docs/evidence.md."""

import tomllib
from functools import cache

import pandas as pd
import pytest
from manual import ROOT, Page, Rounded

from abm import Scenario
from abm.settings import editions
from abm.settings.inputs import InputReader
from agents.people.streams import Streams
from calibration.us2020 import evidence, measurements, prediction, scorecard, targets
from calibration.us2020.files import Files
from calibration.us2020.instrument import Instrument
from experiments.studies import evidence as study

ENDS = ("poorest", "richest")

# By the start of a row of the page: the rows of evidence.csv or scorecard.csv that it shows.
FITTED = {
    "Deaths over those reported": ["Deaths from April to June, over those reported"],
    "July to September": ["Deaths from July to September, over those reported"],
    "October to December": ["Deaths from October to December, over those reported"],
    "Deaths at 65+": ["Deaths at 65 and over, %"],
    "Ever infected": ["Ever infected, %"],
    "Infected at 65+": ["Infected at 65+, over those at 18–49"],
    "Employment at its lowest": ["Employment at its lowest in q1, %"],
    **{q: [f"Employment at its lowest in {q}, %"] for q in ("q2", "q3", "q4")},
    "Employment in December": ["Employment in December, %"],
    "Working at home in May": ["Working at home in May, %"],
    "In August": ["Working at home in August, %"],
    "The $600 supplement's effect": ["The supplement's effect on employment, %"],
}
DUE_TO_ORDERS = "The fall in April's time away that is due to orders, %"
BY_AGE = [f"Employment in April at {age}, %" for age in measurements.AGES]
CHECKED = {
    "Employment in April": BY_AGE,
    "The same by industry": [
        "Employment in April by industry: mean error in points, once scaled to the CES's total"
    ],
    "The fall in April's": [DUE_TO_ORDERS],
    "The $600 supplement": ["The $600 supplement, $bn"],
    "Its median replacement": ["Its median replacement, %"],
    "The first Economic": ["The first Economic Impact Payments, $bn"],
    "Keeping a quarantine": ["Workers who keep a quarantine on full pay, if 64% do without, %"],
    "Federal sick leave": ["Federal sick leave's effect on hours at home, %"],
}
SET = {
    "Ill workers": [f"Ill workers at home, {pay}, %" for pay in ("unpaid", "on full pay")],
    "Adults at home": ["Adults at home all day in early April, %"],
    "Of those working": ["Of those working at home in October, with a closed workplace, %"],
    "A payment spent": [
        f"A payment spent in two weeks{who}, %" for who in ("", ", with no savings", ", with much")
    ],
    "Spending at its lowest": [f"Spending at its lowest, {end}, %" for end in ENDS],
    "In June": [f"Spending in June, {end}, %" for end in ENDS],
    "Its jump": [f"Its jump in April 2020, {end}, points" for end in ENDS],
}
UNSUPPORTED = "Extra infections where nobody has savings, unsupported, %"
EARLY = "Infections by 12 March, thousands"
SCORED = {
    "Days worked while ill": ["Days worked while ill, with paid leave over without"],
    "Influenza": ["Influenza after a state requires sick pay, %"],
    "Cases after": ["Cases after federal sick leave, %"],
    "Contacts": [f"Adults' contacts outside the home in {t}, %" for t in ("spring", "September")],
    "Infections by 12 March": [EARLY],
    "The jump in spending": [f"Its jump in January 2021, {end}, points" for end in ENDS],
    "In March 2021": [f"Its jump in March 2021, {end}, points" for end in ENDS],
    "The supplement's effect": ["The $600 supplement's effect on all spending, %"],
    "The payments' effect": ["The payments' effect on employment, points"],
    "Extra infections": [UNSUPPORTED, "supported"],
    "People kept out": [
        f"People kept out of poverty by the {source}, millions"
        for source in ("payments", "benefits")
    ],
}
# By some of their headings.
TABLES = {
    ("Fitted", "Target"): FITTED,
    ("Checked, and not fitted",): CHECKED,
    ("Set or fitted",): SET,
    ("Checked",): SCORED,
}


@cache
def weighed(data):
    return study.weigh_evidence(data)


def in_the_pages_units(*tables):
    rows = pd.concat(tables).set_index("evidence")[["agents", "lowest", "highest", "naive"]]
    rows.loc[EARLY] /= 1000
    if UNSUPPORTED in rows.index:
        lowered = rows.agents["Points by which income support lowers that"]
        rows.loc["supported", "agents"] = rows.agents[UNSUPPORTED] - lowered
    return rows


def check_the_ranges(page, rows):
    """Those that `rows` has. One figure stands for a range whose ends both round to it."""
    for header, shown in TABLES.items():
        table = page.table(*header)
        for label, names in shown.items():
            if shown is CHECKED or not {*names} <= {*rows.index}:
                continue
            ranges = rows.loc[names, ["lowest", "highest"]].dropna().to_numpy()
            parts = page.cells(table, label)["Ensemble"].split(";")
            for end in (0, 1):
                figures = [
                    figure
                    for part, both in zip(parts, ranges, strict=False)
                    for figure in (both if " to " in part else [both[end]])
                ]
                page.row(table, label, figures, "Ensemble")


@pytest.mark.slow
def test_the_ranges_that_one_run_of_each_calibration_gives(data):
    files, instrument = Files(data), Instrument(targets.NATIONAL_TYPES, 0)
    national = targets.national_scenario(files)
    runs = []
    for member in editions.ensemble():
        own = national.replace(member["settings"] | {"fit": None, "population.size": study.PEOPLE})
        runs.append(instrument.read(own, measurements.OF_THE_YEAR) | {"leak": own.contacts.leak})
    wanted = [*FITTED.values(), *SET.values(), *SCORED.values()]
    rows = [row for row in (*evidence.rows(files), *scorecard.rows()) if can_be_read(row, runs[0])]
    assert sum({*names} <= {row.evidence for row in rows} for names in wanted) == 18
    with Page("evidence") as page:
        check_the_ranges(page, in_the_pages_units(evidence.table(rows, runs[:1], runs)))


def can_be_read(row, run):
    try:
        row.value(run)
    except KeyError:
        return False
    return True


@pytest.mark.figures
def test_the_ranges_over_the_ensemble(data):
    found = weighed(data)
    with Page("evidence") as page:
        check_the_ranges(page, in_the_pages_units(found.evidence, found.scorecard))


@pytest.mark.figures
def test_the_best_calibration_on_agents(data):
    found = weighed(data)
    rows = in_the_pages_units(found.evidence, found.scorecard)
    with Page("evidence") as page:
        page.says("mean of {} runs of {} agents", study.REPLICATES, study.PEOPLE)
        for header, shown in TABLES.items():
            table = page.table(*header)
            assert len(table) == len(shown), f"{header} has a row that is not tested"
            for label, names in shown.items():
                figures = [*rows.agents[names]]
                if names == [DUE_TO_ORDERS]:
                    figures += [*rows.loc[DUE_TO_ORDERS, ["lowest", "highest"]]]
                page.row(table, label, figures, "Model")
                if shown is CHECKED:
                    page.row(table, label, [rows.naive[names[0]]], "Naive guess")
        leisure = -100 * found.industries.set_index("industry").loc["leisure and hospitality"]
        page.says("then fall {}% against {}%", *leisure[["scaled", "observed"]])
        missed = [*found.evidence.query("verdict == 'missed'").evidence]
        page.claims("The best calibration meets every target", not missed, missed)
    with Page("README") as page:
        page.claims("meets its targets for deaths, infections, jobs", not missed, missed)


@pytest.mark.slow
def test_the_states_that_were_left_out(data):
    files = Files(data)
    _, *states = targets.sites(files, targets.national_scenario(files))
    scores = prediction.scores(
        prediction.left_out(states, editions.ensemble()[0], files.population)
    )
    with Page("evidence") as page:
        table = page.table("Time away")
        for label, name in (("The five's average", "average"), ("State by state", "by_state")):
            page.row(table, label, 100 * scores[[name, f"{name}_guess"]].to_numpy().ravel())
        page.row(table, "Correlation across those", scores["correlation"])
        page.row(table, "The same with the small states", scores["correlation_all"])


def test_the_links_of_states():
    links = editions.ensemble()[0]["states"]
    national = 100 * links["behaviour.news.weight"]
    with Page("evidence") as page:
        page.says("Only {} states' series", len(targets.FITTING_STATES))
        page.says("{} descriptive links", len(links))
        page.says("news is {}% national and {}% local", national, 100 - national)
        page.says("{} times the daily death", Rounded(1 / links["behaviour.news.per"], 100))
        page.says("high earners, to the power {},", links["states.kappa_by_wages"])
        page.says("its orders to the power {}.", links["states.orders_by_wages"])


PARAMETERS = {
    "Misfit": ["misfit"],
    "The cost of a day at home": ["a"],
    "κ": ["behaviour.kappa", "behaviour.alarm_exponent"],
    "Softness": ["behaviour.softness", "behaviour.fatigue"],
    "Share held": ["policy.closures.share", "policy.stay_home.share"],
    "Leak": ["contacts.leak", "disease.r0"],
    "Susceptibility": ["disease.susceptibility.old"],
}


def test_what_was_fitted():
    preset = Scenario(preset="us2020")
    wage = InputReader().read(preset).population(preset, Streams(preset.seed)).mean_wage
    members = pd.DataFrame(
        each["settings"] | {key: each[key] for key in ("misfit", "weight")}
        for each in editions.ensemble()
    )
    members["a"] = wage * members["traits.inconvenience"]
    rules = dict(iter(members.groupby("behaviour.logit_of")))
    columns = {"Nine under `net_loss`": rules["net_loss"], "Three under `paper`": rules["paper"]}
    assert [*map(len, columns.values())] == [9, 3]
    with Page("evidence") as page:
        table = page.table("Best")
        for label, keys in PARAMETERS.items():
            page.row(table, label, members.loc[0, keys], "Best")
            for column, own in columns.items():
                page.row(table, label, own[keys].agg(["min", "max"]).unstack(), column)
        for column, own in ({"Best": members[:1]} | columns).items():
            factors = own.filter(like="disease.path").to_numpy()
            page.row(table, "Time-varying", [factors.min(), factors.max()], column)
        weights = [members.weight[0], *rules["net_loss"].weight.agg(["min", "max"])]
        page.row(table, "Weight", weights, "Best", "Nine under `net_loss`")
        page.claims("Under 0.01 together", (rest := rules["paper"].weight.sum()) < 0.01, rest)
        fit = tomllib.loads((ROOT / "calibration/us2020/fit.toml").read_text("utf-8"))["fit"]
        prior = next(
            p["prior"] for p in fit["parameters"] if p["setting"] == "traits.inconvenience"
        )
        page.says("prior for a is {} to {}.", Rounded(wage * prior[0], 0.1), wage * prior[1])
        page.says("is at its limit of {},", members["layoffs.benefit_elasticity"][0])
        other_survey = (
            members["behaviour.response_to_pay"] != preset.behaviour.response_to_pay
        ).sum()
        page.says("{} calibrations are set to this one", other_survey)
    with Page("presets") as page:
        page.says("A preset holds {} calibrations", len(members))
