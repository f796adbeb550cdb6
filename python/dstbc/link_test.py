# SPDX-License-Identifier: GPL-3.0-or-later
"""A known pattern of packets, and its error rates at the receiver."""

import hashlib
import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Sequence

from . import _arguments as take
from . import _native
from .bursts import Packet
from .simulation.counts import share_interval

FORMAT_VERSION = 1  # of its results
_PLAUSIBLE = 0.01
_COUNT_BYTES = 2  # each payload begins with the number of packets in the test


def _pattern(user: int, sequence: int, size: int) -> bytes:
    return hashlib.shake_128(bytes([user]) + sequence.to_bytes(2, "big")).digest(size)


def bit_errors(sent: bytes, received: bytes) -> int:
    return (int.from_bytes(sent, "big") ^ int.from_bytes(received, "big")).bit_count()


def has_restarted(last: tuple[float, float], new: tuple[float, float]) -> bool:
    """From two packets' (start, sequence). A late packet is no restart, nor is a wrap."""
    return new[0] > last[0] and not 0 < (new[1] - last[1]) % 65536 < 1 << 12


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


class _Heard(NamedTuple):
    start: float
    sequence: int
    total: int  # as its payload says
    intact: bool


def _stated_total(run: list[_Heard]) -> int:
    """From an intact packet; or by a vote on each bit, if all are clear; or else 0."""
    if intact := [each.total for each in run if each.intact]:
        return intact[0]
    shares = [sum(x.total >> bit & 1 for x in run) / len(run) for bit in range(16)]
    if min(abs(share - 0.5) for share in shares) < 0.8 / math.sqrt(len(run)):
        return 0
    return sum(round(share) << bit for bit, share in enumerate(shares))


def _run_length(run: list[_Heard], followed: bool) -> int:
    """The packets that a transmitter sent in one run of the test."""
    heard, total = run[-1].sequence + 1, _stated_total(run)
    if total < heard:
        return heard
    # A run that another followed was broken off, unless its end could well be lost.
    missed = 1 - len(run) / (heard + 1)
    return heard if followed and missed ** (total - heard) < _PLAUSIBLE else total


@dataclass
class Score:
    """One user through one decoder. Bits are counted in packets with a good header."""

    delivered: int = 0
    bits: int = 0
    errors: int = 0
    foreign: int = 0  # good packets that are not the pattern
    finished: bool = False
    _power: float = 0  # the sum of the SNRs
    _heard: list[_Heard] = field(default_factory=list)

    def add(self, packet: Packet) -> int | None:
        """Returns its bit errors, or None if it is not the pattern."""
        body = packet.payload[_COUNT_BYTES:]
        errors = bit_errors(_pattern(packet.user, packet.sequence, len(body)), body)
        if packet.intact and (errors or not body):
            self.foreign += 1
            return None
        total = int.from_bytes(packet.payload[:_COUNT_BYTES], "big")
        believed = packet.intact or any(each.total == total for each in self._heard[-1:])
        self.finished |= believed and packet.sequence + 1 == total
        self._heard.append(_Heard(packet.start, packet.sequence, total, packet.intact))
        self.delivered += packet.intact
        self.bits += 8 * len(body)
        self.errors += errors
        self._power += 10 ** (packet.snr_db / 10)
        return errors

    @property
    def sent(self) -> int:
        """Over every run: a sequence number that does not rise begins another."""
        runs: list[list[_Heard]] = []
        for each in sorted(self._heard):
            if not runs or each.sequence <= runs[-1][-1].sequence:
                runs.append([])
            runs[-1].append(each)
        return sum(_run_length(run, run is not runs[-1]) for run in runs)

    @property
    def snr_db(self) -> float | None:
        """The mean power's, over the bursts whose header was read."""
        mean = self._power / max(len(self._heard), 1)
        return 10 * math.log10(mean) if mean > 0 else None

    def row(self, sent: int) -> dict[str, Any]:
        lost = max(sent - self.delivered, 0)
        low, high = share_interval(lost, sent) if sent else (None, None)
        return dict(
            snr_db=self.snr_db,
            sent=sent,
            delivered=self.delivered,
            per=lost / sent if sent else None,
            per_low=low,
            per_high=high,
            bits=self.bits,
            errors=self.errors,
            ber=self.errors / self.bits if self.bits else None,
            format_version=FORMAT_VERSION,
        )
