"""What every reader is given: the user's options, and a place for notes."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from critnode.core.columns import Notation
from critnode.errors import InputError, quoted

ROLES = ("source", "target", "id", "parent", "name", "x", "y", "pair_cost")
_MARKS = {
    "point": Notation.POINT,
    ".": Notation.POINT,
    "comma": Notation.COMMA,
    ",": Notation.COMMA,
}


@dataclass
class Context:
    format: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    encoding: str | None = None
    decimal: str | None = None
    notes: list[str] = field(default_factory=list)
    close_switches: bool = False
    snap: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.columns, Mapping):
            raise InputError(f"columns must map roles to names, not {quoted(self.columns)}")
        for role in self.columns:
            if role not in ROLES:
                raise InputError(
                    f"unknown column role {quoted(role)}; choose from {', '.join(ROLES)}. "
                    "Attributes have options of their own, such as --cost NAME"
                )
        if self.decimal is not None and self.decimal not in tuple(_MARKS):
            raise InputError(f"decimal must be 'point' or 'comma', not {quoted(self.decimal)}")

    @property
    def notation(self) -> Notation | None:
        return _MARKS.get(self.decimal or "")
