"""Fonts for users' text, which may be in any script."""

from collections.abc import Iterable

from matplotlib import font_manager, rcParams


def fonts_for(texts: Iterable[str]) -> tuple[list[str], bool]:
    """The font families to draw with, and whether they have every letter."""
    families = list(rcParams["font.family"])
    missing = {ord(letter) for text in texts for letter in text if not letter.isascii()}
    for family in families if missing else ():
        missing -= _letters(font_manager.findfont(font_manager.FontProperties(family=[family])))
    for font in font_manager.fontManager.ttflist if missing else ():
        # The last resort has a box for every letter.
        is_plain = font.style == "normal" and font.weight == 400 and "Last Resort" not in font.name
        if is_plain and missing and (found := missing & _letters(font.fname)):
            families.append(font.name)
            missing -= found
    return families, not missing


def _letters(path: str) -> set[int]:
    try:
        return set(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError):  # Matplotlib's list of fonts outlives the files.
        return set()
