"""What the evidence of 2020 asks of a scenario, measured on agents or on types."""

from typing import Any

import numpy as np

from abm.model import StayHomeModel
from abm.rules.choice import chance_by_evidence
from abm.settings.fit import Figure, Series
from abm.settings.inputs import Inputs
from abm.settings.scenario import Scenario
from agents.people.groups import WAGE_GROUPS
from calibration.fitting.group_shares import OnTypes
from calibration.us2020 import package, responses
from calibration.us2020.instrument import Instrument, day, figure, until
from calibration.us2020.prediction import SERIES

QUARTERS = {"April to June": ("04-01", "06-30"), "July to September": ("07-01", "09-30")}
QUARTERS["October to December"] = ("10-01", "12-31")
SURVEY_WEEK = ("04-12", "04-18")  # of the official counts of jobs
AGES = ("16-19", "20-24", "35-64", "65+")
# The sectors within each of the CES's series.
INDUSTRIES = {
    "construction": ("construction",),
    "manufacturing": ("goods",),
    "wholesale trade": ("wholesale",),
    "retail trade": ("retail",),
    "transportation and warehousing": ("transport",),
    "utilities": ("utilities",),
    "information": ("information",),
    "financial activities": ("finance",),
    "professional and business services": ("professional",),
    "education and health services": ("education", "health"),
    "leisure and hospitality": ("arts", "hospitality"),
    "other services": ("other_services",),
    "government": ("government",),
}
OF_THE_YEAR: dict[str, Figure | Series] = {
    **{name: figure("deaths", *days, summed="total") for name, days in QUARTERS.items()},
    "deaths": figure("deaths", summed="total"),
    "deaths at 65+": figure("deaths", summed="total", age_group="65+"),
    "infected": figure("cases", summed="total"),
    "infected by age": figure("cases", summed="total", age_group="65+", relative_to="18-49"),
    **{q: figure("employment", summed="lowest", wage_group=q) for q in WAGE_GROUPS[1:]},
    "May": figure("teleworking", "05-10", "05-16"),
    "August": figure("teleworking", "08-09", "08-15"),
    "all jobs": figure("employment", *SURVEY_WEEK),
    **{name: figure("employment", *SURVEY_WEEK, sectors=own) for name, own in INDUSTRIES.items()},
    **{age: figure("employment", *SURVEY_WEEK, age_group=age) for age in AGES},
    "December": figure("employment", "12-01", "12-20"),
    "home all day": figure("home_all_day", "04-04", "04-07", age_group="18+"),
    "sent home": figure("sent_home", "10-13", "10-19"),
    "away in spring": figure("away", "03-22", "04-08", age_group="18+"),
    "away in September": figure("away", "09-11", "09-26", age_group="18+"),
    "infected early": figure("cases", last="03-12", summed="total"),
    **{
        f"{name}, {end}": figure("spending", *days, summed=summed, wage_group=q)
        for name, days, summed in (
            ("lowest spending", (), "lowest"),
            ("spending in June", ("06-01", "06-30"), "mean"),
        )
        for end, q in responses.ENDS.items()
    },
    **SERIES,
    "daily deaths": Series(column="deaths", measure="deaths"),
    "prevalence": Series(column="infected", measure="infected"),
}
UNPAID_QUARANTINE = 0.64  # the middle of the 57 to 71% who said that they would keep one


def measure(
    scenario: Scenario, inputs: Inputs, types: OnTypes | None, replicate: int
) -> dict[str, Any]:
    """A job, on a scenario with the whole package. Costs and poverty are counted only on agents."""
    instrument = Instrument(types, replicate)
    found = instrument.read(scenario, OF_THE_YEAR) | {"leak": scenario.contacts.leak}
    # The studies compare places that heard the same news.
    same_news = scenario.replace({"behaviour.news": {"values": found.pop("prevalence")}})
    for name, own in (
        ("in April", same_news),
        ("with no orders", same_news.replace({"drop": ["policies"]})),
        ("with no sick leave", package.without(same_news, "sick_leave")),
    ):
        found[f"time away {name}"] = instrument.one(own, figure("time_away", "04-01", "04-30"))
    effect = package.effect_of_the_supplement(scenario, inputs, types, replicate)
    paid = chance_by_evidence(UNPAID_QUARANTINE, scenario.behaviour.response_to_pay, 1)
    found |= {"effect of the supplement": effect, "paid quarantine": float(paid)}
    more = [
        responses.of_the_ill,
        responses.to_sick_leave,
        responses.to_cash,
        responses.in_poor_regions,
    ]
    for each in more + [responses.of_poverty, _payments] * (types is None):
        found |= each(instrument, scenario)
    return found


def _payments(instrument: Instrument, scenario: Scenario) -> dict[str, float]:
    """Costs are per person."""
    found = {}
    for name, last in (("supplement", package.SUPPLEMENT_TO), ("impact_payment", day("04-15"))):
        cost = instrument.totals(package.with_only(scenario, name), last)["fiscal_cost"]
        found[name] = cost / scenario.population.size
    model = StayHomeModel(until(scenario, day("05-15")), instrument.replicate)
    model.run_model()
    people = model.people("age", "wage", "work_status")
    model.close()
    wage = people["wage"][people["work_status"].isin(["idled", "unemployed"])].to_numpy()
    benefit = package.with_only(scenario, "state_benefit").transfers[0]
    paid = benefit.daily_amount(wage, wage, 1) + package.POLICIES["supplement"]["supplement"]
    return found | {
        "replacement": float(np.median(paid / wage)),
        "children": float((people["age"] < 18).mean()),
        "seniors": float((people["age"] >= 65).mean()),
        "median wage": float(people["wage"][people["wage"] > 0].median()),
    }
