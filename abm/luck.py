"""Each person's own random numbers.

A person's draw lies at their own position in a named stream. It depends on nothing else: not on
threads, on policies, or on anybody's fate.
"""

from collections.abc import Callable, Iterator

import numpy as np

from abm import kernels
from agents.population import Population
from agents.streams import Streams

CALLS_AT_ONCE = 1 << 20
CERTAIN = 1e3  # more than any exponential draw, so that it wears out anybody's luck


class Luck:
    def __init__(self, people: Population, streams: Streams) -> None:
        self._people, self.key = people, streams.key
        self.drawn_as = np.array(people.drawn_as)

    def _draw(self, name: str, exponential: bool) -> np.ndarray:
        draws = np.empty(self._people.size, np.float32)
        kernels.draw_all(self.key(name), self.drawn_as, exponential, draws)
        return draws

    def uniforms(self, name: str) -> np.ndarray:
        """On [0, 1) even as float32, so that a share of 0 takes nobody and 1 everybody."""
        return self._draw(name, exponential=False)

    def daily(self, name: str, day: int) -> np.ndarray:
        """Uniforms that are drawn afresh each day."""
        return self.uniforms(f"{name} on day {day}")

    def of(self, name: str, persons: np.ndarray) -> np.ndarray:
        """Some people's uniforms, as the kernels draw them."""
        rows = persons % self._people.profiles
        return kernels.uniforms(self.key(name), 0, persons - rows + self.drawn_as[rows])

    def exponentials(self, name: str) -> np.ndarray:
        """Of mean 1. Small values keep their relative precision, so that tiny hazards count."""
        return self._draw(name, exponential=True)

    def pick(
        self, name: str, eligible: Callable[[np.ndarray], np.ndarray], count: int
    ) -> np.ndarray:
        """The first `count` eligible people in one random order. There must be that many."""
        picked = np.empty(0, np.int64)
        calls = self._calls(name, 2 * count + 64)
        while len(picked) < count:
            called = next(calls)
            called = np.concatenate([picked, called[eligible(called)]])
            picked = called[np.sort(np.unique(called, return_index=True)[1])]
        return picked[:count]

    def _calls(self, name: str, batch: int) -> Iterator[np.ndarray]:
        """People drawn with replacement, in growing batches of one fixed sequence."""
        size, profiles = self._people.size, self._people.profiles
        row_of = np.empty(profiles, np.int64)
        row_of[self.drawn_as] = np.arange(profiles)
        key, made = self.key(name), 0
        while True:
            draws = kernels.uniforms(key, made, np.arange(batch))
            tile, drawn = np.divmod((draws * -(-size // profiles) * profiles).astype(int), profiles)
            persons = tile * profiles + row_of[drawn]
            yield persons[persons < size]
            made, batch = made + batch, min(2 * batch, max(batch, CALLS_AT_ONCE))
