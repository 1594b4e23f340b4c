"""How much room text takes, without a font to measure it in. Widths are in ems, and err on the wide side."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache, lru_cache

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """The text on one line, without the characters that XML or a font would choke on."""
    return _UNPRINTABLE.sub(" ", text)


@cache
def _character_ems(character: str) -> float:
    if unicodedata.combining(character) or unicodedata.category(character) == "Cf":
        return 0.0
    if unicodedata.east_asian_width(character) in "WF":
        return 1.05
    if character in " .,:;'!|()ijlft":
        return 0.3
    if character in "mwMW%@":
        return 0.88
    return 0.64 if character.isupper() or not character.isascii() else 0.53


@lru_cache(maxsize=2**14)
def ems(text: str) -> float:
    """The width of a text, estimated from its characters."""
    return sum(map(_character_ems, text))


def _fitting(text: str, room: float) -> int:
    """How many characters from the start fit; never none."""
    for count, character in enumerate(text):
        room -= _character_ems(character)
        if room < 0:
            return max(count, 1)
    return len(text)


def clipped(text: str, room: float) -> str:
    """The text, less its last words if need be."""
    text = printable(text)
    return text if ems(text) <= room else f"{wrapped(text, room - 1)[0].rstrip()}…"


def distinct_labels(texts: Sequence[str], room: float) -> list[str]:
    """Each text less its last words if need be. Those that would then look alike lose the start that they share."""
    alike: dict[str, set[str]] = {}
    for text in texts:
        alike.setdefault(clipped(text, room), set()).add(text)
    labels: dict[str, str] = {}
    for start, group in alike.items():
        first, last = min(group), max(group)
        shared = first[: next((at for at, letter in enumerate(first) if letter != last[at]), len(first))]
        # From the word before the one that differs, so that "Zone 3" does not become "3".
        word = shared.rfind(" ", 0, max(shared.rfind(" "), 0)) + 1
        cut = word if ems(shared[word:]) < room / 2 else len(shared)
        labels |= {text: clipped(f"…{text[cut:]}", room) if len(group) > 1 else start for text in group}
    return [labels[text] for text in texts]


def wrapped(text: str, room: float) -> list[str]:
    """The lines that the text breaks into: at spaces, or anywhere in a word that is longer than a line."""
    lines = []
    rest = printable(text).strip()
    while (count := _fitting(rest, room)) < len(rest):
        space = rest.rfind(" ", 0, count + 1)
        count = space if space > 0 else count
        lines.append(rest[:count])
        rest = rest[count:].lstrip()
    return [*lines, rest]
