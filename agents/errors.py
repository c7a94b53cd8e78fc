"""What the user is told when their input is at fault."""

import difflib
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """A scenario, file or argument cannot be used. The message gives the place and the mend."""


class InputWarning(UserWarning):
    """The input was used, but may not mean what its author intended."""


def warn(notes: Iterable[str]) -> None:
    for note in notes:
        warnings.warn(note, InputWarning, stacklevel=3)


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known word most like `word`, ignoring case."""
    by_lower = {name.lower(): name for name in known}
    matches = difflib.get_close_matches(word.lower(), by_lower, n=1, cutoff=cutoff)
    return by_lower[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """A mend for a word that is not among the known ones."""
    names = list(known)
    close = nearest(word, names, 0.5)
    return f"Did you mean {close!r}?" if close else f"Choose from {listing(names, 30)}."


def listing(items: Iterable[object], most: int = 5) -> str:
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest
