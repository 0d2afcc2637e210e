"""The one guard that keeps a spreadsheet from taking a user's text for a formula."""

import re

_NEEDS_GUARD = re.compile(r"(?!-\d+(\.\d+)?\Z)[=+\-@'\s]")


def as_spreadsheet_text(text: str) -> str:
    """Behind an apostrophe if a spreadsheet would take it for a formula."""
    return f"'{text}" if _NEEDS_GUARD.match(text) else text


def from_spreadsheet_text(text: str) -> str:
    """The inverse. An apostrophe that guards nothing is part of the text."""
    return text[1:] if text.startswith("'") and _NEEDS_GUARD.match(text[1:]) else text
