# SPDX-License-Identifier: GPL-3.0-or-later
"""The test pattern for frames. A frame's bits follow from its user and its number, so a
receiver in another program can make them too, whichever frames it has missed."""

from typing import Any, Iterable

import numpy as np
import pmt
from gnuradio import gr

from . import _arguments as take
from . import _native
from ._arguments import Array
from ._ownership import KeptByFlowgraph
from .scheme import Scheme

FRAME_NUMBER = pmt.intern("frame_number")


def pattern_bits(user: int, number: int, count: int) -> Array:
    """The first `count` bits of one of a user's frames."""
    return _native.pattern_bits(
        take.whole("user", user, 0, _native.MAX_USERS - 1),
        take.whole("number", number, 0, 2**62) % 65536,
        take.whole("count", count, 0),
    )


class pattern_source(KeptByFlowgraph, gr.sync_block):  # type: ignore[misc]
    """The test pattern of one user, frame after frame, one bit to a byte."""

    def __init__(self, scheme: Scheme, user: int, frame_blocks: int = 64) -> None:
        self._user = take.whole("user", user, 0, _native.MAX_USERS - 1)
        blocks = take.whole("frame_blocks", frame_blocks, 1, 10**6)
        self._frame = blocks * take.scheme(scheme).bits_per_block
        super().__init__("dstbc_pattern_source", None, [np.uint8])

    def work(self, inputs: Any, outputs: Any) -> int:
        number, done = divmod(self.nitems_written(0), self._frame)
        count = min(len(outputs[0]), self._frame - done)
        outputs[0][:count] = pattern_bits(self._user, number, done + count)[done:]
        return count


class PatternReference:
    """What one of a decoder's outputs should hold, by its `frame_number` tags."""

    def __init__(self) -> None:
        self._start, self._user, self._number = 0, 0, -1

    def expect(self, first: int, count: int, tags: Iterable[Any]) -> Array:
        """For `count` items from `first`: each bit, or -1 where the user was absent."""
        bits = np.full(count, -1, np.int8)
        done = first
        for tag in [*tags, None]:
            end = first + count if tag is None else tag.offset
            if self._number >= 0:
                frame = pattern_bits(self._user, self._number, end - self._start)
                bits[done - first : end - first] = frame[done - self._start :]
            if tag is not None:
                self._start = done = end
                self._user, self._number = pmt.to_python(tag.value)
        return bits
