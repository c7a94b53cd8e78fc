"""Refusing a run that cannot fit, before anything is allocated."""

from pathlib import Path

import psutil

from abm.policies import Mandate, TimeLimited
from abm.scenario import Scenario
from agents.errors import InputError

BYTES_PER_PROFILE = 200  # at the peak, while the population is built
CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def bytes_needed(scenario: Scenario) -> int:
    """Roughly what one replicate takes."""
    limited = sum(isinstance(p, TimeLimited) and bool(p.limits) for p in scenario.policy)
    per_person = (
        14
        + 5 * any(isinstance(policy, Mandate) for policy in scenario.policy)
        + 4 * (scenario.economy.alpha != 1)
        + 8 * bool(scenario.transfers)
        + 14 * bool(limited)
        + 10 * limited
    )
    size = scenario.population.size
    return per_person * size + BYTES_PER_PROFILE * min(size, scenario.population.max_profiles)


def bytes_available() -> int:
    limits = [psutil.virtual_memory().available]
    for path in CONTAINER_LIMITS:
        try:
            limits.append(int(Path(path).read_text()))
        except (OSError, ValueError):
            continue  # no such file, or "max"
    return min(limits)


def check_memory(scenario: Scenario) -> None:
    needed = bytes_needed(scenario)
    if needed > 100e6 and needed > (available := bytes_available()):
        raise InputError(
            f"population.size = {scenario.population.size:,} needs about {needed / 1e9:.1f} GB, "
            f"and {available / 1e9:.1f} GB is free. Lower it, or use a larger machine."
        )
