"""Telling the code page of text that is not Unicode, by the words that each one makes of it."""

from __future__ import annotations

import functools
import io
import itertools
import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress

from bayesdecomp._spelling import option
from bayesdecomp.errors import DataError
from bayesdecomp.findings import Finding, record
from bayesdecomp.io.sources import messages

_CENTRAL = ("áäčďéíĺľňóôŕšťúýžěřůöü", "ąćęłńóśźż", "áéíóöőúüű", "čćđšž", "ăâîşţ")
_WESTERN = ("àâçéèêëîïôùûüœ", "äöüßé", "áéíñóúü", "ãõáàâçéêíóôú", "åæøäöé", "àèéìòù")
# Letters of one language; a code page that mixes up languages in one file is the wrong one.
_USUAL = {"cp1250": _CENTRAL, "cp1252": _WESTERN}
_LATIN = _USUAL | {
    "cp1254": ("çğıöşü",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
    "iso8859_2": _CENTRAL,
    "cp852": _CENTRAL,
    "cp850": _WESTERN,
    "mac_roman": _WESTERN,
}
# The letters of a script, and its commonest ones.
_CYRILLIC = ("[а-яёіїєґўђјљњћџ]+", "оеаинтсрвлкмп")
_SCRIPTS = {
    "cp1251": _CYRILLIC,
    "koi8_r": _CYRILLIC,
    "cp866": _CYRILLIC,
    "cp1253": ("[ά-ώ]+", "αοιετσνηυρπκςάέίόή"),
    "cp1255": ("[א-ת]+", "יוהלארתבמשנ"),
    "cp1256": ("[\u0621-\u0652]+", "اليمونرتبةعد"),
    "cp874": ("[\u0e01-\u0e4e]+", "านรกอเงมยลวดทสิี่้ั"),
}
# The codes of the everyday characters. Hangul has a part of the Chinese range, so it comes first.
_IDEOGRAPHS = {
    "cp949": (b"\xb0\xa1", b"\xc8\xfe", 0xA1),
    "gb18030": (b"\xb0\xa1", b"\xd7\xf9", 0xA1),
    "cp932": (b"\x81\x58", b"\x98\x72", 0x40),
    "cp950": (b"\xa4\x40", b"\xc6\x7e", 0x40),
    "euc_jp": (b"\xa4\xa1", b"\xcf\xd3", 0xA1),
}
_LINES, _LONGEST = 2_000, 100_000
_MOST_WORDS = 2_000
_SIGNS = "\xa0€£¥°§–—‘’‚“”„«»…№\u3000（）、，：・"
_WORD = re.compile(rf"[^\x00-@\[-`{{-\x7f{_SIGNS}]+")
_PLAUSIBLE = 0.7


def from_code_page(data: bytes, name: str) -> tuple[str, list[Finding]]:
    """Return the text, and a note if the other usual code page would spell it differently."""
    lines = (line for line in io.BytesIO(data.replace(b"\r", b"\n")) if not line.isascii())
    sample = b"".join(line[:_LONGEST] for line in itertools.islice(lines, _LINES))
    fits = {codec: _fit(sample, codec) for codec in (*_LATIN, *_SCRIPTS, *_IDEOGRAPHS)}
    ranks = {codec: fit + 0.1 * (codec in _USUAL) for codec, fit in fits.items()}
    for best in sorted(ranks, key=lambda codec: -ranks[codec]):
        if best in _USUAL or fits[best] >= _PLAUSIBLE:
            with suppress(UnicodeError):
                text = data.decode(best)
                break
    else:
        raise DataError(
            f"{name} is not text in UTF-8, UTF-16 or a code page that could be recognised. "
            f"If it is a table, name its encoding with {option('encoding')}."
        )
    if best not in _USUAL or (fits[best] < _PLAUSIBLE and _is_garbled(sample.decode(best))):
        words = _words(sample.decode(best, "ignore"))
        record(messages.garbled_text(name, best, max(words, key=len, default="")))
        return text, []
    (codec,) = set(_USUAL) - {best}
    with suppress(UnicodeError):
        if (other := data.decode(codec)) != text:
            pairs = zip(
                *(re.finditer(r"[^\s,;\"]+", t, re.ASCII) for t in (text, other)), strict=True
            )
            ours, theirs = next((a[0], b[0]) for a, b in pairs if a[0] != b[0])
            return text, [messages.encoding_guessed(name, best, ours, codec, theirs)]
    return text, []


def _words(text: str) -> Counter[str]:
    text = re.sub(r"[®™©²³±×](?![^\W\d])", " ", text)  # before a letter, these are misread letters
    return Counter(word for word in _WORD.findall(text) if not word.isascii())


def _is_garbled(text: str) -> bool:
    return any(len(word) > 2 and not _is_latin(word) for word in _words(text))


def _is_latin(word: str) -> bool:
    is_accented = len(word) < 3 or re.search("[A-Za-z]", word)
    return bool(is_accented) and word.isalpha() and not re.search(r"[^\x00-\x7f]{5}", word)


def _fit(sample: bytes, codec: str) -> float:
    """Return how much of the text, from 0 to 1, a code page turns into words of one language."""
    try:
        words = _words(sample.decode(codec))
    except UnicodeError:
        return -1
    judges: list[Callable[[str], float]]
    if codec in _LATIN:
        judges = [functools.partial(_as_latin, alphabet) for alphabet in _LATIN[codec]]
    elif codec in _SCRIPTS:
        judges = [functools.partial(_as_script, *_SCRIPTS[codec])]
    else:
        judges = [functools.partial(_as_ideographs, codec)]
    common = [word for word, _ in words.most_common(_MOST_WORDS)]
    total = sum(not char.isascii() for word in common for char in word)
    return max(sum(map(judge, common)) for judge in judges) / total if total else codec in _USUAL


def _is_cased(word: str) -> bool:
    return word[1:] == word[1:].lower() or word.replace("ß", "S").isupper()


def _as_latin(alphabet: str, word: str) -> float:
    letters = sum(char in alphabet for char in map(_lower, word))
    return letters * (1 if _is_cased(word) else 0.6) if _is_latin(word) else 0


def _lower(char: str) -> str:
    return "ı" if char == "İ" else char.lower()


def _as_script(letters: str, commonest: str, word: str) -> float:
    if len(word) < 2 or not _is_cased(word) or not re.fullmatch(letters, word.lower()):
        return 0
    score = sum(1.1 if char in commonest else 0.6 for char in word.lower())
    # A neighbouring code page often gives the same letters in capitals.
    return score * (0.9 if word.isupper() else 1)


def _as_ideographs(codec: str, word: str) -> float:
    low, high, least = _IDEOGRAPHS[codec]
    runs = "".join(re.findall(r"[^\x00-\x7f]{2,}", word))
    codes = [char.encode(codec, "ignore") for char in runs]
    return sum(len(code) == 2 and low <= code <= high and code[1] >= least for code in codes)
