"""The spellings of a concept in `words`: folded, in the plural, and in each gender."""

from collections.abc import Collection
from functools import cache
from itertools import chain, product

from riskcast.text.folding import folded_words
from riskcast.text.words import ENDINGS, WORDS

LANGUAGES = tuple(ENDINGS)
_UMLAUTS_SPELT_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


def words_for(concept: str, languages: Collection[str] = LANGUAGES) -> list[str]:
    """A concept's words in these languages, as they are written in `words`."""
    return [word for language, words in WORDS[concept].items() if language in languages for word in words.split(", ")]


def forms(concept: str, languages: Collection[str] = LANGUAGES) -> frozenset[str]:
    """Every folded spelling of a concept in these languages, with its plurals and genders."""
    return frozenset().union(*(_forms(concept, language) for language in languages))


@cache
def _forms(concept: str, language: str) -> frozenset[str]:
    phrases = words_for(concept, [language])
    if language == "de":
        phrases += [phrase.translate(_UMLAUTS_SPELT_OUT) for phrase in phrases]
    choices = (product(*(_inflected(word, language) for word in phrase.split())) for phrase in dict.fromkeys(phrases))
    return frozenset(folded_words(" ".join(map("".join, chain.from_iterable(choices)))) if phrases else ())


def _inflected(word: str, language: str) -> list[str]:
    found = [word]
    for ending, others in ENDINGS[language] if len(word) > 3 else ():
        if word.endswith(ending):
            found += map(word.removesuffix(ending).__add__, others.split())
    return found
