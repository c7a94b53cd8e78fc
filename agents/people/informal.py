"""Who works outside the reach of payroll taxes, and so of what is paid through payrolls."""

from dataclasses import replace

import numpy as np

from agents.people.population import People
from agents.people.selection import matching
from agents.people.settings import Informal


def with_informal_workers(people: People, settings: Informal | None) -> People:
    if settings is None:
        return people
    if settings.share:  # workers with no wage are like the lowest quartile
        chance = np.array(settings.share)[np.maximum(people.wage_group, 1) - 1]
        informal = people.draws("informal") < chance
    else:
        informal = matching(people, settings.selection)
    informal &= people.employed
    informal.flags.writeable = False
    return replace(people, informal=informal)
