"""The model's responses to policies, each measured as nearly as it can be as its study did."""

from datetime import date, timedelta
from typing import Any

from abm.settings import presets
from abm.settings.fit import Figure
from abm.settings.scenario import Scenario
from calibration.us2020 import package
from calibration.us2020.instrument import Instrument, day, figure

FULL_SICK_PAY = {"kind": "sick_pay", "rate": 1}
# Assumptions: a mandate reaches half of those who had no leave, in a season of ordinary influenza
# (R = 1.28; Biggerstaff et al. 2014) that alarms nobody.
MANDATE = FULL_SICK_PAY | {"take_up": 0.5}
SEASONAL = {"disease.r0": 1.28, "behaviour.kappa": 0}
NO_SAVINGS = {"savings.median_days": 0}
A_YEARS_SAVINGS = {"savings.median_days": 365, "savings.spread": 0}
FIRST_PAYMENT = package.POLICIES["impact_payment"]
LATER_PAYMENTS: dict[str, dict[str, Any]] = {
    "January": FIRST_PAYMENT | {"amount": 600, "per_child": 600, "start": date(2021, 1, 4)},
    "March": FIRST_PAYMENT | {"amount": 1400, "per_child": 1400, "start": date(2021, 3, 17)},
}
ENDS = {"poorest": "q1", "richest": "q4"}  # of earners, for the tracker's areas
FORTNIGHT = timedelta(13)


def of_the_ill(instrument: Instrument, scenario: Scenario) -> dict[str, float]:
    """Among workers who cannot work at home, before any alarm, and with no other leave."""
    nothing_else = {
        "behaviour.kappa": 0,
        "disease.initial_infected": 0.3,
        "economy.sick_pay_coverage": [0] * 4,
        "traits.telework_by_quartile": [0] * 4,
    }
    at_home = figure("ill_at_home", "02-22", "02-25", wage_group="q2")
    return {
        name: instrument.one(package.with_only(scenario, more=more).replace(nothing_else), at_home)
        for name, more in (("ill at home unpaid", []), ("ill at home paid", [FULL_SICK_PAY]))
    }


def to_sick_leave(instrument: Instrument, scenario: Scenario) -> dict[str, float]:
    spring = figure("cases", "04-08", "05-11", summed="total")
    paid, unpaid = (
        instrument.one(each, spring) for each in (scenario, package.without(scenario, "sick_leave"))
    )
    own = {key: scenario.setting(key) for key in presets.fitted_values("calibrated", None, "any")}
    influenza = Scenario(preset="calibrated", pathogen="influenza_2009").replace(
        own | SEASONAL | {"population.size": scenario.population.size}
    )
    season = Figure(measure="cases", summed="total", value=0, error=1)
    before, after = (
        instrument.one(influenza.replace({"policy": p}), season) for p in ([], [MANDATE])
    )
    return {"federal leave": paid / unpaid - 1, "leave in an influenza": after / before - 1}


def _share_spent(instrument: Instrument, scenario: Scenario) -> float:
    paid, unpaid = (
        instrument.totals(each, FIRST_PAYMENT["start"] + FORTNIGHT)
        for each in (scenario, package.without(scenario, "impact_payment"))
    )
    extra = {name: paid[name] - unpaid[name] for name in ("spending_change", "transfers")}
    return extra["spending_change"] / extra["transfers"]


def _jumps(
    instrument: Instrument, month: str, start: date, paid: Scenario, unpaid: Scenario
) -> dict[str, float]:
    """Over the fortnight from a payment."""
    span = str(start), str(start + FORTNIGHT)
    wanted = {f"{month}, {end}": figure("spending", *span, wage_group=q) for end, q in ENDS.items()}
    after, before = (instrument.read(each, wanted) for each in (paid, unpaid))
    return {f"jump in {name}": after[name] - before[name] for name in wanted}


def to_cash(instrument: Instrument, scenario: Scenario) -> dict[str, float]:
    found = {
        f"spent {name}": _share_spent(instrument, scenario.replace(changes))
        for name, changes in (
            ("by all", {}),
            ("with none", NO_SAVINGS),
            ("with much", A_YEARS_SAVINGS),
        )
    }
    unpaid, so_far = package.without(scenario, "impact_payment"), list[dict[str, Any]]()
    found |= _jumps(instrument, "April", FIRST_PAYMENT["start"], scenario, unpaid)
    for month, payment in LATER_PAYMENTS.items():
        before = package.with_only(scenario, *package.POLICIES, more=so_far)
        so_far.append(payment)
        after = package.with_only(scenario, *package.POLICIES, more=so_far)
        found |= _jumps(instrument, month, payment["start"], after, before)
    work = figure("employment", "04-15", "07-15")
    found["cash on work"] = instrument.one(scenario, work) - instrument.one(unpaid, work)
    spending = figure("spending", str(package.SUPPLEMENT_FROM), str(package.SUPPLEMENT_TO))
    paid, without = (
        1 + instrument.one(each, spending)
        for each in (scenario, package.without(scenario, "supplement"))
    )
    return found | {"supplement on spending": paid / without - 1}


def in_poor_regions(instrument: Instrument, scenario: Scenario) -> dict[str, float]:
    """A region is poor if nobody there has savings."""
    spring, found = figure("cases", "04-01", "06-30", summed="total"), {}
    for name, own in (("supported", scenario), ("unsupported", package.with_only(scenario))):
        poor, usual = (instrument.one(each, spring) for each in (own.replace(NO_SAVINGS), own))
        found[f"extra spread {name}"] = poor / usual - 1
    return found


def of_poverty(instrument: Instrument, scenario: Scenario) -> dict[str, float]:
    """The Census Bureau counts the second payment in 2020 too."""
    last = day("12-31")
    second = [LATER_PAYMENTS["January"] | {"start": last}]
    with_all, no_payments, no_benefits = (
        instrument.totals(each, last)["poverty_rate"]
        for each in (
            package.with_only(scenario, *package.POLICIES, more=second),
            package.without(scenario, "impact_payment"),
            package.with_only(scenario, "impact_payment", "sick_leave", more=second),
        )
    )
    return {
        "lifted by payments": no_payments - with_all,
        "lifted by benefits": no_benefits - with_all,
    }
