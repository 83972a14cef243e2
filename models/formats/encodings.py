"""Guessing the encoding of a file that is not UTF.

chardet is made for running text, and among a table's few names it takes Korean or French for Chinese. So how
common the letters are decides first. chardet settles the close calls, and tells the Latin languages apart.
"""

from models.formats.code_pages import Reading, readings, words_in

_LATIN = ("cp1252", "cp1250", "cp1254")
_CHARDET_NAMES = {"gbk": "gb18030", "cp950": "big5hkscs", "euc_jp": "euc_jis_2004"}
# A reading is a rival this far behind the best, in log chance. The second is for a best with rare letters.
_CLOSE, _WIDE = 3, 7
# Most such files are Western, so chardet must favour another Latin code page by this factor.
_WESTERN_LEAD = 2.3
# Among rivals, it must favour one by this factor.
_CLEAR_LEAD = 1.2


def likely_texts(data: bytes) -> dict[str, str]:
    """The likeliest text and its close rivals, each with its encoding."""
    if not (found := readings(data)):
        return {}
    best, scores = found[0], _scores(data, found)
    near = [one for one in found if one.log_chance > best.log_chance - _WIDE]
    rivals = [one for one in near if one.log_chance > best.log_chance - _CLOSE or not best.is_familiar]
    if rivals == [best] and best.is_plausible:
        if best.encoding == "cp1252":
            scores["cp1252"] *= _WESTERN_LEAD
            best = max((one for one in near if one.encoding in _LATIN), key=lambda one: scores[one.encoding])
        return {best.text: best.encoding}
    most = max(scores[one.encoding] for one in rivals)
    return {one.text: one.encoding for one in rivals if 0 < most <= scores[one.encoding] * _CLEAR_LEAD}


def _scores(data: bytes, found: list[Reading]) -> dict[str, float]:
    import chardet

    names = {one.encoding: _CHARDET_NAMES.get(one.encoding, one.encoding) for one in found}
    guesses = chardet.detect_all(
        b" ".join(words_in(data)),
        ignore_threshold=True,
        include_encodings={"cp1252", *names.values()},
        compat_names=False,
    )
    confidence = {guess["encoding"]: guess["confidence"] for guess in guesses}
    return {page: confidence.get(name, 0.0) for page, name in names.items()}
