"""Is it right? The large-population limit, and the checks against it and against the paper."""

from calibration.large_population import limit
from calibration.validation import Validation, validate

__all__ = ["Validation", "limit", "validate"]
