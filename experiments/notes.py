"""What a reader must be told beside the numbers."""

import pandas as pd

from abm.inputs import Inputs
from abm.scenario import Scenario
from abm.transfers import Cash, SickPay
from agents.errors import listing
from agents.streams import Streams

ENDED_BELOW = 1e-4  # infected share
FEW_FIRST_CASES = 10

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


def input_notes(scenario: Scenario, inputs: Inputs) -> list[str]:
    """Signs that the input does not mean what its author intended. Known before any run."""
    notes = list(inputs.survey.notes) if inputs.survey else []
    notes += inputs.matrices.notes
    people = inputs.population(scenario, Streams(scenario.seed)) if scenario.policy else None
    for index, policy in enumerate(scenario.policy):
        name = f"policy.{index} ({policy.kind})"
        if policy.start > scenario.days:
            notes.append(
                f"{name} starts on day {policy.start}, after the last day ({scenario.days}), and "
                "does nothing. Lower its start or raise days."
            )
        elif people and not policy.reaches(people).any():
            notes.append(f"{name} reaches nobody. Check its ages and wage_groups.")
    first_cases = scenario.disease.initial_infected * scenario.population.size
    if 0 < first_cases < FEW_FIRST_CASES:
        notes.append(
            f"There are fewer than {FEW_FIRST_CASES} first cases, so the epidemic may die out by "
            "chance. Raise population.size or disease.initial_infected for steadier results."
        )
    return notes


def model_notes(scenario: Scenario, inputs: Inputs, poverty: bool = True) -> list[str]:
    """Properties of the chosen model that could surprise."""
    notes = [MIXING[scenario.contacts.mixing]] if scenario.contacts.mixing in MIXING else []
    if any(isinstance(policy, Cash | SickPay) for policy in scenario.policy):
        notes.append(
            "Unconditional cash and sick pay arrive whether or not a person stays home. Under "
            "these decision rules they change incomes, and neither choices nor infections."
        )
    if poverty and (inputs.survey is None or inputs.survey.records.other_income is None):
        notes.append(
            "Income other than wages is unknown, so poverty and the Gini cover only households "
            "with an earner, and only their wages and transfers."
        )
    if scenario.replicates == 1:
        notes.append("One replicate gives no intervals. Raise replicates to see the uncertainty.")
    return notes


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
        f"{f'Under “{name}”, payments' if name else 'Payments'} make μ negative for "
        f"{shares.mean():.2%} of people, who then stay home even when there is no risk."
    )
    return [note] if shares.mean() > 0 else []


def unique(notes: list[str]) -> list[str]:
    return list(dict.fromkeys(notes))
