"""Telling a caller how much of the work is done."""

from collections.abc import Callable

Progress = Callable[[float], None]


class Meter:
    """Turns units of work done into the share that a `Progress` takes."""

    def __init__(self, progress: Progress | None, total: float) -> None:
        self._progress, self._total, self._done, self._part = progress, total, 0.0, 0.0

    @property
    def left(self) -> float:
        return self._total - self._done

    def add(self, work: float = 1) -> None:
        self._done, self._part = self._done + work, 0.0
        self._show()

    def add_part(self, work: float) -> None:
        """Of a piece that `add` will count whole."""
        self._part += work
        self._show()

    def _show(self) -> None:
        if self._progress is not None:
            self._progress(min(1.0, (self._done + self._part) / self._total))
