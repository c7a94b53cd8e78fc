"""Whether the explorer runs its scenarios on types or on agents, and how many times."""

from typing import NamedTuple

from abm.settings.inputs import InputReader
from abm.types.refusals import NeedsAgents
from abm.types.runner import check_on_types
from agents.people.streams import Streams
from experiments.explorer.plans import PEOPLE_ON_A_PRESET, PINNED, PLAN, Arms
from experiments.studies import doubt, notes
from experiments.studies.ensemble import Replicates, prepare
from experiments.studies.solvers import seconds_of_a_run

REPLICATES = 5  # at most, without an ensemble
CORES_OF_AGENTS = 2  # which the estimate of their time assumes, where a worker has one


class Setup(NamedTuple):
    arms: Arms
    why_agents: str  # where types were wanted, and else empty
    warnings: list[str]  # that the input may not mean what was intended
    model_notes: list[str]
    daily_wage: float  # the mean, to which the sliders for money are scaled
    has_own_code: bool


def _on(solver: str, arms: Arms) -> Arms:
    """Both solvers take the same calibrations, so that one can confirm the other."""
    few = min(arms[PLAN].replicates, REPLICATES)
    replicates = doubt.FEWEST_RUNS[solver] * doubt.members_used(arms) or few
    changes = {"solver": solver, "replicates": replicates}
    return {n: arm.model_copy(update=changes) for n, arm in arms.items()}


def _seconds(arms: Arms) -> float:
    """Fewer agents than the explorer opens with would be quick, but no match for types."""
    is_few = arms[PLAN].population.size < PEOPLE_ON_A_PRESET
    enough = (arm.resized(PEOPLE_ON_A_PRESET) if is_few else arm for arm in arms.values())
    return max(arm.replicates * seconds_of_a_run(arm) for arm in enough)


def _checked(arms: Arms, reader: InputReader, why_agents: str = "") -> Setup:
    """The baseline's policies are among the plan's, so it needs no check of its own."""
    plan = arms[PLAN]
    inputs, warnings = prepare(plan, reader)
    said = notes.model_notes(plan, inputs, poverty=False)
    said = [note for note in said if note not in notes.of_the_solver(plan)]  # the page has its own
    wage = inputs.population(plan, Streams(plan.seed)).mean_wage
    own_code = any(Replicates(arm).job(0, reader).has_own_code for arm in arms.values())
    return Setup(arms, why_agents, warnings, said, wage, own_code)


def set_up(arms: Arms, reader: InputReader, confirm: bool = False) -> Setup:
    """On a preset, types unless they fail or are slower. Otherwise the scenario's own solver."""
    plan, on_agents = arms[PLAN], _on("agents", arms)
    if confirm or not (plan.preset or plan.solver == "types"):
        return _checked(on_agents, reader)
    on_types = _on("types", arms)
    if plan.solver != "types" and _seconds(on_types) > CORES_OF_AGENTS * _seconds(on_agents):
        return _checked(on_agents, reader, "types would be slower here")
    try:
        if (pinned := on_types.get(PINNED, on_types[PLAN])) != on_types[PLAN]:
            check_on_types(pinned, reader.read(pinned))
        return _checked(on_types, reader)
    except NeedsAgents as refusal:
        return _checked(on_agents, reader, f"types cannot run {refusal.feature}")
