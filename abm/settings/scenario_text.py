"""Between a scenario's TOML and its settings, with errors that give the place and the mend."""

import re
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeVar, get_args

import tomli_w
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from abm.settings.own_code import KINDS
from abm.settings.policies import Policy
from agents.errors import InputError, listing, nearest, suggestion, warn
from agents.people.sectors import SECTOR_NAMES
from agents.tables.encodings import KEEP_STRAYS, encodings

MAX_BYTES = 1 << 20
Model = TypeVar("Model", bound=BaseModel)

_PATH_LINE = re.compile(
    r"(?:^|(?<=[{,]))(?P<key>[ \t]*(?:\w+\.)*(?:source|file|work|school|other)[ \t]*=[ \t]*)"
    r'(?P<paths>"[^"\n]*\\[^"\n]*"|\[(?:\s*"[^"\n]*"\s*,?)+)',
    re.M,
)


def read(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as stream:
            content = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"{path}: is over 1 MB, too large for a scenario. Check the path.")
    text = "\n".join(content.decode(encodings(content)[0], KEEP_STRAYS).splitlines()).rstrip("\x1a")
    if not text.strip():
        warn([f"{path} is empty, so every setting has its default."])
    text = re.sub(r"(?m)^([\w. ]+)\xa0*=\xa0*", r"\1=", text)  # pasted from a page
    # In "C:\new\table.csv" the backslashes part folders; TOML would read them as escapes.
    text = _PATH_LINE.sub(lambda line: line["key"] + re.sub(r"\\\\?", "/", line["paths"]), text)
    try:
        return tomllib.loads(text + "\n")
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: {_syntax_advice(str(error), text)}") from None


def _syntax_advice(problem: str, text: str) -> str:
    place = re.search(r"line (\d+)", problem)
    lines = text.split("\n")
    line = lines[min(int(place[1]), len(lines)) - 1].strip()[:80] if place else ""
    advice = 'Write key = value, with text in straight "quotes" and numbers like 0.8 or 1_000_000.'
    if "overwrite" in problem or "twice" in problem:
        advice = "State each key and [table] once, and open each policy with [[policy]]."
    return f"is not valid TOML: {problem}{f' in {line!r}' if line else ''}. {advice}"


def write(settings: dict[str, Any]) -> str:
    policies = settings.pop("policy", [])
    # tomli_w would put short policies inline, where a reader could not add another by hand.
    tables = (tomli_w.dumps({"policy": {"kind": each["kind"], **each}}) for each in policies)
    blocks = [table.replace("[policy]", "[[policy]]", 1) for table in tables]
    text = "\n".join([tomli_w.dumps(settings), *blocks])
    return re.sub(r"\[\n((?:    [^\n{]*,\n)+)\]", _on_one_line, text)


def _on_one_line(array: re.Match[str]) -> str:
    return "[" + ", ".join(item.strip()[:-1] for item in array[1].splitlines()) + "]"


def parse_value(text: str) -> Any:
    """A value typed on the command line: TOML if it reads as such, else a word."""
    for candidate in (text, re.sub(r"^(-?)\.(?=\d)", r"\g<1>0.", text)):
        try:
            return tomllib.loads(f"value = {candidate}")["value"]
        except tomllib.TOMLDecodeError:
            continue
    return text.strip()


def assign(root: type[BaseModel], settings: dict[str, Any], key: str, value: Any) -> Any:
    """Set a dotted key, and give the table or list that has it.

    A list's entry goes by position from 0; a policy also by name or kind.
    """
    *parents, last = parts(key)
    node: Any = settings
    models = [root]
    for part in parents:
        place = slot(node, part, key)
        if isinstance(node, dict):
            model = _kinds(models).get(str(node.get("kind")), models[0] if models else None)
            known = model.model_fields.get(part) if model else None
            models = models_in(known.annotation) if known else []
            if node.get(part) is None:
                default = known.default if known else None
                node[part] = (
                    _plain(default) if isinstance(default, tuple | float | int | str) else {}
                )
        node = node[place]
    node[slot(node, last, key)] = _plain(value, dated=bool(settings.get("start_date")))
    return node


def look_up(settings: dict[str, Any], key: str) -> Any:
    node: Any = settings
    for part in parts(key):
        if isinstance(node, dict) and part not in node:
            raise InputError(f"unknown key {key}. {suggestion(part, node)}")
        node = node[slot(node, part, key)]
    return node


def differing(own: dict[str, Any], usual: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """By dotted key."""
    found: dict[str, Any] = {}
    for key, value in own.items():
        if isinstance(value, dict) and isinstance(usual.get(key), dict):
            found |= differing(value, usual[key], f"{prefix}{key}.")
        elif value != usual.get(key):
            found[prefix + key] = value
    return found


def parts(key: str) -> list[str]:
    return re.sub(r"\[(\d+)\]", r".\1", key.strip()).split(".")


def _plain(value: Any, dated: bool = False) -> Any:
    """A copy in the types of TOML, so that a later change cannot reach the caller's object."""
    if isinstance(value, dict):
        return {key: _plain(item, dated) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, dated) for item in value]
    if isinstance(value, Policy):
        return value.as_given() | ({} if dated else value.model_dump(include={"start", "end"}))
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    if isinstance(value, Path):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value


def slot(node: Any, part: str, key: str) -> Any:
    if isinstance(node, dict):
        return part
    if not isinstance(node, list):
        raise InputError(f"{key}: what comes before {part!r} is a single value, not a table.")
    kinds = [item.get("kind") if isinstance(item, dict) else None for item in node]
    names = [item.get("name") if isinstance(item, dict) else None for item in node]
    if named := [at for at, name in enumerate(names) if name == part]:
        # A policy can share its name with one of a preset's, whose keys are those of another kind.
        having = (at for at in named if {*parts(key)[2:3]} <= _keys_of(kinds[at]))
        return next(having, named[0])
    if kinds.count(part) == 1:
        return kinds.index(part)
    if part.isdecimal() and int(part) < len(node):
        return int(part)
    entries = ", ".join(
        f"{at} ({' '.join(map(str, filter(None, words)))})" if any(words) else str(at)
        for at, words in enumerate(zip(kinds, names, strict=True))
    )
    raise InputError(
        f"{key}: {part!r} does not pick one entry. "
        + (f"Use its position, as in policy.0.rate: {entries}." if node else "The list is empty.")
    )


def _keys_of(kind: Any) -> set[str]:
    return {*KINDS[kind].model_fields} if isinstance(kind, str) and kind in KINDS else set()


def validate(model: type[Model], settings: dict[str, Any], origin: str) -> Model:
    try:
        return model.model_validate(settings)
    except ValidationError as error:
        # A misspelt key also shows as a missing one; the misspelling is the cause.
        first = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
        raise InputError(f"{origin}: {_explain(model, first)}") from None


INCOME_TEST = "where", "where = { household_income = { max = 25000 } }"
# What people write on a policy, and the key that does it.
INSTEAD = {
    **dict.fromkeys(("income_limit", "income_test", "means_test", "max_income"), INCOME_TEST),
    **dict.fromkeys(("informal", "employed"), ("where", "where = { informal = 1 }")),
    **dict.fromkeys(("sectors", "sector"), ("where", 'where = { sector = ["retail"] }')),
    **dict.fromkeys(("lump_sum", "once"), ("per_episode", "per_episode = 500")),
    **dict.fromkeys(("per", "period", "per_week", "weekly"), ("sums_per", 'sums_per = "week"')),
    "after_days": ("waiting_days", "waiting_days = 3"),
    "waiting_days": ("after_days", "after_days = 7"),
    "max_days": ("days_per_episode", "days_per_episode = 14"),
}


def models_in(annotation: Any) -> list[type[BaseModel]]:
    """The tables that a field can hold."""
    if annotation is Policy:
        return list(KINDS.values())
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for part in get_args(annotation) for model in models_in(part)]


def _kinds(models: list[type[BaseModel]]) -> dict[str, type[BaseModel]]:
    return {m.model_fields["kind"].default: m for m in models if "kind" in m.model_fields}


def _follow(root: type[BaseModel], place: tuple[Any, ...]) -> tuple[str, list[type[BaseModel]]]:
    """The dotted key of a place in pydantic's terms, and the tables that can stand there."""
    path: list[str] = []
    models = [root]
    for part in place:
        if part in _kinds(models) and len(models) > 1:
            models = [_kinds(models)[part]]
        elif isinstance(part, int):
            path.append(str(part))
        elif models:
            path.append(part)
            known = models[0].model_fields.get(part)
            models = models_in(known.annotation) if known else []
    return ".".join(path), models


def _all_keys(model: type[BaseModel], prefix: str = "") -> list[str]:
    keys = []
    for name, info in model.model_fields.items():
        keys.append(prefix + name)
        for inner in models_in(info.annotation):
            keys += _all_keys(inner, f"{prefix}{name}.")
    return keys


def _unknown_key(root: type[BaseModel], place: tuple[Any, ...]) -> str:
    name = str(place[-1])
    siblings = _follow(root, place[:-1])[1][0].model_fields
    is_of_a_policy = place[0] == "policy" and not nearest(name, siblings, 0.85)
    if is_of_a_policy and (hint := _not_of_this_kind(name, siblings)):
        return hint
    homes = [key for key in _all_keys(root) if key.rpartition(".")[2] == name]
    if homes and not homes[0].startswith("policy.") and not nearest(name, siblings, 0.85):
        table = homes[0].rpartition(".")[0]
        return f"Move it {f'under [{table}]' if table else 'above the first [table]'} ({homes[0]})."
    return suggestion(name, siblings)


def _not_of_this_kind(name: str, own: Iterable[str]) -> str:
    """A key that stands under a policy was meant for it, unless a file's layout put it there."""
    if name in INSTEAD and INSTEAD[name][0] in own:
        return f"Use {INSTEAD[name][0]}, as in {INSTEAD[name][1]}."
    if kinds := [kind for kind, model in KINDS.items() if name in model.model_fields]:
        special = [key for key in own if key not in Policy.model_fields]
        return f"That is a key of {listing(kinds)}. This kind has {listing(special, 20)}."
    return ""


def _explain(root: type[BaseModel], problem: ErrorDetails) -> str:
    key, models = _follow(root, problem["loc"])
    value, kind = problem["input"], problem["type"]
    if kind == "extra_forbidden":
        return f"unknown key {key}. {_unknown_key(root, problem['loc'])}"
    if "where" in problem["loc"][:-1] and {"policy", "groups", "informal"} & {*problem["loc"][:2]}:
        at = problem["loc"].index("where")
        return (
            f"{_follow(root, problem['loc'][:at])[0]}.where.{problem['loc'][at + 1]}: give a "
            "value, a list of values, or a range such as { min = 1, max = 5 }."
        )
    if kind == "missing":
        return f"{key} is missing. Add it."
    if kind.startswith("union_tag"):
        stated = str(value.get("kind", "")) if isinstance(value, dict) else ""
        fault = f"= {stated!r} is not a kind of policy" if stated else "is missing"
        own = " A kind of your own needs abm.register_policy, in your script or with --plugin."
        return f"{key}.kind {fault}. {suggestion(stated, _kinds(models))}{own * bool(stated)}"
    if models and kind in ("tuple_type", "model_type", "model_attributes_type"):
        heading = f"[[{key}]]" if kind == "tuple_type" else f"[{key}]"
        return f"{key} must be a table of settings. Write it under the heading {heading}."
    if kind == "literal_error" and isinstance(value, str) and value not in SECTOR_NAMES:
        choices = re.findall(r"'([^']*)'", problem.get("ctx", {}).get("expected", ""))
        if tuple(choices) == SECTOR_NAMES:
            return f"{key}: there is no sector {value!r}. {suggestion(value, SECTOR_NAMES)}"
    demand = problem["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    demand = demand.replace("a valid tuple", "a list in [brackets]").replace("Tuple", "the list")
    bound = problem.get("ctx", {}).get("le")
    if bound in (1, 3) and isinstance(value, int | float) and 5 <= value <= 100:
        demand += f"; for {value:g}% write {value / 100:g}"
    if isinstance(value, dict):
        return f"{key}: {demand}." if key else f"{demand}."
    return f"{key} = {repr(value)[:80]}: {demand}."
