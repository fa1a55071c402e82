"""Memory for results.

The system clears each new page, which takes twice as long as a derivative does. So the
memory of the last large result that was dropped serves the next one of its size.
"""

from collections import deque
from math import prod
from typing import Any

import numpy as np

from ._arrays import Array

# The allocator itself reuses smaller blocks, and larger ones are too much to keep idle.
_KEPT_BYTES = range(4 << 20, (128 << 20) + 1)
_spare: deque[Array] = deque(maxlen=1)


class _Lease:
    """The base of a result and of all its views, so it outlives them."""

    def __init__(
        self, memory: Array, shape: tuple[int, ...], dtype: np.dtype[Any]
    ) -> None:
        self._memory, self._spare = memory, _spare
        self.__array_interface__ = memory.view(dtype).reshape(shape).__array_interface__

    def __del__(self) -> None:
        self._spare.append(self._memory)


def empty(shape: tuple[int, ...], dtype: np.dtype[Any]) -> Array:
    size = prod(shape) * dtype.itemsize
    if size not in _KEPT_BYTES:
        return np.empty(shape, dtype)
    try:
        memory = _spare.pop()
    except IndexError:
        memory = None
    if memory is None or memory.size != size:
        memory = np.empty(size, np.uint8)
    return np.asarray(_Lease(memory, shape, dtype))
