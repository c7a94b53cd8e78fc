"""Who stays home in an epidemic, and what policy changes: the whole public interface.

    results = stayhome.run("mine.toml")

Each name is imported when it is first used.
"""

import typing as _typing
from importlib import import_module as _import

from stayhome import _names

__all__ = [
    "Health",
    "InputError",
    "InputWarning",
    "Order",
    "Person",
    "Place",
    "Scenario",
    "Situation",
    "StayHomeModel",
    "Transfer",
    "check",
    "companions",
    "compare",
    "estimate",
    "fit",
    "limit",
    "optimize",
    "register_measure",
    "register_policy",
    "register_rule",
    "replicate",
    "run",
    "sensitivity",
    "sweep",
    "transfers",
    "validate",
]

if _typing.TYPE_CHECKING:
    from abm import (
        Health,
        Order,
        Person,
        Place,
        Scenario,
        StayHomeModel,
        Transfer,
        register_measure,
        register_policy,
        transfers,
    )
    from agents import InputError, InputWarning, Situation, register_rule
    from calibration import companions, limit
    from experiments import (
        check,
        compare,
        estimate,
        fit,
        optimize,
        replicate,
        run,
        sensitivity,
        sweep,
        validate,
    )
else:  # unseen by type checkers, which would take it to allow any name
    _MODULES = {"transfers": "abm", "companions": "calibration"}

    def __getattr__(name: str) -> object:
        if name in _MODULES:
            _names.check(_MODULES[name])
            return _import(f"{_MODULES[name]}.{name}")
        # From the bottom up, so that a user's experiments.py does not keep them from the model.
        for package in _names.PACKAGES if name in __all__ else ():
            _names.check(package)
            if name in (module := _import(package)).__all__:
                return globals().setdefault(name, getattr(module, name))
        raise AttributeError(f"module 'stayhome' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
