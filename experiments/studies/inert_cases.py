"""When a setting can have no effect, and why, for each table of a scenario."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from abm.rules.stages import can_be_infected_again
from abm.settings import own_code
from abm.settings.countries import BEDS, following
from abm.settings.inputs import Inputs
from abm.settings.policies import (
    Mandate,
    MaskOrder,
    Order,
    Policy,
    Quarantine,
    Switched,
    Triggered,
    Vaccination,
    WorkFromHome,
)
from abm.settings.scenario import Scenario
from abm.settings.transfers import (
    Cash,
    Paid,
    QuarantinePayment,
    RemoteWork,
    ShareOfWage,
    SickPay,
    UnemploymentBenefit,
    WageReplacement,
)
from agents.people.settings import ADULT, FileSettings
from agents.rules import BUILT_IN

OF_ANY_FILE = " ".join(FileSettings.model_fields)
ALONE = "everyone in the person file lives alone. Name population.columns.household"
NO_JOB_GOES = "no job can go without [demand], [layoffs] or a closure"
LAYERS = 'that needs contacts.structure = "layers"'
NO_COST = "no policy costs money"

# Keys of the table, parted by spaces; whether they, and any within them, have no effect; and why.
Cases = Iterator[tuple[str, object, str]]


def gives_all(inputs: Inputs, trait: str) -> bool:
    given = getattr(inputs.survey.records, trait) if inputs.survey else None
    return given is not None and not np.isnan(given).any()


def _selected_by(scenario: Scenario) -> list[str]:
    selections = (each.where or () for each in (*scenario.policy, *scenario.behaviour.groups))
    return [*scenario.report.by, *(name for each in selections for name in each)]


def _informal_matters(scenario: Scenario) -> bool:
    return (
        any(isinstance(each, Order | WorkFromHome) for each in scenario.policy)
        or any(each.goes_by_payroll for each in scenario.transfers)
        or any(scenario.economy.sick_pay_coverage)
        or "informal" in map(str.casefold, _selected_by(scenario))
    )


def _is_fearless(scenario: Scenario) -> bool:
    behaviour = scenario.behaviour
    return not behaviour.kappa and not any(group.kappa for group in behaviour.groups)


def _population(scenario: Scenario, inputs: Inputs) -> Cases:
    settings, roles = scenario.population, inputs.survey.columns if inputs.survey else {}
    yield (
        f"{OF_ANY_FILE} wage_period weekly_hours employed_values missing_values recode "
        "sector_system columns",
        not settings.from_file,
        "the built-in people come from no file. Give a person file as population.source",
    )
    yield "max_profiles", scenario.solver == "types", "types are chosen from a sample of their own"
    yield "other_income income_level", settings.from_file, "a file's incomes are taken as they are"
    yield "other_income income_level", scenario.has_built_people, "incomes follow the facts"
    yield "weekly_hours columns.hours", settings.wage_period != "hour", "wages are not by the hour"
    yield "employed_values", "employed" not in roles, "no column says who is employed"
    by_occupation = settings.exposure_by_occupation
    yield "columns.occupation", not by_occupation, "that is for exposure_by_occupation"
    yield "columns.savings", not scenario.savings, "there is no [savings] table"
    yield "columns.exposure", scenario.contacts.structure == "mixed", LAYERS
    holds = any(isinstance(each, Order | WorkFromHome) for each in scenario.policy)
    yield "informal.compliance", not holds, "there is no order"
    yield (
        "informal.share informal.where",
        not _informal_matters(scenario),
        "no order, transfer or paid leave treats informal workers differently",
    )
    yield "sector_system", "sector" not in roles, "no column gives a sector"


def _facts(scenario: Scenario, inputs: Inputs) -> Cases:
    yield "beds_per_1000", not scenario.severity, "there is no [severity] table"
    from_facts = following(scenario.model_dump(mode="json"), {}) if scenario.facts else []
    for fact, key in (("beds_per_1000", BEDS), ("telework_share", "traits.telework_by_quartile")):
        yield fact, key not in from_facts, f"{key} is stated"
    by_sector = scenario.uses_sectors or "sector" in _selected_by(scenario)
    yield "sectors", not by_sector, "nothing in the scenario goes by sector"
    if scenario.has_built_people:
        return
    decided, informal = "population.source decides that", _informal_matters(scenario)
    has_tau = gives_all(inputs, "wage_kept")
    only_own_phi = gives_all(inputs, "infection_cost") and not scenario.severity
    yield "household_size sectors", True, decided
    yield "informal_share", not informal, decided
    yield "telework_share", has_tau, decided
    yield "mean_wage employment_rate income_elasticity", only_own_phi, decided
    yield "gdp_per_head gini ages", has_tau and only_own_phi and not informal, decided


def _traits(scenario: Scenario, inputs: Inputs) -> Cases:
    traits, severity = scenario.traits, scenario.severity
    has_beds = severity and severity.beds_per_100k is not None
    values_deaths = has_beds or scenario.severity_varies  # those that φ does not foresee
    yield "telework_by_quartile", gives_all(inputs, "wage_kept"), "the person file gives τ"
    has_a = gives_all(inputs, "inconvenience")
    yield "inconvenience inconvenience_spread", has_a, "the person file gives a"
    yield (
        "infection_cost_scale infection_cost_spread eta wage_floor"
        + " illness_cost_days life_years" * (not values_deaths)
        + " ifr_intercept ifr_slope ifr_cap" * bool(severity and not values_deaths),
        gives_all(inputs, "infection_cost"),
        "the person file gives φ",
    )
    yield "ifr_intercept ifr_slope ifr_cap", scenario.pathogen, "φ has the pathogen's fatality"
    yield "inconvenience_spread", not traits.inconvenience, "traits.inconvenience is 0"
    yield "wage_floor", not traits.eta, "traits.eta is 0"
    yield "mu_beta", traits.mu_distribution != "beta", 'traits.mu_distribution is not "beta"'
    exempts = any(mandate.exempt_essential for mandate in scenario.of_kind(Mandate))
    yield "essential_share", not exempts, "no mandate has exempt_essential"


def _disease(scenario: Scenario, inputs: Inputs) -> Cases:
    disease = scenario.disease
    from_day_1 = any(order.holds_on_day_1 for order in scenario.of_kind(Order))
    yield "first_cases_among", not from_day_1, "no order holds on day 1"
    yield "asymptomatic_infectiousness", disease.symptomatic_share == 1, "every case has symptoms"
    yield (
        "reinfection_severity",
        not can_be_infected_again(scenario),
        "nobody is infected twice without disease.immunity_days or a path's immunity_lost",
    )
    yield "season.peak", disease.season and not disease.season.amplitude, "its amplitude is 0"
    yield "susceptibility", scenario.contacts.structure == "mixed", LAYERS


def _severity(scenario: Scenario, inputs: Inputs) -> Cases:
    yield (
        "overload_mortality overload_affects",
        scenario.severity and scenario.severity.beds_per_100k is None,
        "every patient has a bed. Give severity.beds_per_100k",
    )


def _contacts(scenario: Scenario, inputs: Inputs) -> Cases:
    yield "household_attack_rate", scenario.contacts.structure == "mixed", LAYERS
    yield "household_attack_rate", inputs.all_live_alone, ALONE
    parting = "that needs [outings], [offices] or a work_from_home policy"
    yield "work_share", not scenario.work_can_part, parting


def _behaviour(scenario: Scenario, inputs: Inputs) -> Cases:
    behaviour, news = scenario.behaviour, scenario.behaviour.news
    quarantines, own_rule = scenario.of_kind(Quarantine), behaviour.threshold_rule not in BUILT_IN
    yield "ill_pressure", not behaviour.ill_choose, 'that needs behaviour.when_ill = "choose"'
    yield (
        "ill_at_home quarantine_kept response_to_pay",
        not behaviour.ill_by_evidence,
        'that needs behaviour.when_ill = "evidence"',
    )
    enforced = all(each.enforced for each in quarantines)
    yield "quarantine_kept", enforced, "there is no quarantine that can be broken"
    yield "fatigue_ceiling", not behaviour.fatigue, "behaviour.fatigue is 0"
    too_high = (behaviour.fatigue_ceiling or 0) >= 1 + behaviour.fatigue * scenario.days
    yield "fatigue_ceiling", too_high, "fatigue cannot reach it by the last day"
    of_the_ill = "ill_pressure ill_at_home" + " when_ill" * (not quarantines)
    yield of_the_ill, not scenario.chances_by_age().symptoms.any(), "nobody has symptoms"
    yield "softness logit_of", behaviour.rule != "logit", 'that needs behaviour.rule = "logit"'
    may_plateau = behaviour.rule == "plateau" or own_rule
    yield "plateau_level", not may_plateau, 'that needs behaviour.rule = "plateau"'
    yield "mandate_rotation immunity_passports", not scenario.of_kind(Order), "there is no mandate"
    if _is_fearless(scenario):
        is_used = behaviour.immunity_passports or own_rule
        yield "knows_immunity", not is_used, "behaviour.kappa is 0, so nobody perceives a risk"
        yield (
            "signal lag news alarm_exponent",
            True,
            "behaviour.kappa is 0, so nobody heeds the news",
        )
    if news:
        yield "signal", news.weight == 1 or news.own_values, "behaviour.news replaces it"
        yield "news.own_values", news.weight == 1, "behaviour.news.weight is 1"
        for key in f"{OF_ANY_FILE} column columns date_order".split():
            yield f"news.{key}", not news.file, "the news comes from no file"


def _response(table: str, order: type[Policy], scenario: Scenario, inputs: Inputs) -> Cases:
    """Of offices or precautions, which follow alarm, or else that kind of order."""
    settings, fearless = getattr(scenario, table), _is_fearless(scenario)
    unalarmed = settings and (fearless or not settings.most)
    why = "behaviour.kappa is 0" if fearless else f"{table}.most is 0"
    yield "half_at" + " most" * fearless, unalarmed, why
    yield "half_life efficacy", unalarmed and not scenario.of_kind(order), why


def _report(scenario: Scenario, inputs: Inputs) -> Cases:
    yield "attribution", not scenario.of_kind(Switched), "there are no orders"


def _economy(scenario: Scenario, inputs: Inputs) -> Cases:
    yield "budget", not scenario.spends, NO_COST
    sick_pay = any(each.paid is Paid.WHEN_ILL for each in scenario.transfers)
    yield "other_sick_days", not sick_pay, "there is no public sick pay"
    benefits = any(each.is_daily_benefit for each in scenario.transfers)
    yield "benefit_ceiling", not benefits, "no transfer but cash pays anything"


def _welfare(scenario: Scenario, inputs: Inputs) -> Cases:
    yield "cost_of_funds", not scenario.spends, NO_COST
    aversion = scenario.welfare.inequality_aversion
    yield "income_floor", not aversion, "welfare.inequality_aversion is 0"


def _savings(scenario: Scenario, inputs: Inputs) -> Cases:
    yield "pass_through", not scenario.demand, "that needs a [demand] table"
    are_given = gives_all(inputs, "savings")
    yield "median_days spread most_days", are_given, "the person file gives savings"


def _demand(scenario: Scenario, inputs: Inputs) -> Cases:
    yield "tilt dependence", scenario.demand and not scenario.demand.scale, "demand.scale is 0"


def _layoffs(scenario: Scenario, inputs: Inputs) -> Cases:
    if not (layoffs := scenario.layoffs):
        return
    yield (
        " ".join(["settling", *(f"kinds.{at}.settling" for at in range(len(layoffs.kinds)))]),
        not any(layoffs.daily_by_kind("new_job_loss")),
        "new jobs are safe from the start without new_job_loss",
    )
    for chance in ("job_finding", "new_job_loss", "settling"):
        own = [getattr(kind, chance) for kind in layoffs.kinds]
        yield chance, own and None not in own, "each of layoffs.kinds has its own"
    yield "kinds_by_wage", len(layoffs.kinds) < 2, "that needs two or more layoffs.kinds"
    yield "benefit_elasticity", not any(layoffs.daily_by_kind("job_finding")), "nobody finds a job"
    yield "recall_loss", layoffs.permanent_share == 1, "layoffs.permanent_share is 1"
    has_benefit = any(each.paid is Paid.WITHOUT_WORK for each in scenario.transfers)
    yield "benefit_elasticity", not has_benefit, "there is no unemployment benefit"


BY_TABLE: dict[str, Callable[[Scenario, Inputs], Cases]] = {
    "population": _population,
    "facts": _facts,
    "traits": _traits,
    "disease": _disease,
    "severity": _severity,
    "contacts": _contacts,
    "behaviour": _behaviour,
    "offices": partial(_response, "offices", WorkFromHome),
    "precautions": partial(_response, "precautions", MaskOrder),
    "report": _report,
    "economy": _economy,
    "welfare": _welfare,
    "savings": _savings,
    "demand": _demand,
    "layoffs": _layoffs,
}


def of_a_policy(policy: Policy, scenario: Scenario, inputs: Inputs) -> Cases:
    if isinstance(policy, Triggered):
        yield "starts_on signal", policy.on_above is None, "without on_above there is no trigger"
    if isinstance(policy, Quarantine):
        yield "pressure", policy.enforced, "the quarantine is enforced"
        by_evidence = 'under behaviour.when_ill = "evidence", behaviour.quarantine_kept decides'
        yield "pressure", scenario.behaviour.ill_by_evidence, by_evidence
        yield "household", inputs.all_live_alone, ALONE
    if isinstance(policy, Vaccination):
        yield "budget", not policy.cost, "its cost is 0"
        yield "severe_protection_days", not policy.severe_efficacy, "its severe_efficacy is 0"
    if isinstance(policy, WageReplacement):
        yield "keeps_job", not scenario.jobs_can_go, NO_JOB_GOES
    if isinstance(policy, SickPay | QuarantinePayment):
        has_tiers = isinstance(policy, SickPay) and policy.tiers
        only_lump = not (policy.amount or policy.rate or has_tiers)
        yield "replaces days_per_episode", only_lump, "that is about daily sums, and it has none"
    if isinstance(policy, SickPay):
        no_leave = not any(scenario.economy.sick_pay_coverage)
        yield "reimburses_employers", no_leave, "no employer pays. Give economy.sick_pay_coverage"
    if isinstance(policy, Cash):
        yield "every_days end", policy.once, "once = true makes one payment only"
        yield "phase_out_rate", policy.income_limit is None, "there is no income_limit"
        yield "per_child", inputs.all_live_alone and policy.ages[0] >= ADULT, ALONE
    if isinstance(policy, RemoteWork):
        yield "budget", policy.budget and not policy.amount, "its amount is 0"
    only_shares = _has_no_sums(policy) and not getattr(policy, "per_episode", 0)
    yield "unit", only_shares, "the policy has no sum of money, only shares"
    yield "sums_per", _has_no_sums(policy), "the policy has no daily sum of money"


def _has_no_sums(policy: Policy) -> bool:
    match policy:
        case ShareOfWage() if type(policy) in own_code.BUILT_IN:
            bounds = policy.cap, *(tier.up_to for tier in policy.tiers)
            return all(each is None for each in bounds) and not getattr(policy, "amount", 0)
        case UnemploymentBenefit():
            return not (policy.floor or policy.supplement) and policy.cap is None
        case RemoteWork() | QuarantinePayment():
            return not policy.amount
    return False
