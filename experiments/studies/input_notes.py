"""Signs that the input does not mean what its author intended. Known before any run."""

from abm.settings.inputs import Inputs
from abm.settings.scenario import Scenario
from agents.people.selection import classes_of
from agents.people.streams import Streams

FEW_FIRST_CASES = 10


def input_notes(scenario: Scenario, inputs: Inputs) -> list[str]:
    notes = [*inputs.notes, *scenario._remarks.keys_by_note]
    selects = scenario.policy or scenario.report.by
    people = inputs.population(scenario, Streams(scenario.seed)) if selects else None
    for index, policy in enumerate(scenario.policy):
        name = policy.label(index)
        if policy.start > scenario.days:
            notes.append(
                f"{name} starts on day {policy.start}, after the last day ({scenario.days}), and "
                "does nothing. Lower its start or raise days."
            )
        elif people and not policy.reached(people).any():
            notes.append(
                f"{name} reaches nobody. Check its ages and wage_groups"
                f"{', and where' * bool(policy.where)}."
            )
        namesakes = [p for p in scenario.policy if p.name and p.name == policy.name]
        if len(namesakes) > 1 and not scenario.is_of_the_preset(policy):
            notes.append(
                f"{name} shares its name with one of the preset's orders, which stays in force. "
                f'Give it another name; or to replace the order, set drop = ["{policy.name}"].'
            )
    if people:  # any fault in these is found before the work
        for column in scenario.report.by:
            classes_of(people, column)
    if (
        "informal" in map(str.casefold, scenario.columns_named())
        and not scenario.population.informal
    ):
        notes.append(
            "The column informal only selects people. For them also to miss sick pay, benefits and "
            "furloughs, and to be held less by orders, add [population.informal]."
        )
    if inputs.news and inputs.news.first_day >= scenario.days:
        notes.append("behaviour.news starts after the run, and is never heard. Check start_date.")
    if inputs.news and inputs.news.last_day < scenario.days - 1 - scenario.behaviour.lag:
        notes.append(
            f"behaviour.news ends on day {inputs.news.last_day} of {scenario.days}, and stays at "
            "its last value from then on."
        )
    news = scenario.behaviour.news
    if news and max(news.values, default=0) > news.per:  # a file's reader warns of its own
        notes.append(
            "behaviour.news has values that would mean more than everyone. Give its per: 100000 "
            "for a rate, or the people behind a count."
        )
    if scenario.behaviour.children_choose_from and inputs.all_live_alone:
        notes.append(
            "Everyone in the person file lives alone, so young children have no adult to follow, "
            "and never stay home. Name population.columns.household."
        )
    first_cases = scenario.disease.initial_infected * scenario.population.size
    imported = scenario.disease.imported_per_100k / 1e5 * scenario.population.size * scenario.days
    if first_cases and first_cases + imported < FEW_FIRST_CASES and scenario.solver == "agents":
        notes.append(
            f"There are fewer than {FEW_FIRST_CASES} first cases, so the epidemic may die out by "
            "chance. Raise population.size or disease.initial_infected for steadier results."
        )
    return notes
