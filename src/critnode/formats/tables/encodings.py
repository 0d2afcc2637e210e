"""The text of a file that is not UTF-8 and does not say what it is."""

import re
from itertools import islice

from critnode.errors import InputError, option

# The code pages in which spreadsheets save. With rarer ones to choose from, guesses get worse.
_CODE_PAGES = [
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("gb18030", "cp932", "cp949", "cp950", "euc_jp", "koi8_r", "cp850"),
]
# Accented Latin letters come alone or in twos; longer runs belong to another script.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]")
_STRAY = re.compile("[\udc80-\udcff]")
_SOUND = re.compile("[^\0-\x7f\udc80-\udcff]")
_FOREIGN = re.compile(rb"[\x80-\xff]")
_SAMPLE, _SAMPLE_LINES = 200_000, 2000
# The commonest characters of each script, as its own code page lays them out in two bytes.
_COMMON_PAIRS = {
    "cp949": rb"[\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x98][\x40-\xfc]",
}
_KOREAN_ENDINGS = (0, 1, 4, 8, 16, 17, 19, 21)  # By their number in Unicode; 0 is none.


def decode_legacy(name: str, data: bytes, notes: list[str]) -> str:
    """The likeliest reading, with a note that names it and the next likeliest."""
    if (text := _mended_utf8(name, data, notes)) is not None:
        return text
    guesses = _guesses(data) if _NOT_WESTERN.search(data) else []
    guesses = list(dict.fromkeys([*guesses, "cp1252"]))
    for at, guess in enumerate(guesses):
        try:
            text = data.decode(guess)
        except UnicodeError:
            continue
        word = re.search(r"\w{0,12}[^\0-\x7f]\w{0,12}", text)
        other = (guesses[at + 1 :] or ["cp1250"])[0]
        notes.append(
            f"{name} is not UTF-8 and was read as {guess}; if names such as "
            f"{word[0] if word else ''!r} look wrong, give another, as in "
            f"{option('encoding', other)}"
        )
        return text
    raise InputError(f"{name} is not UTF-8 text; name its encoding with {option('encoding')}")


def _mended_utf8(name: str, data: bytes, notes: list[str]) -> str | None:
    """UTF-8 with rows pasted in from elsewhere. One code page for both would split their ids."""
    text = data.decode(errors="surrogateescape")
    spoilt = sound = 0
    for line in text.split("\n"):
        if not line.isascii():
            is_spoilt = bool(_STRAY.search(line))
            spoilt, sound = spoilt + is_spoilt, sound + (not is_spoilt)
    is_western = not re.search(f"{_STRAY.pattern}{{3}}", text)
    has_sound_text = sound and is_western and 20 * sound >= spoilt
    is_mostly_sound = len(_SOUND.findall(text, 0, _SAMPLE)) > 2 * len(_STRAY.findall(text))
    first = _STRAY.search(text)
    if not first or not (has_sound_text or is_mostly_sound):
        return None
    notes.append(
        f"{name} is UTF-8 but for some bytes, first in line "
        f"{text.count(chr(10), 0, first.start()) + 1}, which were read as cp1252"
    )
    return _STRAY.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), text)


def _guesses(data: bytes) -> list[str]:
    from charset_normalizer import from_bytes

    # Rows of numbers say nothing about the language, and would drown the few words that do.
    lines = filter(_FOREIGN.search, data.splitlines())
    sample = b"\n".join(islice(lines, _SAMPLE_LINES))
    paired = [
        page for page, pair in _COMMON_PAIRS.items() if _is_mostly(re.compile(pair), sample, page)
    ]
    return paired + [match.encoding for match in from_bytes(sample, cp_isolation=_CODE_PAGES)]


def _is_mostly(pair: re.Pattern[bytes], sample: bytes, page: str) -> bool:
    try:
        letters = [letter for letter in sample.decode(page)[:_SAMPLE] if not letter.isascii()]
    except UnicodeError:
        return False
    common = sum(bool(pair.fullmatch(letter.encode(page, "replace"))) for letter in letters)
    if page == "cp949":  # Chinese has the same bytes, but gives syllables with rare endings.
        common -= 2 * sum((ord(letter) - 0xAC00) % 28 not in _KOREAN_ENDINGS for letter in letters)
    return common >= 0.9 * len(letters)
