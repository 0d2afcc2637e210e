"""The list that `sweep --budgets` takes."""

from decimal import Decimal, DecimalException

from critnode.errors import InputError

MOST_BUDGETS = 10_000


def parse_budgets(text: str) -> list[str]:
    """Budgets between commas. START:STOP:STEP includes STOP, and is in shares if it has a %."""
    budgets: list[str] = []
    for item in text.split(","):
        budgets += _spread(item) if ":" in item else [item]
    return budgets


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
