"""Guessing the encoding of a file that is not UTF.

chardet is made for running text. A table has a few names among numbers, and there it may favour what no
language writes, so it chooses only among the code pages that give something like words.
"""

import re
import unicodedata
from contextlib import suppress

_LATIN = ("cp1252", "cp1250", "cp1254")
_ALPHABETS = (*_LATIN, "cp1251", "koi8-r", "cp866", "cp1253", "cp1255", "cp1256")
# By code page: chardet's name for it, and the older standard that holds its everyday characters.
_ASIAN = {
    "gbk": ("gb18030", "gb2312"),
    "cp950": ("big5hkscs", "big5"),
    "cp949": ("cp949", "iso2022_kr"),
    "cp932": ("cp932", "shift_jis"),
    "euc_jp": ("euc_jis_2004", "shift_jis"),
}
# Simplified Chinese is met more often than the code pages whose bytes it shares.
_SIMPLIFIED_LEAD = 1.3
# Most such files are Western, so chardet must favour another Latin code page by this factor.
_WESTERN_LEAD = 1.8
# Any other text that comes within this factor makes it a close call.
_CLEAR_LEAD = 1.1
_SAMPLE_LINES = 200
_PUNCTUATION = re.compile("[\xa0‘’“”„«»–—…]|(?<=[A-Za-z])[°·×]")


def likely_texts(data: bytes) -> dict[str, str]:
    """The likeliest text and its close rivals, each with its encoding."""
    lines = data.splitlines(keepends=True)
    if len(lines) > _SAMPLE_LINES:  # The telling words may stand far down.
        lines = [line for line in lines if not line.isascii()][:_SAMPLE_LINES]
    sample, texts = b"".join(lines), {}
    for page in (*_ALPHABETS, *_ASIAN):
        with suppress(UnicodeError):
            if _looks_like_words(sample.decode(page), page):
                texts[page] = data.decode(page)
    scores = _scores(sample, list(texts))
    if not any(scores.values()):  # chardet passes over Asian code pages where a few words are repeated.
        words = dict.fromkeys(word for word in re.findall(rb"[@-\xff]+", sample) if not word.isascii())
        scores = _scores(b" ".join(words), list(texts))
    if "cp1251" in texts:  # Its capitals are the small letters of KOI8-R, which chardet favours.
        small = sample.decode("cp1251").lower().encode("cp1251")
        scores["cp1251"] = max(scores["cp1251"], _scores(small, ["cp1251"])["cp1251"])
    latin = sorted((page for page in _LATIN if page in texts), key=lambda page: -scores[page])
    # Icelandic letters are rare, unlike the Turkish and Czech ones that share their codes.
    is_western = "cp1252" in texts and not re.search("(?i)[ðþý]", texts["cp1252"])
    if is_western and scores["cp1252"] * _WESTERN_LEAD >= scores[latin[0]]:
        scores["cp1252"] = scores[latin[0]]
        latin.sort(key=lambda page: page != "cp1252")
    likely: dict[str, str] = {}
    for page in sorted(texts, key=lambda page: -scores[page]):
        if page not in latin[1:] and scores[page] * _CLEAR_LEAD >= max(scores.values()):
            likely.setdefault(texts[page], page)
    return likely


def _scores(sample: bytes, pages: list[str]) -> dict[str, float]:
    import chardet

    names = {page: _ASIAN[page][0] if page in _ASIAN else page for page in pages}
    guesses = chardet.detect_all(
        sample, ignore_threshold=True, include_encodings={"cp1252", *names.values()}, compat_names=False
    )
    found = {guess["encoding"]: guess["confidence"] for guess in guesses}
    return {
        page: found.get(name, 0.0) * (_SIMPLIFIED_LEAD if page == "gbk" else 1)
        for page, name in names.items()
    }


def _looks_like_words(text: str, page: str) -> bool:
    found = re.findall(r"[A-Za-z\x80-\U0010ffff]+", _PUNCTUATION.sub(" ", text[:50_000]))
    words = {word for word in found if not word.isascii()}
    if page not in _ASIAN:
        return 3 * sum(map(_is_garbled, words)) <= len(words)
    if re.search("[\ue000-\uf8ff]", text):  # Codes for private use.
        return False
    letters = [letter for word in words for letter in word if not letter.isascii()]
    return 5 * sum(not letter.encode(_ASIAN[page][1], "ignore") for letter in letters) <= len(letters)


def _is_garbled(word: str) -> bool:
    """Whether it mixes scripts, has signs or capitals among its letters, or is Latin with only accents."""
    word = re.sub("[µºªß]", "s", word) if len(word) < 2 or re.search("[A-Za-z]", word) else word
    scripts = {unicodedata.name(letter).split()[0] for letter in word if letter.isalpha()}
    shape = "".join(map(_kind, word))
    return len(scripts) > 1 or bool(
        re.search(r"[aAéÉ]#[aAéÉ]|#[#éÉ]|[éÉ]#|aÉ|é[AÉ]", shape)
        or (scripts == {"LATIN"} and re.fullmatch("[éÉ]{3,}", shape))
    )


def _kind(letter: str) -> str:
    """a or A for a plain letter, é or É for any other, and # for a sign."""
    if unicodedata.category(letter)[0] not in "LM" or letter == "ƒ":
        return "#"
    return ("aA" if letter.isascii() else "éÉ")[letter.isupper()]
