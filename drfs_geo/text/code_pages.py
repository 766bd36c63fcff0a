"""Tell which legacy code page some bytes are in. A few names are little evidence, so callers say what was guessed."""

import codecs
import re
import unicodedata
from itertools import pairwise

WESTERN = "cp1252"

_LATIN = {WESTERN: "Windows-1252", "cp1250": "Windows-1250", "cp850": "DOS-850", "mac-roman": "Mac Roman"}
_OTHER_ALPHABETS = {
    "cp1251": "Windows-1251",
    "koi8-r": "KOI8-R",
    "cp1253": "Windows-1253",
    "cp1255": "Windows-1255",
    "cp1256": "Windows-1256",
    "cp874": "Windows-874",
}
_EAST_ASIAN = {"cp932": "Shift-JIS", "euc_jis_2004": "EUC-JP", "gb18030": "GBK", "big5hkscs": "Big5", "cp949": "EUC-KR"}
_NAMES = _LATIN | _OTHER_ALPHABETS | _EAST_ASIAN

# A word, as far as bytes can tell. The second byte of an East Asian character may be any from @ to ~.
_WORD = re.compile(rb"[@-~\x80-\xff]+")
_MOST_WORDS = 2000
_PUNCTUATION = "\xa0\u2018\u2019\u201c\u201d\u2013\u2014«»…•·°ºª€£§²\xb4®™"
_NOT_LATIN = re.compile(r"[^\0-\x7f]{4}|[\u0192\u02c6]")
_MISFIT_SHARE = 0.1


def code_page_name(encoding: str) -> str:
    """Return the name by which people know a code page."""
    return _NAMES.get(encoding, encoding)


def is_utf8(sample: bytes) -> bool:
    """Tell whether bytes are UTF-8, perhaps with a stray byte of another encoding."""
    text = sample.decode("utf-8", "replace")
    return 4 * text.count("\ufffd") <= len(re.sub(r"[\0-\x7f\ufffd]+", "", text))


def guess_code_page(sample: bytes) -> str:
    """Return the likeliest code page. Windows-1252 wins wherever it gives words that could be Western."""
    words = [word for word in dict.fromkeys(_WORD.findall(sample)) if not is_utf8(word)][:_MOST_WORDS]
    if _fits(words, WESTERN):
        return "cp1250" if _looks_slavic(words) and _fits(words, "cp1250") else WESTERN
    import chardet

    # Accented letters stand among plain ones, while a word in another script has few plain bytes or none.
    latin = [name for name in _LATIN if _fits(words, name)]
    if latin and 2 * sum(bool(re.search(rb"[a-z]{2}", word)) for word in words) > len(words):
        candidates = latin
    else:
        candidates = latin + [name for name in (*_OTHER_ALPHABETS, *_EAST_ASIAN) if _fits(words, name)]
    if len(candidates) < 2:
        return next(iter(candidates), WESTERN)
    found = chardet.detect(
        b" ".join(words), include_encodings=candidates, no_match_encoding=candidates[0], compat_names=False
    )["encoding"]
    return codecs.lookup(found).name if found else candidates[0]


def _looks_slavic(words: list[bytes]) -> bool:
    """Czech or Croatian gives letters in Windows-1252 too, but has š, ž or ě, and lacks some common Western ones."""
    text = b" ".join(words).decode("cp1250", "replace").lower()
    western = b" ".join(words).decode(WESTERN, "replace").lower()
    return bool(re.search(r"[šž]|ě\w", text) and re.search("[čćđěňřů]", text) and not re.search("[àãåçêñõ]", western))


def _fits(words: list[bytes], encoding: str) -> bool:
    misfits = 0
    for word in words:
        text = word.decode(encoding, "replace")
        if encoding in _EAST_ASIAN:
            # Chinese read as Korean gives Hangul mixed with Chinese characters, which Korean names seldom have.
            misfits += bool(re.search("[\ufffd\u4e00-\u9fff]" if encoding == "cp949" else "\ufffd", text))
        else:
            misfits += not _is_word(text, latin=encoding in _LATIN)
    return misfits <= _MISFIT_SHARE * len(words)


def _is_word(text: str, *, latin: bool) -> bool:
    """A wrong code page puts signs inside words, capitals after small letters, and accents on every letter."""
    if len(text) == 1:
        return text != "\ufffd"
    letters = re.sub(f"[{_PUNCTUATION}]|^[¿¡](?=[A-Z])", " ", text)
    if any(not letter.isascii() and unicodedata.category(letter)[0] not in "LM" for letter in letters):
        return False
    for before, after in pairwise(letters):
        if before.islower() and before != "ß" and after.isupper() and not after.isascii():
            return False
    has_plain_letters = bool(re.search("[a-zA-Z]", letters))
    if latin:
        return (has_plain_letters or len(letters.replace(" ", "")) < 2) and not _NOT_LATIN.search(letters)
    return not has_plain_letters
