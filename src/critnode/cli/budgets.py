"""Lists of budgets, as `sweep --budgets` and `batch --budget` take them."""

import re
from decimal import Decimal, DecimalException

from critnode.errors import InputError

MOST_BUDGETS = 10_000


def parse_budgets(text: str, notes: list[str] | None = None) -> list[str]:
    """Budgets between commas. START:STOP:STEP includes STOP, and is in shares if it has a %."""
    check_commas("--budgets", text, [] if notes is None else notes)
    budgets: list[str] = []
    for item in text.split(","):
        budgets += _spread(item) if ":" in item else [item]
    return budgets


def check_commas(flag: str, text: str, notes: list[str]) -> None:
    """Commas part budgets, so 1,000 would be the budgets 1 and 0."""
    is_grouped = re.fullmatch(r"(?:[1-9]\d{0,2},\d{3}(?:, ?|$))+", text)
    parts = [int(part) for part in text.split(",") if part.strip()] if is_grouped else []
    advice = "commas part the budgets, so write each without a thousands separator: 1000,2500"
    if re.search(r"\d,0\d\d(?!\d)", text) or len(set(parts)) < len(parts):
        raise InputError(f"{flag} {text}: {advice}")
    if len(parts) > 2 and parts != sorted(parts):
        notes.append(f"{flag} {text} was read as {len(parts)} budgets; {advice}")


def _spread(item: str) -> list[str]:
    try:
        start, stop, step = (Decimal(part.strip().removesuffix("%")) for part in item.split(":"))
        if not (0 <= start <= stop and step > 0 and step.is_finite()):
            raise ValueError
        steps = (stop - start) / step
    except (ValueError, DecimalException):
        raise InputError(
            f"--budgets: {item!r} is not a rising range START:STOP:STEP, such as 0:50:5"
        ) from None
    if steps >= MOST_BUDGETS:
        raise InputError(f"--budgets: {item!r} has more than {MOST_BUDGETS:,} budgets")
    unit = "%" if "%" in item else ""
    return [f"{start + count * step}{unit}" for count in range(int(steps) + 1)]
