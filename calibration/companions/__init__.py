"""Four deterministic models that appeared beside the paper, each in a module of its own."""

from calibration.companions import aum_lee_shin, forslid_herzing, gollier, toxvaerd

__all__ = ["aum_lee_shin", "forslid_herzing", "gollier", "toxvaerd"]
