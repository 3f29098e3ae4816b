"""The one exception that is shown to users without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches

MAX_LISTED = 12
SIMILARITY = 0.75  # lets two letters swap in a word of four


class InputError(ValueError):
    """Something the user supplied cannot be used. The message says what, and the remedy."""


def closest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that a word is a slip for, if one is that close."""
    by_folded = {choice.casefold(): choice for choice in choices}
    close = get_close_matches(word.casefold(), by_folded, n=1, cutoff=SIMILARITY)
    return by_folded[close[0]] if close else None


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the choice close to a mistyped word, or else the first few."""
    choices = list(dict.fromkeys(choices))
    if close := closest(word, choices):
        return f"Did you mean '{close}'?"
    if len(choices) > MAX_LISTED:
        return f"There are {len(choices)}, such as {', '.join(choices[:MAX_LISTED])}."
    return f"Choose from {', '.join(choices)}."
