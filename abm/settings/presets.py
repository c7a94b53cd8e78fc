"""Presets: fitted worlds, on top of which a scenario's own settings go."""

import json
import tomllib
from collections.abc import Callable, Mapping
from copy import deepcopy
from functools import cache
from typing import Any, Literal, get_args

from abm.settings import editions, held, pathogens, scenario_text
from abm.settings.editions import Name, ensemble, with_edition, world_of
from abm.settings.work import Layoffs
from agents.errors import listing, suggestion

Member = int | Literal["paper", "net_loss"]
Table = dict[str, Any]
Assign = Callable[[Table, str, Any], Any]  # sets a dotted key, and gives the table that has it

KEYS = ("preset", "member", "drop")
BASES = (*KEYS, "pathogen")  # which decide what a scenario has where it states nothing
FILES = {"calibrated": ("calibrated",), "us2020": ("calibrated", "us2020")}
ONLY_IN_2020 = ("policy.", "disease.path.", "disease.initial_infected")
RULE = "behaviour.logit_of"
OPTIONAL_TABLES = ("severity", "demand", "layoffs", "savings", "outings", "offices", "precautions")
IMPORTS = "imported_per_100k"
EVERY_POLICY = "policies"


def number_of(name: str, member: Member | None) -> int:
    """A rule's name stands for the best fit under that rule."""
    rules = [each["settings"][RULE] for each in ensemble(name)]
    if member is None or member in rules:
        return rules.index(member) if member else 0
    if isinstance(member, bool) or not isinstance(member, int) or not 0 <= member < len(rules):
        raise ValueError(f'member = {member!r}: give 0 to {len(rules) - 1}, "paper" or "net_loss"')
    return member


def fitted_values(name: str, member: Member | None = None, pathogen: str | None = None) -> Table:
    """By dotted key."""
    values = ensemble(name)[number_of(name, member)]["settings"]
    left_out = (() if world_of(name) == "us2020" else ONLY_IN_2020) + ("disease.",) * bool(pathogen)
    return {key: value for key, value in values.items() if not key.startswith(left_out)}


@cache
def _settings(name: str, member: Member | None) -> Table:
    settings: Table = {}
    for part in FILES[str(world_of(name))]:
        path = editions.folder_of(name) / f"{part}.toml"
        settings = _on_top(settings, tomllib.loads(path.read_text("utf-8")))
    for key, value in fitted_values(name, member).items():
        *tables, last = scenario_text.parts(key)
        node = settings
        for part in tables:
            node = node.setdefault(part, {}) if isinstance(node, dict) else _entry(node, part, key)
        node[last] = value
    return json.loads(json.dumps(settings, default=str))  # with dates as a scenario dumps them


def policies_of(name: str | None) -> list[Table]:
    return _settings(name, None).get("policy", []) if name else []


def _entry(entries: Any, part: str, key: str) -> Any:
    return entries[scenario_text.slot(entries, part, key)]


def _preset_of(settings: Mapping[str, Any]) -> Table | None:
    name, member = settings.get("preset"), settings.get("member")
    if name is None:
        if stray := [key for key in (*KEYS, "held") if settings.get(key) not in (None, [], ())]:
            raise ValueError(f'{stray[0]} needs a preset, such as preset = "us2020"')
        return None
    if name not in get_args(Name):
        mend = suggestion(str(name), get_args(Name) if "@" in str(name) else FILES)
        raise ValueError(f"there is no preset {name!r}. {mend.rstrip('.')}")
    fitted_values(name, member)  # which checks the member
    preset, pathogen = (
        deepcopy(_settings(name, member)),
        pathogens.tables_of(settings.get("pathogen")),
    )
    if pathogen and IMPORTS in preset["disease"]:  # borders are as open to any pathogen
        pathogen["disease"][IMPORTS] = preset["disease"][IMPORTS]
    return preset | pathogen


def tables_of(settings: Mapping[str, Any]) -> Table:
    """Of its preset's best fit, or none if it has no such preset. They are not to be changed."""
    name = settings.get("preset")
    return _settings(name, None) if name in get_args(Name) else {}


def _can_be_held() -> set[str]:
    """The first edition's are accepted on the second."""
    return {key for name in get_args(Name) for key in fitted_values(name)}


def _fitted_in(settings: Mapping[str, Any]) -> Table:
    return fitted_values(settings["preset"], settings.get("member"), settings.get("pathogen"))


def _on_top(base: Table, own: Mapping[str, Any]) -> Table:
    """Tables are merged, and anything else is replaced."""
    merged = dict(base)
    for key, value in own.items():
        both = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _on_top(base[key], value) if both else value
    return merged


def _dropped(settings: Mapping[str, Any], policies: list[str]) -> list[str]:
    drop = settings.get("drop") or []
    if not isinstance(drop, list | tuple):
        raise ValueError(f"drop must be a list, as in drop = [{json.dumps(str(drop))}]")
    known = [*policies, EVERY_POLICY, *OPTIONAL_TABLES]
    for name in drop:
        if name not in known:
            raise ValueError(f"drop: the preset has no {name!r}; it has {listing(known, 12)}")
    return [*drop, *(policies if EVERY_POLICY in drop else ())]


def from_format_1(settings: Table) -> Table:
    """It had only the first edition. It spelled out every value, so none counts as stated. And any
    policy with the name of one of the preset's took its place."""
    if settings.get("preset") not in get_args(Name):
        return settings
    settings = settings | {"preset": with_edition(settings["preset"], 1)}
    own, drop = settings.get("policy"), settings.get("drop") or []
    if isinstance(own, list | tuple) and isinstance(drop, list | tuple):
        names = [each.get("name") for each in own if isinstance(each, dict)]
        replaced = [
            policy["name"]
            for policy in policies_of(settings["preset"])
            if policy["name"] in names and not {policy["name"], EVERY_POLICY} & {*map(str, drop)}
            if not any(held.is_entry_of(each, policy) for each in own)
        ]
        settings = settings | ({"drop": [*drop, *replaced]} if replaced else {})
    return settings | {"held": settings.get("held") or []}


def expand(settings: Table) -> Table:
    """With all that the preset and the pathogen add. Doing it again changes nothing."""
    pathogen, listed = pathogens.tables_of(settings.get("pathogen")), settings.get("held")
    if not pathogen:
        return _with_preset(settings)
    if not isinstance(listed, list | tuple | None):
        held.check(listed, ())
    if "severity" in str(settings.get("drop")) or settings.get("severity", {}) is None:
        raise ValueError("a pathogen needs its [severity]; do not drop that table")
    stated = pathogens.keys_in(settings) if listed is None else listed
    of_preset = listed and [key for key in listed if not pathogens.is_of_its_tables(key)]
    expanded = _on_top(pathogen, _with_preset(settings | {"held": of_preset}))
    own = [key for key in pathogens.keys_in(pathogen) if key in stated]
    return expanded | {"held": sorted([*expanded.get("held", ()), *own])}


def _with_preset(settings: Table) -> Table:
    """The preset's policies come after the scenario's own, which so keep their positions. One of
    the same name and kind replaces the preset's, or changes it if it gives no `kind`.
    """
    if (preset := _preset_of(settings)) is None:
        return {key: value for key, value in settings.items() if key != "held"}
    policies = {policy["name"]: policy for policy in preset.get("policy", [])}
    drop = _dropped(settings, list(policies))
    # A scenario's file cannot say None, and would get such a table back when it is read.
    settings = settings | _for_the_papers_mixing(settings, preset)
    unset = [
        name
        for name in OPTIONAL_TABLES
        if settings.get(name, {}) is None and name in preset and name not in drop
    ]
    kept = {key: value for key, value in preset.items() if key not in (*drop, "policy")}
    expanded = _on_top(kept, settings)
    for table, key, value in (
        editions.giving_way(expanded, preset) if not settings.get("pathogen") else ()
    ):
        expanded[table] = expanded[table] | {key: value}
    if unset:
        expanded["drop"] = [*(settings.get("drop") or ()), *unset]
    if isinstance(own := settings.get("policy", []), list | tuple):
        expanded["policy"] = [
            policies.get(str(each.get("name")), {}) | each
            if isinstance(each, dict) and "kind" not in each
            else each
            for each in own
        ]
        expanded["policy"] += [
            policy
            for name, policy in policies.items()
            if name not in drop and not any(held.is_entry_of(each, policy) for each in own)
        ]
    fitted = _fitted_in(settings)
    if settings.get("held") is None:
        held.hold(expanded, held.stated_in(settings, fitted, preset), preset)
    held.check(expanded["held"], _can_be_held())
    return expanded | {"held": held.in_full(expanded, fitted, preset)}


def _for_the_papers_mixing(settings: Table, preset: Table) -> Table:
    """It has no layers, and only the single choice."""
    contacts = settings.get("contacts")
    if "outings" in preset and isinstance(contacts, dict) and contacts.get("mixing") == "paper":
        return {"contacts": contacts | {"structure": "mixed"}, "outings": None, "offices": None}
    return {}


def change(settings: Table, key: str, value: Any, assign: Assign) -> None:
    """Set a dotted key in expanded settings, and keep track of the fitted ones that it states."""
    if settings.get("pathogen") and pathogens.is_of_its_tables(key):
        assign(settings, key, value)
        path = scenario_text.parts(key)
        stated = pathogens.keys_in({key: value}) if len(path) == 1 else [".".join(path[:2])]
        kept = [each for each in settings["held"] if not each.startswith(f"{key}.")]
        settings["held"] = kept + stated
        return
    if not settings.get("preset") or not isinstance(settings.get("held"), list):
        assign(settings, key, value)
        return
    preset, path = _settings(settings["preset"], None), scenario_text.parts(key)
    within = (*_fitted_in(settings), held.JOB_FINDING)
    before = {k: held.table_of(settings, k, preset) for k in within if k.startswith(path[0])}
    written, stated = assign(settings, key, value), []
    for fitted, old in before.items():
        table, name = held.table_of(settings, fitted, preset), held.name_in_table(fitted)
        if not isinstance(table, dict) or name not in table:
            settings["held"] = [each for each in settings["held"] if each != fitted]
        elif table is old:
            stated += [fitted] * (table is written and name == path[-1])
        elif not held.is_a_copy(table, fitted, preset) or _is_edited(table, old, fitted):
            stated.append(fitted)
    if held.JOB_FINDING in stated:
        settings.update(expand(settings))  # a new table has no kinds of worker yet
    held.hold(settings, stated, preset)


def _is_edited(copy: Table, original: Any, key: str) -> bool:
    """Any other setting shows that by differing from the member's."""
    name = held.name_in_table(key)
    return key == held.JOB_FINDING and copy[name] != (original or {}).get(
        name, Layoffs().job_finding
    )


def rebased(settings: Table, changes: Mapping[str, Any]) -> Table:
    """Expanded, under the `preset`, `member`, `drop` and `pathogen` among the changes.

    Settings that were expanded before follow those changes, unless they depart from the preset.
    """
    if changes.get("pathogen", settings.get("pathogen")) != settings.get("pathogen"):
        settings = _with_another_pathogen(settings, changes["pathogen"])
    new = {key: changes[key] for key in KEYS if key in changes}
    if not new or not settings.get("preset"):
        return expand(settings | new)
    name, settings = settings["preset"], expand(settings)
    settings["member"] = new.get("member", settings.get("member"))
    preset = _preset_of(settings) or {}
    for key, value in _fitted_in(settings).items():
        if key not in settings["held"] and held.value_of(settings, key, preset) is not None:
            held.table_of(settings, key, preset)[held.name_in_table(key)] = value
    policies = {policy["name"]: policy for policy in preset.pop("policy", [])}
    leaving = _dropped(new, list(policies))
    if with_edition(new.get("preset", name)) != with_edition(name):
        for table, _, last in (key.partition(".") for key in settings["held"]):
            preset.get(table, {}).pop(last, None)  # so that it counts as a departure
        settings, leaving = _departures(settings, preset), list(policies)
        settings |= {"drop": None} | ({} if new["preset"] else {"member": None, "held": None})
    settings = {key: value for key, value in settings.items() if key not in leaving}
    if isinstance(own := settings.get("policy"), list | tuple):  # else validation explains it
        gone = [policies[name] for name in leaving if name in policies]
        settings["policy"] = [p for p in own if not any(held.is_entry_of(p, g) for g in gone)]
    return expand(settings | new)


def _with_another_pathogen(settings: Table, name: Any) -> Table:
    base = _preset_of(settings | {"held": None}) or pathogens.tables_of(settings.get("pathogen"))
    settings = expand(settings)
    listed = settings.get("held") or []
    settings = pathogens.only_stated(settings, base, listed) | {"pathogen": name}
    can_be_held = _can_be_held() if settings.get("preset") else ()
    stated = [key for key in pathogens.keys_in(settings) if name or key in can_be_held]
    return settings | {"held": [k for k in listed if not pathogens.is_of_its_tables(k)] + stated}


def _departures(settings: Table, preset: Table) -> Table:
    own = {}
    for key, value in settings.items():
        if isinstance(value, dict) and isinstance(preset.get(key), dict):
            if inner := _departures(value, preset[key]):
                own[key] = inner
        elif key not in preset or _comparable(value) != preset[key]:
            own[key] = value
    return own


def _comparable(value: Any) -> Any:
    return json.loads(json.dumps(value, default=str))
