"""Matching the words that people type against the words that riskcast knows."""

import difflib
import unicodedata
from collections.abc import Iterable
from functools import lru_cache


@lru_cache(maxsize=2**14)
def squash(text: str) -> str:
    """The letters and digits of the text, in lower case: `Best-case` and `bestCase` are one word."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold()))


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word that is spelled most like this one, if any is close."""
    by_spelling = {squash(name): name for name in known}
    close = difflib.get_close_matches(squash(word), by_spelling, n=1, cutoff=0.7)
    return by_spelling[close[0]] if close else None


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A hint to append to a message, or nothing when no known word is close."""
    close = nearest(word, known)
    return f"; did you mean '{close}'?" if close else ""
