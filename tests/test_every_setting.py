"""A setting that is accepted has its effect, or a note says why not. The keys come from the schema,
so a new one is covered from its first day."""

import numpy as np
import pytest
from helpers import EVERYTHING, person_file, scenario
from schema import KEYS, POLICIES, changed, with_tables

import experiments
from abm import Scenario
from abm.model import simulate
from abm.settings.inputs import InputReader
from agents import InputError
from experiments.reports import page_of
from experiments.studies import inert
from experiments.studies.inert import NO_EFFECT
from experiments.studies.input_notes import input_notes

SMALL = {"population.size": 1500, "days": 16, "replicates": 1, "disease.initial_infected": 0.1}
# These do not act on a single run, and have tests of their own.
NOT_OF_A_RUN = ("format_version", "held", "replicates", "fit.", "report.", "policy.0.name")
# These say how a file is spelled, and the readers' tests give them files that need it.
OF_SPELLING = (
    *("decimal", "sheet", "encoding", "missing_values"),
    *("employed_values", "sector_system"),
)


def from_a_file(folder, **more):
    age = np.arange(400) % 90
    columns = {"age": age, "wage": 900 * age * (age % 3 > 0), "other": age % 7, **more}
    return scenario().replace(SMALL | {"population.source": person_file(folder, **columns)})


WORLDS = {
    "plain": lambda folder: scenario().replace(SMALL),
    "everything": lambda folder: scenario().replace(EVERYTHING | SMALL),
    "us2020": lambda folder: Scenario(preset="us2020").replace(SMALL | {"days": 90}),
    "a file": from_a_file,
    "a file with traits": lambda folder: from_a_file(
        folder, tau=0.5, a=np.arange(400) % 50, phi=10 * np.arange(400)
    ),
}
IN_EACH_WORLD = pytest.mark.parametrize(
    "world",
    [pytest.param(w, marks=[pytest.mark.slow] * (w in ("everything", "us2020"))) for w in WORLDS],
)


def outcome(settings):
    inputs = InputReader().read(settings)
    run = simulate(settings, 0, inputs)
    said = input_notes(settings, inputs) + inert.notes((settings, inputs)) + list(run.surprises)
    return (run.daily.to_csv(), run.groups.to_csv(), repr(run.totals)), said


def fault_of(world, key, known):
    """None if some value has an effect, or if a note explains each that has none."""
    if key.name.startswith(NOT_OF_A_RUN) or not (base := with_tables(world, key)):
        return None
    if base.population.from_file and key.name.endswith(OF_SPELLING):
        return None
    try:
        if (text := base.model_dump_json()) not in known:
            known[text] = outcome(base)
    except InputError:
        return None
    (before, _), silent = known[text], None
    for other in changed(base, key):
        try:
            after, said = outcome(other)
        except InputError:
            continue
        named = any(key.name in note.partition(":")[0] for note in said if NO_EFFECT in note)
        if after != before:
            return f"{key.name} has an effect, though a note denies it" if named else None
        whole_policy = key.name.startswith("policy") and any("policy.0 (" in n for n in said)
        if named or whole_policy:
            return silent
        silent = f"{key.name} = {other.setting(key.name)} does nothing, and no note says why"
    return silent


@IN_EACH_WORLD
def test_a_setting_has_its_effect_or_a_note(world, tmp_path):
    base, known = WORLDS[world](tmp_path), {}
    faults = list(filter(None, (fault_of(base, key, known) for key in KEYS)))
    assert not faults, "\n".join(faults)


@IN_EACH_WORLD
def test_a_policys_setting_has_its_effect_or_a_note(world, tmp_path):
    base, known, faults = WORLDS[world](tmp_path), {}, []
    for policy, keys in POLICIES:
        others = [each for each in base.policy if each.kind != policy["kind"]]
        try:
            with_policy = base.replace({"policy": [policy, *others]})
        except InputError:  # it needs what this world lacks
            assert world != "everything"
            continue
        faults += [(policy["kind"], fault_of(with_policy, key, known)) for key in keys]
    assert [fault for fault in faults if fault[1]] == []


def test_a_setting_of_the_report_changes_the_report():
    def shown(settings):
        page = page_of(experiments.run(settings))
        return page.findings, [block.heading for block in page.blocks]

    base = scenario(300, 5, [{"kind": "mandate", "share": 0.5}])
    for key in (key for key in KEYS if key.name.startswith("report.")):
        assert shown(next(changed(base, key))) != shown(base), key.name


def test_a_note_denies_an_effect_only_where_a_whole_study_has_none():
    base = scenario(300, 3, welfare__cost_of_funds=1, behaviour__softness=1, economy__alpha=2)
    paid = base.replace({"policy": [{"kind": "cash", "amount": 1}]})
    for study, idle in (
        (experiments.compare(base, paid), "behaviour.softness"),
        (experiments.sweep(base, {"behaviour.rule": ["paper", "logit"]}), "welfare.cost_of_funds"),
    ):
        assert [note.split()[0] for note in study.notes if NO_EFFECT in note] == [idle]
