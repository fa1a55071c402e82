"""How the library's warnings reach the caller."""

import sys
import warnings
from collections.abc import Iterable
from types import FrameType
from typing import Any


class Doubt(UserWarning):
    """A reason not to trust a result, with its cure. `kind` names it, as in "wrap"."""

    def __init__(self, kind: str, message: str) -> None:
        super().__init__(message)
        self.kind = kind

    def __reduce__(self) -> tuple[Any, ...]:
        return Doubt, (self.kind, str(self))


def warn(warning: str | Doubt) -> None:
    """Warns at the line that called the package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)


def doubt(told: Iterable[tuple[str, str]]) -> list[Doubt]:
    """The doubts that the compiled half told of. The first of each kind is a warning."""
    doubts = [Doubt(*each) for each in told]
    for kind in dict.fromkeys(each.kind for each in doubts):
        first, *more = (each for each in doubts if each.kind == kind)
        warn(Doubt(kind, f"{first} (and {len(more)} more)") if more else first)
    return doubts
