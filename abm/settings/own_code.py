"""The kinds of policy and the daily measures that a scenario can name, a user's own among them.

A scenario runs no code: it can only name what a script or a plugin has registered.
"""

from collections.abc import Callable
from functools import cache, reduce
from operator import or_
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

from pydantic import Field, TypeAdapter

from abm.settings import policies, transfers
from abm.settings.policies import Order, Policy
from abm.settings.transfers import Transfer
from agents.errors import InputError, listing, suggestion, warn

Kind = TypeVar("Kind", bound=Policy)
DailyMeasure = Callable[[Any], float]

BUILT_IN: tuple[type[Policy], ...] = (
    policies.Mandate,
    policies.SchoolClosure,
    policies.WorkFromHome,
    policies.MaskOrder,
    policies.Tests,
    policies.Quarantine,
    transfers.WageReplacement,
    transfers.IsolationPayment,
    transfers.QuarantinePayment,
    transfers.Cash,
    transfers.SickPay,
    transfers.RemoteWork,
    transfers.UnemploymentBenefit,
    policies.Vaccination,
)
KINDS = {kind.model_fields["kind"].default: kind for kind in BUILT_IN}
DAILY_MEASURES: dict[str, DailyMeasure] = {}


def register_policy(kind: type[Kind]) -> type[Kind]:
    """Make a subclass of `Transfer` or `Order` available as a policy. Use as a decorator."""
    name = getattr(kind, "__name__", repr(kind))
    if not (isinstance(kind, type) and issubclass(kind, Transfer | Order)):
        raise InputError(f"{name} must be a subclass of abm.Transfer or abm.Order.")
    field = kind.model_fields["kind"]
    if get_origin(field.annotation) is not Literal or get_args(field.annotation) != (
        field.default,
    ):
        raise InputError(f'{name} needs a line such as: kind: Literal["my_kind"] = "my_kind"')
    if KINDS.get(field.default) in BUILT_IN:
        raise InputError(f"{field.default!r} is a built-in policy. Give {name} another kind.")
    base, method = (Transfer, "daily_amount") if issubclass(kind, Transfer) else (Order, "level")
    if getattr(kind, method) is getattr(base, method):
        raise InputError(f"{name} needs a method {method}; see docs/extending.md.")
    KINDS[field.default] = kind
    _policy_reader.cache_clear()
    return kind


@cache
def _policy_reader() -> TypeAdapter[Policy]:
    any_kind: Any = reduce(or_, KINDS.values())
    return TypeAdapter(Annotated[any_kind, Field(discriminator="kind")])


def read_policy(settings: Any, _: Any) -> Policy:
    """In place of pydantic's own reading, which would know only the kinds there were at import."""
    if isinstance(settings, Policy) and (known := KINDS.get(settings.kind)) is not type(settings):
        if known not in BUILT_IN:  # its class was registered again, as in a notebook
            settings = settings.as_given()
        else:
            lost = (
                f"{type(settings).__name__} has the kind {settings.kind!r}, so any change of the "
                "scenario, as in a study, makes it the built-in policy. Give it a kind of its own, "
                "and abm.register_policy."
            )
            warn([lost])
    policy = _policy_reader().validate_python(settings)
    if type(policy) not in BUILT_IN and type(policy) in KINDS.values():
        _check_round_trip(policy)
    return policy


def _check_round_trip(policy: Policy) -> None:
    """A scenario is written out and read again whenever it is changed or saved."""
    written = policy.model_dump(mode="json", exclude_none=True)
    again = type(policy).model_validate(written).model_dump()
    if changed := [key for key, value in policy.model_dump().items() if again[key] != value]:
        raise ValueError(
            f"{listing(changed)} would not be read back as written. A validator must not convert "
            "a value, and only a field whose default is None can be None"
        )


class EveryKind:
    """Lists the kinds in a scenario's JSON schema."""

    def __get_pydantic_json_schema__(self, _: Any, describe: Callable[[Any], Any]) -> Any:
        return describe(_policy_reader().core_schema)


def find_daily_measure(name: str) -> DailyMeasure:
    if name not in DAILY_MEASURES:
        mend = f"{suggestion(name, DAILY_MEASURES)} " if DAILY_MEASURES else ""
        raise InputError(
            f"daily_measures: {name!r} is not registered. {mend}It needs abm.register_measure, in "
            "your script or in a file given with --plugin."
        )
    return DAILY_MEASURES[name]
