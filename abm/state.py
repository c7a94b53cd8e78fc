"""Where everyone is and how they are: the arrays that the kernels work on."""

from itertools import pairwise

import numpy as np

from abm import kernels
from agents.population import Population

CHUNK = 8192


def make_chunks(people: Population) -> np.ndarray:
    """Runs of people in one segment, as rows of (first person, first profile, count, segment)."""
    changes = np.flatnonzero(np.diff(people.segment)) + 1
    edges = [0, *changes.tolist(), people.profiles]
    rows = np.concatenate([np.arange(a, b, CHUNK) for a, b in pairwise(edges)])
    counts = np.diff(rows, append=people.profiles)
    tiles = np.arange(0, people.size, people.profiles)
    first_rows = np.tile(rows, len(tiles))
    firsts = first_rows + np.repeat(tiles, len(rows))
    counts = np.minimum(np.tile(counts, len(tiles)), people.size - firsts)
    chunks = np.column_stack([firsts, first_rows, counts, people.segment[first_rows]])
    return chunks[counts > 0].astype(np.int64)


class State:
    """One entry per person, apart from the population itself."""

    def __init__(self, people: Population) -> None:
        self.people = people
        self.chunks = make_chunks(people)
        self.segments = 2 * len(people.group_labels)
        self.day = 0
        self.health = np.zeros(people.size, np.uint8)
        self.place = np.zeros(people.size, np.uint8)

    def chunks_with(self, profiles: np.ndarray) -> np.ndarray:
        """The chunks of the segments in which any of the marked profiles lie."""
        present = np.bincount(self.people.segment[profiles], minlength=self.segments) > 0
        return self.chunks[present[self.chunks[:, 3]]]

    def by_segment(self, chunks: np.ndarray, values: np.ndarray) -> np.ndarray:
        return kernels.by_segment(chunks, values, self.segments)
