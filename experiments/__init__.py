"""What if? Ensembles, comparisons, sweeps, sensitivity and optimisation."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from experiments.comparison import compare
    from experiments.ensemble import run
    from experiments.estimates import estimate
    from experiments.fitting import fit
    from experiments.inspection import check
    from experiments.optimiser import optimize
    from experiments.replications import replicate
    from experiments.sobol import sensitivity
    from experiments.sweeps import sweep
    from experiments.validation import validate

__all__ = [
    "check",
    "compare",
    "estimate",
    "fit",
    "optimize",
    "replicate",
    "run",
    "sensitivity",
    "sweep",
    "validate",
]

_HOMES = {
    "check": "inspection",
    "compare": "comparison",
    "estimate": "estimates",
    "fit": "fitting",
    "optimize": "optimiser",
    "replicate": "replications",
    "run": "ensemble",
    "sensitivity": "sobol",
    "sweep": "sweeps",
    "validate": "validation",
}


def __getattr__(name: str) -> Any:
    # Imported on demand, so that `stayhome --help` loads neither Mesa nor Numba.
    if name not in _HOMES:
        raise AttributeError(f"module 'experiments' has no attribute {name!r}")
    return getattr(import_module(f"experiments.{_HOMES[name]}"), name)
