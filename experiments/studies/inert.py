"""Settings that are accepted, but can do nothing beside the scenario's other settings."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from abm.rules.stages import can_be_infected_again
from abm.settings import own_code
from abm.settings.countries import BEDS, following
from abm.settings.fatality import relative_fatality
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
from abm.settings.responses import Offices, Precautions
from abm.settings.scenario import Scenario
from abm.settings.scenario_text import differing
from abm.settings.sections import Severity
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
from abm.settings.work import Demand, Layoffs, Savings
from agents.errors import InputError, listing
from agents.people.settings import ADULT, FileSettings
from agents.rules import BUILT_IN
from experiments.studies.solvers import searched

NO_EFFECT = "no effect"
OPTIONAL_TABLES = {"severity": Severity(), "demand": Demand(), "layoffs": Layoffs()} | {
    "offices": Offices(),
    "precautions": Precautions(),
    "savings": Savings(),
}
OF_ANY_FILE = " ".join(FileSettings.model_fields)
ALONE = "everyone in the person file lives alone. Name population.columns.household"
NO_JOB_GOES = "no job can go without [demand], [layoffs] or a closure"


class Case(NamedTuple):
    """Where it applies, these keys of a table, and any within them, have no effect."""

    table: str
    keys: str  # parted by spaces
    applies: object
    reason: str


def notes(*runs: tuple[Scenario, Inputs]) -> list[str]:
    """On the settings that have no effect in any of a study's scenarios. It takes as stated those
    that differ from the preset's or the default, since a stored file lists all."""
    reasons: dict[str, str] = {}
    effective, found = set[str](), []
    for scenario, inputs in runs:
        cases = [case for case in _cases(scenario, inputs) if case.applies]
        for key in _stated(scenario):
            if reason := next((case.reason for case in cases if _covers(case, key)), None):
                reasons.setdefault(key, reason)
            else:
                effective.add(key)
        found += _on_fatality(scenario, inputs)
    for reason in dict.fromkeys(reasons.values()):
        if idle := [key for key, own in reasons.items() if own == reason and key not in effective]:
            found.append(
                f"{listing(idle, 12)} {'has' if len(idle) == 1 else 'have'} {NO_EFFECT}: {reason}."
            )
    return list(dict.fromkeys(found))


def among_searched(
    scenario: Scenario, inputs: Inputs, ranges: Mapping[str, tuple[Any, Any]]
) -> list[str]:
    """On the settings of a search that have no effect at any end of its ranges."""
    ends, found = list(searched(scenario, ranges)), []
    for key in ranges:
        reasons = [_reason(end, inputs, key) for end in ends]
        if all(reasons):
            found.append(f"{key} is searched, but has {NO_EFFECT}: {reasons[-1]}.")
    return found


def _reason(scenario: Scenario, inputs: Inputs, key: str) -> str | None:
    try:
        if of_a_policy := scenario.policy_setting(key):
            key = f"{_table_of(scenario, of_a_policy[0])}.{of_a_policy[1]}"
    except InputError:
        return None
    return next((case.reason for case in _cases(scenario, inputs) if _covers(case, key)), None)


def _covers(case: Case, key: str) -> bool:
    names = (f"{case.table}.{name}." for name in case.keys.split())
    return bool(case.applies) and f"{key}.".startswith(tuple(names))


def _table_of(scenario: Scenario, position: int) -> str:
    policy = scenario.policy[position]
    is_unique = sum(each.name == policy.name for each in scenario.policy) == 1
    return f"policy.{policy.name if policy.name and is_unique else position}"


def _stated(scenario: Scenario) -> list[str]:
    keys: list[str] = []
    for key, value in scenario.departures().items():
        if key in OPTIONAL_TABLES and value:
            keys += differing(value, OPTIONAL_TABLES[key].model_dump(mode="json"), f"{key}.")
        elif key == "population.informal" and (informal := scenario.population.informal):
            keys += [f"{key}.{name}" for name in informal.model_dump(exclude_defaults=True)]
        elif key == "behaviour.news" and scenario.behaviour.news:
            keys += [
                f"{key}.{n}" for n in scenario.behaviour.news.model_dump(exclude_defaults=True)
            ]
        else:
            keys.append(key)
    if scenario.facts:
        keys += [f"facts.{name}" for name in scenario.facts.model_dump(exclude_defaults=True)]
    if "layoffs.kinds" in keys and scenario.layoffs:
        for at, kind in enumerate(scenario.layoffs.kinds):
            keys += [
                f"layoffs.kinds.{at}.{name}" for name in kind.model_dump(exclude_defaults=True)
            ]
    for at, policy in enumerate(scenario.policy):
        table = _table_of(scenario, at)
        keys += [f"{table}.{name}" for name in policy.model_dump(exclude_defaults=True)]
    return keys


def _cases(scenario: Scenario, inputs: Inputs) -> Iterator[Case]:
    yield from _of_people(scenario, inputs)
    yield from _of_traits(scenario, inputs)
    yield from _of_the_epidemic(scenario, inputs)
    yield from _of_behaviour(scenario)
    yield from _of_the_economy(scenario, inputs)
    for at, policy in enumerate(scenario.policy):
        for keys, applies, reason in _of_a_policy(policy, scenario, inputs):
            yield Case(_table_of(scenario, at), keys, applies, reason)


def _gives_all(inputs: Inputs, trait: str) -> bool:
    given = getattr(inputs.survey.records, trait) if inputs.survey else None
    return given is not None and not np.isnan(given).any()


def _of_people(scenario: Scenario, inputs: Inputs) -> Iterator[Case]:
    settings, roles = scenario.population, inputs.survey.columns if inputs.survey else {}
    holds = any(isinstance(each, Order | WorkFromHome) for each in scenario.policy)
    by_payroll = any(p.goes_by_payroll for p in scenario.transfers) or any(
        scenario.economy.sick_pay_coverage
    )
    selections = (each.where or () for each in (*scenario.policy, *scenario.behaviour.groups))
    named = [*scenario.report.by, *(name for each in selections for name in each)]
    yield Case(
        "population",
        f"{OF_ANY_FILE} wage_period weekly_hours employed_values missing_values recode "
        "sector_system columns",
        not settings.from_file,
        "the built-in people come from no file. Give a person file as population.source",
    )
    informal_matters = holds or by_payroll or "informal" in map(str.casefold, named)
    yield from _of_facts(scenario, inputs, informal_matters)
    for keys, applies, reason in (
        ("max_profiles", scenario.solver == "types", "types are chosen from a sample of their own"),
        ("other_income income_level", settings.from_file, "a file's incomes are taken as they are"),
        ("other_income income_level", scenario.has_built_people, "incomes follow the facts"),
        ("weekly_hours columns.hours", settings.wage_period != "hour", "wages are not by the hour"),
        ("employed_values", "employed" not in roles, "no column says who is employed"),
        (
            "columns.occupation",
            not settings.exposure_by_occupation,
            "that is for exposure_by_occupation",
        ),
        ("columns.savings", not scenario.savings, "there is no [savings] table"),
        ("informal.compliance", not holds, "there is no order"),
        (
            "informal.share informal.where",
            not informal_matters,
            "no order, transfer or paid leave treats informal workers differently",
        ),
        ("sector_system", "sector" not in roles, "no column gives a sector"),
    ):
        yield Case("population", keys, applies, reason)


def _of_facts(scenario: Scenario, inputs: Inputs, informal_matters: bool) -> Iterator[Case]:
    yield Case("facts", "beds_per_1000", not scenario.severity, "there is no [severity] table")
    from_facts = following(scenario.model_dump(mode="json"), {}) if scenario.facts else []
    for fact, key in (("beds_per_1000", BEDS), ("telework_share", "traits.telework_by_quartile")):
        yield Case("facts", fact, key not in from_facts, f"{key} is stated")
    selections = (each.where or () for each in (*scenario.policy, *scenario.behaviour.groups))
    by_sector = scenario.uses_sectors or any(
        "sector" in each for each in (scenario.report.by, *selections)
    )
    yield Case("facts", "sectors", not by_sector, "nothing in the scenario goes by sector")
    has_tau, has_phi = (_gives_all(inputs, each) for each in ("wage_kept", "infection_cost"))
    for keys, applies in (
        ("household_size sectors", True),
        ("informal_share", not informal_matters),
        ("telework_share", has_tau),
        ("mean_wage employment_rate income_elasticity", has_phi and not scenario.severity),
        (
            "gdp_per_head gini ages",
            has_tau and has_phi and not (informal_matters or scenario.severity),
        ),
    ):
        yield Case(
            "facts",
            keys,
            applies and not scenario.has_built_people,
            "population.source decides that",
        )


def _of_traits(scenario: Scenario, inputs: Inputs) -> Iterator[Case]:
    traits, severity = scenario.traits, scenario.severity
    phi_is_given = _gives_all(inputs, "infection_cost")
    has_beds = severity and severity.beds_per_100k is not None
    values_deaths = has_beds or scenario.severity_varies  # those that φ does not foresee
    exempts = any(mandate.exempt_essential for mandate in scenario.of_kind(Mandate))
    for keys, applies, reason in (
        ("telework_by_quartile", _gives_all(inputs, "wage_kept"), "the person file gives τ"),
        (
            "inconvenience inconvenience_spread",
            _gives_all(inputs, "inconvenience"),
            "the person file gives a",
        ),
        (
            "infection_cost_scale infection_cost_spread eta wage_floor"
            + " illness_cost_days life_years" * (not values_deaths)
            + " ifr_intercept ifr_slope ifr_cap" * bool(severity and not values_deaths),
            phi_is_given,
            "the person file gives φ",
        ),
        ("ifr_intercept ifr_slope ifr_cap", scenario.pathogen, "φ has the pathogen's fatality"),
        ("inconvenience_spread", not traits.inconvenience, "traits.inconvenience is 0"),
        ("wage_floor", not traits.eta, "traits.eta is 0"),
        ("mu_beta", traits.mu_distribution != "beta", 'traits.mu_distribution is not "beta"'),
        ("essential_share", not exempts, "no mandate has exempt_essential"),
    ):
        yield Case("traits", keys, applies, reason)


def _of_the_epidemic(scenario: Scenario, inputs: Inputs) -> Iterator[Case]:
    from_day_1 = any(order.holds_on_day_1 for order in scenario.of_kind(Order))
    yield Case("disease", "first_cases_among", not from_day_1, "no order holds on day 1")
    disease = scenario.disease
    for keys, applies, reason in (
        ("asymptomatic_infectiousness", disease.symptomatic_share == 1, "every case has symptoms"),
        (
            "reinfection_severity",
            not can_be_infected_again(scenario),
            "nobody is infected twice without disease.immunity_days or a path's immunity_lost",
        ),
        ("season.peak", disease.season and not disease.season.amplitude, "its amplitude is 0"),
    ):
        yield Case("disease", keys, applies, reason)
    yield Case(
        "severity",
        "overload_mortality overload_affects",
        scenario.severity and scenario.severity.beds_per_100k is None,
        "every patient has a bed. Give severity.beds_per_100k",
    )
    layers = 'that needs contacts.structure = "layers"'
    is_mixed, alone = scenario.contacts.structure == "mixed", inputs.all_live_alone
    yield Case("contacts", "household_attack_rate", is_mixed, layers)
    yield Case("disease", "susceptibility", is_mixed, layers)
    yield Case("population", "columns.exposure", is_mixed, layers)
    yield Case("contacts", "household_attack_rate", alone, ALONE)
    parting = "that needs [outings], [offices] or a work_from_home policy"
    yield Case("contacts", "work_share", not scenario.work_can_part, parting)


def _of_behaviour(scenario: Scenario) -> Iterator[Case]:
    behaviour, news = scenario.behaviour, scenario.behaviour.news
    fearless = not behaviour.kappa and not any(group.kappa for group in behaviour.groups)
    own_rule = behaviour.threshold_rule not in BUILT_IN
    for keys, applies, reason in (
        ("ill_pressure", not behaviour.ill_choose, 'that needs behaviour.when_ill = "choose"'),
        (
            "ill_at_home quarantine_kept response_to_pay",
            not behaviour.ill_by_evidence,
            'that needs behaviour.when_ill = "evidence"',
        ),
        (
            "quarantine_kept",
            all(each.enforced for each in scenario.of_kind(Quarantine)),
            "there is no quarantine that can be broken",
        ),
        ("fatigue_ceiling", not behaviour.fatigue, "behaviour.fatigue is 0"),
        (
            "fatigue_ceiling",
            (behaviour.fatigue_ceiling or 0) >= 1 + behaviour.fatigue * scenario.days,
            "fatigue cannot reach it by the last day",
        ),
        (
            "ill_pressure ill_at_home" + " when_ill" * (not scenario.of_kind(Quarantine)),
            not scenario.chances_by_age().symptoms.any(),
            "nobody has symptoms",
        ),
        ("softness logit_of", behaviour.rule != "logit", 'that needs behaviour.rule = "logit"'),
        (
            "plateau_level",
            behaviour.rule != "plateau" and not own_rule,
            'that needs behaviour.rule = "plateau"',
        ),
        ("mandate_rotation immunity_passports", not scenario.of_kind(Order), "there is no mandate"),
        (
            "knows_immunity",
            fearless and not (behaviour.immunity_passports or own_rule),
            "behaviour.kappa is 0, so nobody perceives a risk",
        ),
        (
            "signal lag news alarm_exponent",
            fearless,
            "behaviour.kappa is 0, so nobody heeds the news",
        ),
        ("signal", news and (news.weight == 1 or news.own_values), "behaviour.news replaces it"),
        ("news.own_values", news and news.weight == 1, "behaviour.news.weight is 1"),
    ):
        yield Case("behaviour", keys, applies, reason)
    for table, order in (("offices", WorkFromHome), ("precautions", MaskOrder)):
        settings = getattr(scenario, table)
        unalarmed = settings and (fearless or not settings.most)
        why = "behaviour.kappa is 0" if fearless else f"{table}.most is 0"
        yield Case(table, "half_at" + " most" * fearless, unalarmed, why)
        yield Case(table, "half_life efficacy", unalarmed and not scenario.of_kind(order), why)
    yield Case("report", "attribution", not scenario.of_kind(Switched), "there are no orders")
    yield Case(
        "behaviour.news",
        f"{OF_ANY_FILE} column columns date_order",
        news and not news.file,
        "the news comes from no file",
    )


def _of_the_economy(scenario: Scenario, inputs: Inputs) -> Iterator[Case]:
    yield Case("economy", "budget", not scenario.spends, "no policy costs money")
    sick_pay = any(each.paid is Paid.WHEN_ILL for each in scenario.transfers)
    yield Case("economy", "other_sick_days", not sick_pay, "there is no public sick pay")
    yield Case("welfare", "cost_of_funds", not scenario.spends, "no policy costs money")
    yield Case(
        "welfare",
        "income_floor",
        not scenario.welfare.inequality_aversion,
        "welfare.inequality_aversion is 0",
    )
    benefits = any(each.is_daily_benefit for each in scenario.transfers)
    yield Case("economy", "benefit_ceiling", not benefits, "no transfer but cash pays anything")
    yield Case("savings", "pass_through", not scenario.demand, "that needs a [demand] table")
    drawn = "median_days spread most_days"
    yield Case("savings", drawn, _gives_all(inputs, "savings"), "the person file gives savings")
    if demand := scenario.demand:
        yield Case("demand", "tilt dependence", not demand.scale, "demand.scale is 0")
    if not (layoffs := scenario.layoffs):
        return
    new_jobs_last = not any(layoffs.daily_by_kind("new_job_loss"))
    for keys, applies, reason in (
        (
            " ".join(["settling", *(f"kinds.{at}.settling" for at in range(len(layoffs.kinds)))]),
            new_jobs_last,
            "new jobs are safe from the start without new_job_loss",
        ),
        *(
            (
                chance,
                layoffs.kinds and None not in (getattr(kind, chance) for kind in layoffs.kinds),
                "each of layoffs.kinds has its own",
            )
            for chance in ("job_finding", "new_job_loss", "settling")
        ),
        ("kinds_by_wage", len(layoffs.kinds) < 2, "that needs two or more layoffs.kinds"),
        ("benefit_elasticity", not any(layoffs.daily_by_kind("job_finding")), "nobody finds a job"),
        ("recall_loss", layoffs.permanent_share == 1, "layoffs.permanent_share is 1"),
        (
            "benefit_elasticity",
            not any(each.paid is Paid.WITHOUT_WORK for each in scenario.transfers),
            "there is no unemployment benefit",
        ),
    ):
        yield Case("layoffs", keys, applies, reason)


def _of_a_policy(
    policy: Policy, scenario: Scenario, inputs: Inputs
) -> Iterator[tuple[str, object, str]]:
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
    lump_sum = getattr(policy, "per_episode", 0)
    yield (
        "unit",
        _has_no_sums(policy) and not lump_sum,
        "the policy has no sum of money, only shares",
    )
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


def _on_fatality(scenario: Scenario, inputs: Inputs) -> list[str]:
    """`death_share` has its effect on deaths, but φ may not follow it as usual."""
    if np.all(relative_fatality(scenario) == 1) and not scenario.pathogen:
        return []
    if _gives_all(inputs, "infection_cost"):
        return ["severity.death_share does not change φ, which the person file gives."]
    if scenario.traits.mu_distribution or scenario.population.source == "paper":
        return ["severity.death_share changes only the ranks of μ, whose distribution is imposed."]
    twice = [key for key in scenario.departures() if key.startswith("traits.ifr_")]
    note = (
        f"severity.death_share scales the fatality in φ, on top of {listing(twice)}. To count a "
        "deadlier disease once, change death_share alone."
    )
    return [note] * bool(twice and not scenario.pathogen)
