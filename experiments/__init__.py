"""What if? Ensembles, comparisons, sweeps, sensitivity and optimisation."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from experiments.comparison import compare
    from experiments.ensemble import run
    from experiments.optimiser import optimize
    from experiments.sobol import sensitivity
    from experiments.sweeps import sweep

__all__ = ["compare", "optimize", "run", "sensitivity", "sweep"]

_HOMES = {
    "compare": "comparison",
    "optimize": "optimiser",
    "run": "ensemble",
    "sensitivity": "sobol",
    "sweep": "sweeps",
}


def __getattr__(name: str) -> Any:
    # Imported on demand, so that `stayhome --help` loads neither Mesa nor Numba.
    if name not in _HOMES:
        raise AttributeError(f"module 'experiments' has no attribute {name!r}")
    return getattr(import_module(f"experiments.{_HOMES[name]}"), name)
