"""Text without its case and accents, as the vocabulary compares it."""

import re
import unicodedata

_NO_LETTER = re.compile(r"[^\w ]|_")


def unaccented(text: str) -> str:
    """The text in lower case and without accents. Its spaces and punctuation stay."""
    letters = _decomposed(text)
    return letters if letters.isascii() else "".join(c for c in letters if not unicodedata.combining(c))


def folded(text: str) -> str:
    """The text's letters and digits, in lower case and without accents: `Más probable` is `masprobable`."""
    return "".join(filter(str.isalnum, _decomposed(text)))


def folded_words(text: str) -> list[str]:
    """Each piece of the text between spaces, folded."""
    return _NO_LETTER.sub("", _decomposed(text)).split(" ")


def _decomposed(text: str) -> str:
    return unicodedata.normalize("NFKD", text).casefold().replace("ł", "l")
