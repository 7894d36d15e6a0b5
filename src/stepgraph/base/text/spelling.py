"""How surprising a word's accented letters are in the languages of a Latin code page.

One byte is `ø` in Danish and `ř` in Czech, or `þ` in Icelandic and `ş` in Turkish. The letters around it tell which,
and so does the word's other accent, for a word is of one language. The figures are estimates of -log2(p).
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cache

_VOWELS = "aeiouyáàâãăąäåæéèêëěęíìîïıóòôõöőøœúùûüůűý"
_USUAL_BITS = 3.5
_MISPLACED_BITS = 11.0
_FOREIGN_BITS = 15.0
_FOREIGN_SPELLING_BITS = 5.0


@dataclass(frozen=True)
class _Language:
    rarity: float
    """Its cost among the languages of its code page."""
    places: str
    """Patterns for an accented letter where it is usual, with spaces between. `V` is a vowel, `C` a consonant."""
    letters: str
    """All its accented letters."""
    foreign: str = "(?!)"
    """What its words hardly ever hold."""


_GERMAN = _Language(0, "[äöü] (?<=V)ß", "äöüß")
_LANGUAGES = {
    "cp1252": (
        _GERMAN,
        _Language(  # French
            0,
            "é (?<=C)è(?=C{1,2}u?e(?:s|ments?)?$|s$) (?<=[iu])è(?=C{1,2}es?$) (?<=C)ê(?=[tnlmcvp]C?[eéiau]|ts?$) ^ê "
            "(?<=.)ç(?=[aou]) (?<=C)[âô](?=C) (?<=[aoC])î(?=[tnlm]) (?<=[oC])û(?=[tlrm]) à$ (?<=[ao])ï "
            "œ(?=[iu]) (?<=o)ë",
            "éèêëçâôîïûùàœü",
            "[kw]|[scr]z",
        ),
        _Language(0, "[áéíóú] (?<=V)ñ(?=V) (?<=g)ü", "áéíóúñü", "[kw]"),  # Spanish
        _Language(  # Portuguese
            0.5,
            "[áéíóú] ã(?=os?$|es?$) (?<=[mçhl])ã$ õ(?=e) (?<=.)ç(?=[aouãõ]) [âêô](?=[nms]) (?<=c)ê$ ^à",
            "áéíóúãõçâêôà",
            "[kwy]",
        ),
        _Language(1.5, "(?<=.)[àèéìòù]$", "àèéìòù", "[jkwy]"),  # Italian
        _Language(1, "[äöå] é$", "äöåé"),  # Swedish and Finnish
        _Language(
            1.5, "å (?<!V)[æø](?!V) (?<!V)ø(?=y) (?<=[jksm])ø(?=e) (?<=[ei])æ(?=r) é$", "æøåé", "[zw]"
        ),  # Danish and Norwegian
        _Language(1.5, "(?<=V)[ëï] é", "ëïéèö"),  # Dutch
        _Language(  # Catalan
            1.5,
            "[éíóú] (?<=C)[àèò](?=C) (?<=[iu])[àèò](?=C{1,2}i) è(?=ix) (?<=C)à$ (?<=V)ï ç(?=[aou]|$) (?<=[gq])ü",
            "àèéíòóúïüç",
            "[kwyz]",
        ),
        _Language(9, "[áéíóúýöæ] ^þ (?<=.)ð", "áéíóúýöæþð", "[czwq]"),  # Icelandic
    ),
    "cp1250": (
        _GERMAN,
        _Language(  # Czech and Slovak
            0,
            "[áéíšž] ^ú (?<=C)ů (?<=[vknlthrd])ý$ (?<=v)ý ý(?=ch|m$|[hč]) "
            "(?<=[bdfmnptv])ě (?<=V)[čřňťďľ] [čřňťďľ](?=V) č(?=[lnkt]) (?<=C)[óúô] (?<=[mpv])ä",
            "áéíóúýůěčřšžňťďľĺŕôä",
            "[wq]",
        ),
        _Language(  # Polish
            0,
            "[łżśźó] (?<=[iC])[ąę](?!V|[mnr]) (?<=[Vś])ć(?!V) ^ć (?<=V)ń(?!V)",
            "ąćęłńóśźż",
            "[vqx]",
        ),
        _Language(0.5, "[áéíóúöü] (?<!V)[őű]", "áéíóúöüőű", "[wq]"),  # Hungarian
        _Language(1, "(?<=[Ciu])ă(?!o) (?<=C)â(?=C) ^î [şţ](?=V|t) (?<=V)[şţ]$", "ăâîşţ", "[kwqy]"),  # Romanian
        _Language(1.5, "[šž] (?<=[Vr])[čćđ] [čćđ](?=V)", "čćđšž", "[wqxy]"),  # Croatian and Slovene
    ),
    "cp1254": (
        _Language(  # Turkish
            0,
            "[öü] (?<=V)ğ (?<=[Vrn])[şç] [şç](?=V) (?<!V)ı(?!V) (?<=[kl])â",
            "çğıöşüâîû",
            "[wqx]|^C{3}|[eiouöü]C+ı",
        ),
    ),
}


@cache
def _compiled(patterns: str) -> re.Pattern[str]:
    consonants = "bcçčćdďđðfgğhjklłľmnñńňpqrřsśšşßtťţvwxzźżž"

    def classes(match: re.Match[str]) -> str:
        text = match[0].replace("V", _VOWELS).replace("C", consonants)
        return text if match[0].startswith("[") else f"[{text}]"

    return re.compile(re.sub(r"\[[^]]*\]|[VC]", classes, patterns).replace(" ", "|"))


def _word_surprise(word: str, language: _Language) -> float:
    places = _compiled(language.places)
    bits = language.rarity + (_FOREIGN_SPELLING_BITS if _compiled(language.foreign).search(word) else 0.0)
    for at, letter in enumerate(word):
        if not letter.isascii():
            known = letter in language.letters
            bits += _FOREIGN_BITS if not known else _USUAL_BITS if places.match(word, at) else _MISPLACED_BITS
    return bits


def is_accented_letter(character: str) -> bool:
    return character.isalpha() and not character.isascii() and character not in "µºª"


def spelling_surprise(text: str, codec: str) -> float:
    """The cost of all accented letters of a text, each word in the language that suits it best."""
    if codec == "cp1254":
        text = text.replace("İ", "ü")  # Its lower case is ASCII, so a letter that is as common and as free stands in.
    words = (word for word in re.findall(r"[^\W\d_µºª²³¹¼½¾]+", text.lower()) if not word.isascii())
    return sum(min(_word_surprise(word, language) for language in _LANGUAGES[codec]) for word in words)
