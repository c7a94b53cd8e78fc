"""What a reader must be told beside the numbers."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from abm.engine.mechanism import SHARE
from abm.rules.choice import Fatigue
from abm.rules.course import highest_severity
from abm.settings import editions
from abm.settings.fatality import relative_fatality
from abm.settings.inputs import Inputs
from abm.settings.policies import MaskOrder, Order
from abm.settings.presets import RULE
from abm.settings.scenario import Scenario, starting_point
from abm.settings.scenario_text import differing
from abm.settings.transfers import Cash, SickPay
from agents.errors import listing
from experiments.studies import countries
from experiments.studies.doubt import replicates_for_all, weights_of
from experiments.studies.intervals import TIES_THAT_TELL


class Background(str):
    """A note that does not change what the answer means. Any other is a caveat, and is never
    folded away."""


ENDED_BELOW = 1e-4  # infected share
OF_THE_WORLD = (
    *("preset", "country", "pathogen", "days", "start_date"),
    *("population.size", "population.source"),
)
AIM = {"ages", "wage_groups", "sectors", "exempt_essential", "where"}

FATALITY_TABLES = (
    "With a [severity] table, even an empty one, deaths follow its death_share; without one they "
    "follow Levin et al., which at the defaults gives far fewer."
)
FIRST_CASES = (
    "As in the paper, there are none among those whom a mandate keeps home on day 1. "
    'disease.first_cases_among = "everyone" makes them the same.'
)
ILLUSTRATIVE = (
    "With no preset, the response to risk (κ), the cost of a day at home (a) and the cost of an "
    "infection (φ) are illustrative, and far from what fits 2020. For figures to quote, fit your "
    'own, or set preset = "us2020" or "calibrated".'
)
ONE_MEMBER = Background(
    "The intervals show Monte Carlo error alone. They include a preset's parameter uncertainty "
    "when every scenario has a preset and no member, and there are 4 or more replicates (on types, "
    "2 or more)."
)
# Changing one of these leaves the world that a preset was fitted in.
FITTED_WORLD = (
    *("start_date", "traits", "disease", "severity"),
    *("contacts", "behaviour", "demand", "layoffs"),
    *("outings", "offices", "precautions", "savings"),
)
MIXING = {
    "frequency": (
        "Under frequency mixing, people who are out keep their number of contacts. A mandate then "
        "shields only those whom it keeps at home: the same share of the others is infected "
        "however strict it is (94.5% at R0 = 3 and κ = 0)."
    ),
    "paper": (
        "Under paper mixing (eqs 17–19 as printed), isolating by choice protects nobody and raises "
        "the rate of transmission, so it raises the peak. A mandate shields only those whom it "
        "keeps at home."
    ),
}


def model_notes(scenario: Scenario, inputs: Inputs, poverty: bool = True) -> list[str]:
    """Properties of the chosen model that could surprise."""
    notes = [MIXING[scenario.contacts.mixing]] if scenario.contacts.mixing in MIXING else []
    notes += _departures(scenario) if scenario.preset else [ILLUSTRATIVE]
    notes += countries.notes(scenario)
    asides = []
    if scenario.pathogen and scenario.preset:
        notes.append(
            "The preset's behaviour and economy were fitted to COVID-19 in 2020, and not to the "
            "named pathogen. The preset's disease and time-varying transmission are left out."
        )
    if scenario.population.informal and any(p.misses_informal for p in scenario.transfers):
        notes.append(
            "Sick pay, benefits, furloughs and wage replacement go through payrolls, and so miss "
            "informal workers unless a policy's `where` names them. Cash and flat payments reach "
            "them."
        )
    worst, highest = scenario.path_by_day().severity.max(), highest_severity(scenario)
    if worst > highest.min():
        notes.append(
            f"A variant's severity of {worst:g} is cut to as little as {highest.min():.3g} at some "
            f"ages, the first of which is {np.argmax(highest < worst)}, since no more can be "
            f"{'admitted than have symptoms' if scenario.severity else 'lost than are infected'}."
        )
    if np.any((scaled := relative_fatality(scenario)) != 1):
        asides.append(
            f"The fatality in φ follows severity.death_share, and is {np.min(scaled):.3g} to "
            f"{np.max(scaled):.3g} times the usual one, by age."
        )
    sick_pay = bool(scenario.of_kind(SickPay)) and not scenario.behaviour.ill_may_work
    if (sick_pay or scenario.of_kind(Cash)) and not scenario.savings:
        what = "cash arrives" if scenario.behaviour.ill_may_work else "cash and sick pay arrive"
        notes.append(
            f"Unconditional {what} whether or not a person stays home. Under these decision rules "
            "such payments change incomes, and neither choices nor infections. With [savings] "
            "they can."
        )
    if scenario.of_kind(MaskOrder):
        notes.append(
            "Precautions cost nothing in the model, so a mask order's net benefit is a ceiling."
        )
    if scenario.sends_home and not scenario.outings:
        notes.append(
            "Without [outings], being sent to work at home costs nothing but any wage that is lost."
        )
    survey = inputs.survey
    all_known = (
        survey.records.other_income is not None if survey else scenario.population.other_income
    )
    if scenario.savings and not all_known:
        notes.append(
            "Income other than wages is unknown, so households with no earner have no usual "
            "spending, and are never out of cash."
        )
    if scenario.savings and not scenario.demand:
        notes.append("Without [demand], lost spending costs no jobs.")
    if poverty and not all_known:
        asides.append(
            "Income other than wages is unknown, so poverty and the Gini cover only households "
            "with an earner, and only their wages and transfers. In the weighted net benefit, "
            "other households' money counts at face value."
        )
    if poverty and scenario.severity:
        asides.append(
            "The dead have no wage, other income or transfer from the day of their death. Their "
            "wages until the last day count as income lost, and they stay members of their "
            "households in poverty and the Gini."
        )
    notes += [*map(Background, asides), *of_the_solver(scenario)]
    if scenario.replicates == 1:
        notes.append("One replicate gives no intervals. Raise replicates to see the uncertainty.")
    return notes


def of_the_solver(scenario: Scenario) -> list[str]:
    note = Background(
        "Run on weighted types of people. Intervals leave out the epidemic's own randomness, and "
        "their Monte Carlo error is only that of drawing the types. Personal histories, spread at "
        "home, poverty, the Gini and the weighting by need are approximate: confirm a result with "
        'solver = "agents".'
    )
    return [note] * (scenario.solver == "types")


def _departures(scenario: Scenario) -> list[str]:
    changed = [key for key in scenario.departures() if key.startswith(FITTED_WORLD)]
    is_dated = editions.world_of(scenario.preset) == "us2020"
    changed = [key for key in changed if key != "start_date" or is_dated]
    own = {policy.name: policy for policy in scenario.policy if scenario.is_of_the_preset(policy)}
    for usual in starting_point(scenario.preset, scenario.member).policy:
        if usual.name in own:
            both = (each.as_given(every_key=True) for each in (own[usual.name], usual))
            changed += differing(next(both), next(both), f"policy.{usual.name}.")
        else:
            changed.append(f"policy.{usual.name} (dropped)")
    note = (
        f"The scenario departs from its preset in {listing(changed, 8)}. The other settings were "
        "not refitted for that."
    )
    if {"behaviour.rule", RULE} & {*changed}:
        note += ' For a calibration under the other rule, set member = "paper" instead.'
    return [note] * bool(changed)


def ensemble(members: int, *arms: Scenario) -> str:
    whole = len(weights := weights_of(arms[0]))
    more = f" {replicates_for_all(arms[0])} replicates would take all {whole}." * (members < whole)
    refitted = {p.setting for arm in arms if arm.fit for p in arm.fit.parameters if p.by_member}
    if held := sorted({key for arm in arms for key in arm.held or ()} - refitted):
        more += (
            f" They leave out the uncertainty of what is stated and so held: {listing(held, 8)}."
        )
    cover = "The intervals of differences cover every one of them."
    if np.ptp(weights):
        left_out = weights[members:].sum() / weights.sum()
        more = f" Those left out have {left_out:.0%} of the weight." * (members < whole) + more
        cover = (
            "Those that fit the evidence worse count for less. The intervals of differences cover "
            "them all, but for any at either end that together weigh under 2.5%."
        )
    note = (
        f"The replicates take turns through {members} of the preset's calibrations. {cover}{more}"
    )
    return note if held or members < whole else Background(note)


def unfinished(days: int, final_infected: dict[str, pd.Series]) -> list[str]:
    """From the share infected on the last day, in each replicate of each named scenario."""
    going = [
        f"{shares.mean():.2%}" + (f" under “{name}”" if name else "")
        for name, shares in final_infected.items()
        if shares.mean() >= ENDED_BELOW
    ]
    note = (
        f"The epidemic has not ended by day {days}, when the share infected is still "
        f"{listing(going)}. Infections that seem averted may only be delayed."
    )
    return [note] if going else []


def paid_for_nothing(shares: pd.Series, name: str = "") -> list[str]:
    note = (
        f"{f'Under “{name}”, payments' if name else 'Payments'} exceed the cost of a day "
        f"at home for {shares.mean():.2%} of people, who then stay home even when there is no risk."
    )
    return [note] if shares.mean() > 0 else []


def surprises(runs: Sequence[dict[str, float]], name: str = "") -> list[str]:
    """What the runs of one scenario or study found surprising, and in how many of them."""
    notes = []
    for sentence in dict.fromkeys(sentence for run in runs for sentence in run):
        values = [run[sentence] for run in runs if sentence in run]
        openings = [f"under “{name}”"] * bool(name)
        openings += [f"in {len(values)} of {len(runs)} runs"] * (len(values) < len(runs))
        note = ", ".join([*openings, sentence.replace(SHARE, f"{np.mean(values):.1%}")])
        notes.append(note if note.startswith("policy.") else note[0].upper() + note[1:])
    return notes


def unlike(base: Scenario, other: Scenario, name: str, base_name: str) -> list[str]:
    """Differences between two arms that are easily taken for a policy's effect."""
    notes = [
        f"{name} differs from {base_name} in {key}, which the differences include."
        for key in OF_THE_WORLD
        if other.setting(key) != base.setting(key)
    ]
    if base.preset and (base.member or 0) != (other.member or 0):
        notes.append(
            f"{name} has another calibration than {base_name}, which the differences include."
        )
    if bool(base.savings) != bool(other.savings):
        notes.append(
            f"Only one of {name} and {base_name} has [savings], so their losses weighted by need "
            "are different sums."
        )
    if bool(base.outings) != bool(other.outings):
        notes.append(
            f"Only one of {name} and {base_name} has [outings], so their days isolated and their "
            "costs of isolating mean different things."
        )
    tastes = [(each.traits, Fatigue.of(each.behaviour), each.outings) for each in (base, other)]
    if tastes[0] != tastes[1]:
        notes.append(
            f"{name} has other traits or fatigue than {base_name}, so its net benefit includes a "
            "change in what people care about."
        )
    if not np.array_equal(base.fatality_by_age(), other.fatality_by_age()):
        why = f" {FATALITY_TABLES}" * (bool(base.severity) != bool(other.severity))
        notes.append(
            f"{name} has another table of fatality by age than {base_name}, and the difference in "
            f"expected deaths includes that.{why}"
        )
    if (
        np.any(relative_fatality(base) != relative_fatality(other))
        or base.pathogen != other.pathogen
    ):
        notes.append(f"People's φ follows death_share, so under {name} they also choose otherwise.")
    if _spared_at_first(base) != _spared_at_first(other):
        notes.append(f"{name} does not start with {base_name}'s first cases. {FIRST_CASES}")
    return notes


def unlike_points(points: Sequence[Scenario]) -> list[str]:
    """The same among the points of a sweep."""
    notes = []
    if len({point.severity is None for point in points}) > 1:
        notes.append(f"The points have different tables of fatality by age. {FATALITY_TABLES}")
    if len(set(map(_spared_at_first, points))) > 1:
        notes.append(f"The points do not start with the same first cases. {FIRST_CASES}")
    return notes


def _spared_at_first(scenario: Scenario) -> frozenset[object]:
    return frozenset(
        (mandate.level(1, 1), mandate.model_dump_json(include=AIM))
        for mandate in scenario.of_kind(Order)
        if scenario.first_cases_avoid_mandates and mandate.holds_on_day_1 and mandate.level(1, 1)
    )


def ties(differences: pd.DataFrame, replicates: int) -> list[str]:
    tied = differences["difference"].notna() & differences["low"].isna()
    note = Background(
        f"There is no interval for {listing(unique(differences['measure'][tied].tolist()))}. The "
        f"replicates that give a difference all give the same one, and they are too few to "
        "tell whether more would."
    )
    return [note] if 1 < replicates < TIES_THAT_TELL and tied.any() else []


def unique(notes: list[str]) -> list[str]:
    return list(dict.fromkeys(notes))
