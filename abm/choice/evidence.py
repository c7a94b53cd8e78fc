"""The chance that someone stays home when ill, or keeps a quarantine, as surveys found it."""

import numpy as np

from abm.choice.offers import Offers
from abm.rules.choice import Standing, chance_by_evidence
from abm.settings.sections import Behaviour
from agents.people.population import Selection


def chance_of_complying(
    behaviour: Behaviour,
    offers: Offers,
    some: Selection,
    standing: Standing,
    in_quarantine: bool,
    is_paid: bool,
) -> np.ndarray:
    """Someone with no wage to lose is like a worker on full pay. Unless they are paid, public
    transfers are left out."""
    people = offers.people
    wage = people.wage[some.profiles] * (standing is not Standing.JOBLESS)
    wage_kept = (offers.wage_kept if is_paid else people.wage_kept)[some.profiles] * (wage > 0)
    income = offers.employer_pay(some) if standing is Standing.ILL else wage_kept * wage
    if is_paid and offers.open:
        offer = offers.make(some, standing)
        income = income + (offer.in_quarantine if in_quarantine else offer.at_home)
    kept = np.clip(np.divide(income, wage, out=np.ones(len(wage)), where=wage > 0), 0, 1)
    # Being able to work at home is assumed to sway the ill as much as full pay does.
    kept += wage_kept * (standing is Standing.ILL)
    unpaid = behaviour.quarantine_kept if in_quarantine else behaviour.ill_at_home
    return chance_by_evidence(unpaid, behaviour.response_to_pay, kept)
