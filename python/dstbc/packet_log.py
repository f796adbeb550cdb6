# SPDX-License-Identifier: GPL-3.0-or-later
"""A CSV row for each packet, written as it comes."""

import csv
from typing import Any

import pmt
from gnuradio import gr

from . import _arguments as take
from ._files import PathLike, naming
from ._ownership import KeptByFlowgraph
from .bursts import Packet
from .messages import packet_of
from .simulation.tables import cell

FORMAT_VERSION = 1
COLUMNS = (
    "user sequence start time intact bytes snr_db sinr_db level_db cfo cfo_hz delay "
    "pass decoder bit_errors format_version"
).split()


class PacketLog:
    """`time` and `cfo_hz` stay empty with no `sample_rate`."""

    def __init__(self, path: PathLike, sps: float, sample_rate: float | None) -> None:
        self._path, self._sps, self._rate = str(path), sps, sample_rate
        self._reference: float | None = None  # the start of user 0's last burst
        self._file = open(path, "w", newline="", buffering=1)
        self._write(COLUMNS)

    def _write(self, values: Any) -> None:
        with naming(self._path):
            csv.writer(self._file, lineterminator="\n").writerow(map(cell, values))

    def add(
        self, packet: Packet, decoder: str | None = None, bit_errors: int | None = None
    ) -> None:
        if packet.user == 0:
            self._reference = packet.start
        lag = None if self._reference is None else packet.start - self._reference
        self._write(
            [
                packet.user,
                packet.sequence,
                round(packet.start, 3),
                self._rate and round(packet.start / self._rate, 9),
                int(packet.intact),
                len(packet.payload),
                *(round(x, 2) for x in (packet.snr_db, packet.sinr_db, packet.level_db)),
                round(packet.cfo, 7),
                self._rate and round(packet.cfo * self._rate / self._sps, 2),
                lag and round(lag / self._sps % 1, 3) % 1,
                "first" if packet.retry == "none" else packet.retry,
                decoder,
                bit_errors,
                FORMAT_VERSION,
            ]
        )

    def close(self) -> None:
        with naming(self._path):
            self._file.close()


class packet_log(KeptByFlowgraph, gr.basic_block):  # type: ignore[misc]
    """The receiver's PDUs, on `in` and `failed` -> a CSV file, as `dstbc rx --log`."""

    def __init__(self, path: PathLike, sps: float = 8, sample_rate: float = 0) -> None:
        if not take.real("sps", sps) > 0:
            raise take.refuse("sps", sps, "above zero")
        self._log = PacketLog(path, sps, take.real("sample_rate", sample_rate) or None)
        super().__init__("dstbc_packet_log", None, None)
        self.rejected = 0
        for port, handler in ("in", self._note), ("failed", self._note_failed):
            self.message_port_register_in(pmt.intern(port))
            self.set_msg_handler(pmt.intern(port), handler)

    def _note(self, message: Any, intact: bool = True) -> None:
        try:
            self._log.add(packet_of(message, intact))
        except (AttributeError, TypeError, ValueError, RuntimeError, OSError) as error:
            self.rejected += 1
            if self.rejected == 1:
                gr.log.warn(f"packet_log: a message was not logged: {error}")

    def _note_failed(self, message: Any) -> None:
        self._note(message, False)

    def stop(self) -> bool:
        # The scheduler can end a block with its producer's last messages still queued.
        for port in map(pmt.intern, ("in", "failed")):
            while not self.empty_p(port):
                self._note(self.delete_head_nowait(port), str(port) == "in")
        return True
