# SPDX-License-Identifier: GPL-3.0-or-later
"""A known pattern of packets, and its error rates at the receiver."""

import hashlib
from dataclasses import dataclass
from typing import Sequence

from . import _arguments as take
from . import _native
from .bursts import Packet

_COUNT_BYTES = 2  # each payload begins with the number of packets in the test


def _pattern(user: int, sequence: int, size: int) -> bytes:
    return hashlib.shake_128(bytes([user]) + sequence.to_bytes(2, "big")).digest(size)


def bit_errors(sent: bytes, received: bytes) -> int:
    return (int.from_bytes(sent, "big") ^ int.from_bytes(received, "big")).bit_count()


class PatternPackets(Sequence[bytes]):
    def __init__(self, user: int, count: int, size: int) -> None:
        self._user = user
        self._count = take.whole("the link test's number of packets", count, 1, 65535)
        self._size = take.whole(
            "packet size", size, 1, _native.MAX_PAYLOAD - _COUNT_BYTES
        )
        self.largest = _COUNT_BYTES + self._size

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: int) -> bytes:  # type: ignore[override]
        pattern = _pattern(self._user, range(self._count)[index], self._size)
        return self._count.to_bytes(_COUNT_BYTES, "big") + pattern


@dataclass
class Score:
    """One user through one decoder. Bits are counted in packets with a good header."""

    sent: int = 0
    delivered: int = 0
    bits: int = 0
    errors: int = 0
    foreign: int = 0  # good packets that are not the pattern
    finished: bool = False

    def add(self, packet: Packet) -> None:
        body = packet.payload[_COUNT_BYTES:]
        errors = bit_errors(_pattern(packet.user, packet.sequence, len(body)), body)
        if packet.intact and (errors or not body):
            self.foreign += 1
            return
        self.sent = max(self.sent, packet.sequence + 1)
        if packet.intact:
            self.sent = int.from_bytes(packet.payload[:_COUNT_BYTES], "big")
            self.delivered += 1
        self.finished = self.delivered > 0 and packet.sequence + 1 == self.sent
        self.bits += 8 * len(body)
        self.errors += errors
