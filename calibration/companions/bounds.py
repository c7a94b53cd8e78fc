"""Parameters declare their bounds in their types, and are refused outside them."""

from dataclasses import is_dataclass
from functools import cache
from typing import Annotated, Any, get_type_hints

from pydantic import ConfigDict, Field, TypeAdapter, ValidationError

from agents.errors import InputError

Share = Annotated[float, Field(ge=0, le=1)]
Fraction = Annotated[float, Field(gt=0, lt=1)]
Rate = Annotated[float, Field(gt=0, le=1)]
Amount = Annotated[float, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
Day = Annotated[int, Field(ge=0, le=100_000)]


class Bounded:
    """The base of a frozen dataclass whose fields are checked. Lists become tuples."""

    def __post_init__(self) -> None:
        for name, kind in _fields(type(self)).items():  # type: ignore[arg-type]
            value = within(kind, f"{type(self).__name__}.{name}", getattr(self, name))
            object.__setattr__(self, name, value)


@cache
def _fields(owner: type) -> dict[str, Any]:
    return get_type_hints(owner, include_extras=True)


@cache
def _adapter(kind: Any) -> TypeAdapter:
    return TypeAdapter(kind, config=None if is_dataclass(kind) else ConfigDict(allow_inf_nan=False))


def within(kind: Any, name: str, value: Any) -> Any:
    """`value` as the type `kind`, or an error that names it."""
    try:
        return _adapter(kind).validate_python(value)
    except ValidationError as error:
        fault = error.errors()[0]
        place = "".join(f"[{at}]" for at in fault["loc"] if isinstance(at, int))
        if fault["type"] == "missing":
            raise InputError(f"{name}: {value!r} is too short; it lacks entry {place}.") from None
        mend = fault["msg"].removeprefix("Input ").removeprefix("Tuple ")
        raise InputError(f"{name}{place}: {fault['input']!r} {mend}.") from None
