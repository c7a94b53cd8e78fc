"""How many digits an estimate deserves. A place is a power of ten: at 2, 1,234 is 1,200."""

import math

from experiments.studies.intervals import Estimate

USUAL_DIGITS = 3  # where there is no interval
MOST_DIGITS = 4  # however narrow it is


def place_of(value: float, digits: int = USUAL_DIGITS) -> int:
    """That of the last of so many significant digits. It allows for 999.7 becoming 1,000."""
    return int(f"{value:.{digits - 1}e}".partition("e")[2]) - digits + 1


def place_within(margin: float) -> int:
    """A margin keeps two digits if it starts with 1 or 2, and else one, as is usual in physics."""
    return math.floor(math.log10(margin / 3) + 1e-9)


def has_width(value: Estimate) -> bool:
    return all(map(math.isfinite, value)) and value.high - value.low > 1e-9 * abs(value.mean)


def places(value: Estimate) -> tuple[int, int, int]:
    """Of the mean and of each bound, for an interval that has width."""
    below, above = abs(value.mean - value.low), abs(value.high - value.mean)
    # A ratio's interval can be so lopsided that its half width would round the mean away.
    margin = min((value.high - value.low) / 2, 3 * min(below, above) or math.inf)
    own = place_within(margin)
    if value.mean:
        own = max(own, place_of(value.mean, MOST_DIGITS))

    def of_bound(bound: float, distance: float) -> int:
        place = max(own, place_within(distance / 3)) if distance else own
        # A bound never becomes 0, since its sign is the verdict.
        return place if round(bound, -place) or not bound else place_of(bound, 1)

    return own, of_bound(value.low, below), of_bound(value.high, above)


def rounded(value: Estimate) -> Estimate:
    at = places(value) if has_width(value) else [_usual_place(part) for part in value]
    # Adding 0 turns −0 into 0.
    return Estimate(*(round(part, -place) + 0.0 for part, place in zip(value, at, strict=True)))


def _usual_place(value: float) -> int:
    return place_of(value) if math.isfinite(value) else 0
