"""How likely a file's words are in each legacy encoding, by how common their letters are."""

import math
import re
from collections.abc import Callable
from functools import partial
from itertools import islice, pairwise
from typing import NamedTuple

from models.formats.common_letters import ARABIC, GREEK, HAN, HANGUL, HEBREW, RUSSIAN

# Two-byte letters may end in any byte from @ up.
_WORD = re.compile(rb"[@-\xff]+")
_MOST_WORDS = 2000
_SIGNS = "€£°µ²³½¼¾×±§©®·–—‘’‚“”„…«»ºª¿¡№\xa0"
_WIDE_SIGNS = "，。、（）：；－／～・·　【】「」％＃×°℃Φφ"
_RARE = 1e-6


class Reading(NamedTuple):
    encoding: str
    text: str
    log_chance: float
    # Whether the text is ordinary for this encoding, whatever the other readings are like.
    is_plausible: bool
    # Whether at least half of its letters are common ones.
    is_familiar: bool


def _latin(letter: str, common: str) -> float:
    if letter.lower() in common:
        return 4e-3 if letter.islower() else 2e-3
    return 5e-4 if letter in _SIGNS or (letter.isalpha() and letter.lower() not in "ðþýÿƒˆ") else 1e-5


def _alphabet(letter: str, by_frequency: str) -> float:
    if (rank := by_frequency.find(letter.lower())) >= 0:
        return 0.1 * 0.9**rank
    return 5e-4 if letter in _SIGNS else _RARE


def _korean(letter: str) -> float:
    if letter in HANGUL:
        return 2e-3
    return 3e-5 if "가" <= letter <= "힣" and letter.encode("cp949")[1] >= 0xA1 else _other_wide(letter) / 2


def _han(letter: str, encoding: str, first_level: tuple[int, int]) -> float:
    """Each standard keeps its everyday characters in one range of codes."""
    code = int.from_bytes(letter.encode(encoding, errors="replace"), "big")
    if first_level[0] <= code <= first_level[1] and (encoding != "gbk" or code & 0xFF >= 0xA1):
        # Big5 spreads the same chance over more characters.
        return 1e-3 if letter in HAN else 2e-5 if encoding == "cp950" else 6e-5
    return _other_wide(letter)


def _japanese(letter: str, encoding: str, first_level: tuple[int, int]) -> float:
    if "ぁ" <= letter <= "ん" or "ァ" <= letter <= "ヶ" or letter == "ー":
        return 4e-3
    if "ｦ" <= letter <= "ﾟ":
        return 4e-2 if letter in "ｰﾝﾞﾟｽﾄﾙﾌｼｸﾗｲﾘｯ" else 8e-3
    return _han(letter, encoding, first_level)


def _other_wide(letter: str) -> float:
    return 1e-3 if letter in _WIDE_SIGNS else 1e-4 if "０" <= letter <= "ｚ" else _RARE


# The chance of each letter, and the log of how often such a file is met.
_ENCODINGS: dict[str, tuple[Callable[[str], float], float]] = {
    "cp1252": (partial(_latin, common="éäöüßáíóñçãèàåøæêúõâôë"), 1),
    "cp1250": (partial(_latin, common="áéíóúýčěřšžůąćęłńśżőűăşţ"), -2.5),
    "cp1254": (partial(_latin, common="çğıöşü"), -2.5),
    "gbk": (partial(_han, encoding="gbk", first_level=(0xB0A1, 0xD7F9)), 0),
    "cp949": (_korean, -1),
    "cp950": (partial(_han, encoding="cp950", first_level=(0xA440, 0xC67E)), -1),
    "cp932": (partial(_japanese, encoding="cp932", first_level=(0x889F, 0x9872)), -1),
    "euc_jp": (partial(_japanese, encoding="euc_jp", first_level=(0xB0A1, 0xCFD3)), -3),
    "cp1251": (partial(_alphabet, by_frequency=RUSSIAN), -1),
    "koi8-r": (partial(_alphabet, by_frequency=RUSSIAN), -4),
    "cp866": (partial(_alphabet, by_frequency=RUSSIAN), -4),
    "cp1253": (partial(_alphabet, by_frequency=GREEK), -3),
    "cp1255": (partial(_alphabet, by_frequency=HEBREW), -3),
    "cp1256": (partial(_alphabet, by_frequency=ARABIC), -3),
}


def _is_odd(before: str, after: str) -> bool:
    """Whether two neighbours are unlike any in a real word."""
    if before.isascii() and after.isascii():
        return False
    if after in "ﾞﾟ":
        return not ("ﾊ" <= before <= "ﾎ" or (after == "ﾞ" and ("ｶ" <= before <= "ﾄ" or before == "ｳ")))
    if "ｧ" <= after <= "ｮ":
        return before not in "ｷｼﾁﾆﾋﾐﾘﾌﾃﾄｳﾞﾟ"
    if before in "²³¹¼½¾±£¥" and after.isalpha():
        return True
    if not (before.isalpha() and after.isalpha()):
        return False
    if before.islower() and after.isupper():
        return True
    low, high = sorted((before, after))
    if low <= "ž" < high:
        return low.islower() or high <= "\u06ff"
    return ("ｦ" <= before <= "ﾟ") != ("ｦ" <= after <= "ﾟ")


def _log_chance(word: str, chance: Callable[[str], float]) -> float:
    letters = sum(math.log(0.04 if letter.isascii() else chance(letter)) for letter in word)
    return letters - 6 * sum(_is_odd(*pair) for pair in pairwise(word))


def words_in(data: bytes) -> list[bytes]:
    """Those that are not plain ASCII, once each."""
    found = (match[0][:200] for match in _WORD.finditer(data) if not match[0].isascii())
    return list(dict.fromkeys(islice(found, _MOST_WORDS)))


def readings(data: bytes) -> list[Reading]:
    """The encodings in which all of `data` is valid, the likeliest first."""
    words = words_in(data)
    # Bytes drawn at random would have this chance, and real text does better.
    noise = sum(math.log(0.04 if byte < 0x80 else 1 / 400) for word in words for byte in word)
    result = []
    for encoding, (chance, prior) in _ENCODINGS.items():
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        decoded = [word.decode(encoding, errors="ignore") for word in words]
        total = sum(_log_chance(word, chance) for word in decoded)
        common = [chance(letter) >= 5e-4 for letter in set("".join(decoded)) if not letter.isascii()]
        result.append(
            Reading(encoding, text, total + prior, total > noise - 3, 2 * sum(common) >= len(common))
        )
    result.sort(key=lambda reading: -reading.log_chance)
    # Code pages overlap, and those that give the same text are no rivals.
    return [one for k, one in enumerate(result) if all(one.text != other.text for other in result[:k])]
