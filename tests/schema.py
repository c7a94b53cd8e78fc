"""Every key of a scenario, with other values to try, from the schema alone."""

import json
from typing import NamedTuple

from abm import Scenario
from agents import InputError

SCHEMA = Scenario.model_json_schema()
# What a table needs in order to exist, by its title in the schema.
SMALLEST = {
    "Mandate": {"share": 0.5},
    "Tests": {"symptomatic": 0.5},
    "Quarantine": {"days": 2},
    "WageReplacement": {"rate": 0.8},
    "SickPay": {"rate": 0.8},
    "IsolationPayment": {"amount": 30},
    "QuarantinePayment": {"rate": 0.8},
    "Cash": {"amount": 30},
    "RemoteWork": {"gain": 0.5},
    "UnemploymentBenefit": {"rate": 0.5},
    "Vaccination": {"daily_share": 0.1, "efficacy": 0.5, "order": "random"},
    "Period": {"start": 2, "end": 9, "factor": 0.5},
    "Season": {"amplitude": 0.3, "peak": 5},
    "GroupKappa": {"kappa": 0.1},
    "ObservedNews": {"values": [0.01, 0.1, 0.02]},
    "WorkerKind": {"share": 1},
    "Tier": {"rate": 0.5},
    "Informal": {"share": [0.5] * 4},
    "Facts": {"gdp_per_head": 9000, "gini": 0.4, "ages": [1] * 16},
}
# Where the schema does not say what a value looks like, by the last part of the key.
EXAMPLES = {
    "ages": [[30, 60], [0, 5, 15, 25, 35, 45, 55, 65, 75], [0, 70]],
    "age_groups": [[0, 50]],
    "by": [["employed"]],
    "country": ["India"],
    "sectors": [["retail"], ["health", "goods"], {"retail": 1}],
    "replaces": [["isolation_payment"], ["wage_replacement"]],
    "dependence": [{"retail": 9}],
    "drop": [["demand"]],
    "essential_share": [dict.fromkeys(("hospitality", "arts", "other_services", "retail"), 0.9)],
    "exposure_by_occupation": [{"1-9": 2}],
    "exposure_by_wage_group": [{"q1": 3}],
    "recode": [{"age": {"30": 80}}],
    "columns": [{"day": "day"}],
    "rule": ["paper", "net_loss", "plateau"],
    "source": ["paper", "us"],
    "start_date": ["2020-02-01"],
    "where": [{"age": [30, 31, 32, 70]}],
}
NUMBERS = (0, 0.01, 0.3, 0.9, 1, 3, 12, 100, 2000, 1e6, -1, -4)


class Key(NamedTuple):
    name: str  # dotted, with 0 for the entry of a list
    forms: list
    tables: dict  # on the way to it, by key: the smallest that there can be


def _forms(node):
    if "$ref" in node:
        return _forms(SCHEMA["$defs"][node["$ref"].rpartition("/")[2]])
    inner = node.get("anyOf") or node.get("oneOf") or []
    return [form for each in inner for form in _forms(each)] or [node]


def _tables_in(node):
    """Each with whether it is an entry of a list."""
    for form in _forms(node):
        for each in _forms(form.get("items", form)):
            if "properties" in each:
                yield each, "items" in form


def smallest(table):
    kind = table["properties"].get("kind", {}).get("const")
    return ({"kind": kind} if kind else {}) | SMALLEST.get(table["title"], {})


def keys_of(table, path="", on_the_way=None):
    """All but a policy's, which `POLICIES` has."""
    for name, node in table["properties"].items():
        key, tables = path + name, list(_tables_in(node))
        if not tables and name != "kind":
            yield Key(key, _forms(node), on_the_way or {})
        for inner, listed in tables if key != "policy" else ():
            needed = {key: [smallest(inner)] if listed else smallest(inner)}
            yield from keys_of(inner, key + (".0." if listed else "."), (on_the_way or {}) | needed)


KEYS = list(keys_of(SCHEMA))
POLICIES = [
    (smallest(table), list(keys_of(table, "policy.0.")))
    for table, _ in _tables_in(SCHEMA["properties"]["policy"])
]


def with_tables(scenario, key):
    """The scenario with the tables in which the key lies, or None if it cannot have them."""
    try:
        for name, table in key.tables.items():
            if not scenario.setting(name):
                instead = {"policy.0.rate": None} if name.endswith(".tiers") else {}
                scenario = scenario.replace({name: table, **instead})
    except InputError:
        return None
    return scenario


def _values(form, now):
    if "enum" in form or form.get("type") == "boolean":
        return form.get("enum", [True, False])
    if form.get("type") in ("integer", "number"):
        near = [now * factor for factor in (0.1, 3)] if isinstance(now, int | float) else []
        return [*map(round, near), *NUMBERS] if form["type"] == "integer" else [*near, *NUMBERS]
    if form.get("type") == "array":
        item = _forms(form.get("items") or form["prefixItems"][0])[0]
        lengths = dict.fromkeys((len(now or ()) or 3, 1))
        return [[value] * length for length in lengths for value in _values(item, None)]
    return ["other"] if form.get("type") == "string" else []


def changed(scenario, key):
    """The scenario with each other value of the key that it accepts."""
    now, last = scenario.setting(key.name), key.name.rpartition(".")[2]
    values = EXAMPLES.get(last) or [value for form in key.forms for value in _values(form, now)]
    assert values, f"give {key.name} an entry in EXAMPLES"
    for text in dict.fromkeys(map(json.dumps, values)):
        try:
            other = scenario.replace({key.name: json.loads(text)})
        except InputError:
            continue
        if other.setting(key.name) != now:
            yield other
