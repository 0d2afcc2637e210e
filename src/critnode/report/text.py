"""Numbers and users' text, as every kind of output shows them."""

import unicodedata
from decimal import Decimal

# Controls, surrogates, line and paragraph separators; and the marks that reorder a line.
_HIDDEN_CATEGORIES = {"Cc", "Cs", "Zl", "Zp"}
_HIDDEN_CHARACTERS = {*map(chr, [*range(0x202A, 0x202F), *range(0x2066, 0x206A), 0xFFFE, 0xFFFF])}


def visible(value: object) -> str:
    """The value as text, with what a terminal would obey spelt out: ESC becomes `\\x1b`."""
    text = str(value)
    if text.isprintable():
        return text
    return "".join(
        ascii(letter)[1:-1]
        if letter in _HIDDEN_CHARACTERS or unicodedata.category(letter) in _HIDDEN_CATEGORIES
        else letter
        for letter in text
    )


def shortened(text: str, length: int) -> str:
    """At most `length` characters. Ids tend to differ at either end, so the middle goes."""
    if len(text) <= length:
        return text
    tail = (length - 3) // 2
    return f"{text[: length - 3 - tail]}...{text[-tail:]}"


def number(value: float, digits: int = 6) -> str:
    """Rounded to `digits` figures, but with no exponent for any everyday size."""
    if 10**digits - 1 <= abs(value) < 1e15:
        return f"{value:,.0f}"
    return f"{value:,.{digits}g}"


def percent(share: float) -> str:
    """Three figures, and more where three would round a part up to the whole."""
    digits = 3
    while share < 1 and digits < 17 and float(f"{100 * share:.{digits}g}") >= 100:
        digits += 1
    text = f"{100 * share:.{digits}g}"
    return f"{Decimal(text):,f}%" if share >= 1e-8 else f"{text}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
