"""Finding a region by the name that a user typed."""

import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from agents.errors import InputError, listing, suggestion


def _words(name: str) -> list[str]:
    unaccented = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name))
    return re.findall(r"[^\W_]+", unaccented.casefold())


def find_region(typed: str, known: Iterable[str], source: Path) -> str:
    """The known name that is meant, whatever its case, accents, punctuation and word order."""
    names, words = list(known), _words(typed)
    same = (
        [name for name in names if name == typed]
        or [name for name in names if _words(name) == words]
        or [name for name in names if sorted(_words(name)) == sorted(words)]
    )
    if len(same) == 1:
        return same[0]
    longer = same or [name for name in names if words and set(words) <= set(_words(name))]
    if len(longer) > 1:
        raise InputError(
            f"{source}: the region {typed!r} could be {listing(map(repr, longer))}. "
            "Give one of these in full."
        )
    mend = f"Did you mean {longer[0]!r}?" if longer else suggestion(typed, names)
    raise InputError(f"{source}: there is no region {typed!r}. {mend}")
