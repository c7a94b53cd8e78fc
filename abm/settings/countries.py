"""What a country, or `[facts]`, decides of a scenario besides its people. Stated keys win."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import special

from abm.settings import presets, scenario_text
from abm.settings.welfare import Welfare
from agents.countries.demography import demography_of
from agents.countries.facts import Facts, by_quartile, known_of
from agents.errors import InputError
from agents.people.settings import Informal, Traits

Table = dict[str, Any]
CURRENCY = "int$ of 2019"
# The presets' value of a life is in their mean wage, and is that of this income.
US_GDP_PER_HEAD, US_MEAN_WAGE = 65_100, 53_700
TELEWORK = special.logit([0.2, 0.28, 0.43, 0.62])  # by wage quartile, as in the presets
INFORMALITY = np.array([1.5, 0.5, -0.5, -1.5])  # in log-odds, by wage quartile. An assumption.
INFORMAL, BEDS, LIVES = "population.informal", "severity.beds_per_100k", "traits.life_years"
SHARES = f"{INFORMAL}.share"
DEFAULTS = {
    "traits": Traits().model_dump(mode="json"),
    "welfare": Welfare().model_dump(mode="json"),
}
DECIDED = (
    *("traits.telework_by_quartile", LIVES, BEDS, SHARES),
    *("welfare.life_expectancy", "report.currency", "report.scale_to"),
)


def _at(settings: Any, key: str) -> Any:
    for part in key.split("."):
        settings = settings.get(part) if isinstance(settings, Mapping) else None
    return list(settings) if isinstance(settings, tuple) else settings


def _usual(settings: Table, key: str) -> Any:
    return _at(presets.tables_of(settings), key) or _at(DEFAULTS, key)


@lru_cache(256)
def _from_facts(country: str | None, stated: str, lives: tuple[float, ...]) -> str:
    """As JSON, so that no caller can change what is kept."""
    facts = scenario_text.validate(Facts, json.loads(stated), "facts")
    known = known_of(country, facts).values
    income = (known["gdp_per_head"] / US_GDP_PER_HEAD) ** facts.income_elasticity
    in_own_wages = income * US_MEAN_WAGE / known["mean_wage"]
    found = {
        "traits.telework_by_quartile": by_quartile(known["telework_share"], TELEWORK),
        LIVES: [round(in_own_wages * years, 2) for years in lives],
        BEDS: round(100.0 * known["beds_per_1000"], 2),
        SHARES: by_quartile(known["informal_share"], INFORMALITY),
        "report.currency": CURRENCY,
    }
    if country:
        own = demography_of(country)
        found["welfare.life_expectancy"] = own.years_left
        found["report.scale_to"] = int(float(f"{own.people.sum():.3g}"))
    return json.dumps(found)


def _values(settings: Table) -> Table:
    """By dotted key."""
    country, facts = settings.get("country"), settings.get("facts")
    facts = facts.model_dump() if isinstance(facts, Facts) else facts
    if (country, facts) == (None, None) or not isinstance(country, str | None):
        return {}
    try:
        stated = json.dumps({} if facts is None else facts, default=str)
        found = json.loads(_from_facts(country, stated, tuple(_usual(settings, LIVES))))
    except InputError as error:
        raise ValueError(str(error).removesuffix(".")) from None
    comes_with = settings.get("pathogen") or settings.get("preset") or None
    if settings.get("severity", comes_with) is None or "severity" in str(settings.get("drop")):
        del found[BEDS]
    source = _at(settings, "population.source") or "us"
    if source != "us":
        del found["report.currency"]  # its money is its own
    from_file = source not in ("us", "paper")
    informal = _at(settings, INFORMAL)
    if _at(informal, "where") or (
        from_file and informal is not None and not _at(informal, "share")
    ):
        del found[SHARES]
    return found


def _with(table: Any, path: list[str], value: Any) -> Any:
    """A copy with the value, unless it has one of its own."""
    if table is None and not path:
        return value
    if not (path and isinstance(table, dict | None)):
        return table
    return (table or {}) | {path[0]: _with(_at(table, path[0]), path[1:], value)}


def expand(settings: Table) -> Table:
    for key, value in _values(settings).items():
        settings = _with(settings, key.split("."), value)
    return settings


def following(settings: Table, changes: Mapping[str, Any]) -> list[str]:
    """The keys that neither states, and that are to be worked out again after the changes."""
    if not any(key.startswith(("country", "facts")) for key in (*settings, *changes)):
        return []
    own: Table = {}
    with suppress(ValueError):  # the changes may mend it
        own = _values(settings)
    return [
        key
        for key in DECIDED
        if _at(settings, key) in (None, own.get(key, _usual(settings, key)))
        if not any(f"{key}.".startswith(f"{change}.") for change in changes)
        if key != SHARES or _at(settings, key) is not None
    ]


def clear(settings: Table, keys: Iterable[str]) -> None:
    for key in keys:
        table, _, name = key.rpartition(".")
        if isinstance(found := _at(settings, table), dict):
            found.pop(name, None)
    rest, usual = _at(settings, INFORMAL), Informal().model_dump()
    if SHARES in keys and isinstance(rest, dict) and rest.items() <= usual.items():
        del settings["population"]["informal"]
