from collections.abc import Sequence
from typing import Any, TypeAlias

from numpy.typing import NDArray

_Array: TypeAlias = NDArray[Any]
_Factor: TypeAlias = tuple[int, Tables, float]
_Surface: TypeAlias = tuple[_Array, float, int, tuple[_Array, _Array] | None]

class Tables:
    def __init__(self, keys: Sequence[tuple[str, str]], is_kernel: bool) -> None: ...
    def exact(self) -> list[list[str]]: ...
    def exact_rows(self) -> list[list[list[str]]]: ...
    def layout(self) -> tuple[list[int], int, int, float]: ...
    def cutoff(self) -> float | None: ...
    def noise_gain(self) -> float: ...
    def placement(self) -> tuple[int, float]: ...
    def halo(
        self, boundary: str, len: int, start: int, stop: int
    ) -> tuple[int, int]: ...

def apply(
    array: _Array,
    outs: Sequence[_Array],
    sums: Sequence[Sequence[Sequence[_Factor]]],
    boundary: str,
    constant: float,
    block: tuple[int, int, int, int] | None,
) -> None: ...
def uneven(array: _Array, coordinates: _Array, axis: int, tables: Tables) -> _Array: ...
def matrix(
    shape: Sequence[int], factors: Sequence[_Factor], boundary: str
) -> tuple[_Array, _Array, _Array, tuple[int, int]]: ...
def smooth(
    times: _Array,
    values: _Array,
    order: int,
    cutoff: float | None,
    degree: int | None,
    has_errors: bool,
) -> tuple[_Array, _Array | None, float, int, float, bool]: ...
def recover(gy: _Array, gx: _Array, options: object) -> _Surface: ...
def recover_normals(
    pixels: _Array,
    bits: int,
    is_directx: bool,
    camera: Sequence[Sequence[float]] | None,
    options: object,
) -> _Surface: ...
def stitch(
    options: object, is_single: bool
) -> tuple[
    _Array, tuple[int, int], list[list[float]], list[tuple[int, int]], float
]: ...
def set_threads(count: int) -> None: ...
