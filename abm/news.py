"""What people and governments hear about the epidemic."""

from collections.abc import Mapping

from abm.policies import Signal

DAYS_OF_DEATHS = 7


class News:
    def __init__(self) -> None:
        self._series: dict[str, list[float]] = {
            name: [] for name in ("infected", "confirmed", "hospitalised", "dead")
        }

    def record(self, shares: Mapping[str, float]) -> None:
        for name, series in self._series.items():
            series.append(shares.get(name, 0.0))

    def latest(self, signal: Signal, lag: int = 0) -> float:
        """The share on the last day recorded, or `lag` days before. Before day 1 it is 0."""
        if signal == "deaths":
            in_a_week = self._past("dead", lag) - self._past("dead", lag + DAYS_OF_DEATHS)
            return in_a_week / DAYS_OF_DEATHS
        return self._past(signal, lag)

    def _past(self, name: str, lag: int) -> float:
        series = self._series[name]
        return series[-1 - lag] if lag < len(series) else 0.0
