# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples in from a radio, in the same form as from a recording."""

import queue
import threading
from typing import Any, Callable, Iterator

import numpy as np
import pmt
from gnuradio import gr

from .._arguments import Array
from ..recordings import Gap
from . import device
from .settings import RadioError, RadioSettings

_QUEUED_PIECES = 256
_SILENT_SECONDS = 30


class _Tap(gr.sync_block):  # type: ignore[misc]
    """Hands samples to another thread, with a Gap wherever `rx_time` jumps."""

    def __init__(self, antennas: int, rate: float) -> None:
        super().__init__("dstbc_tap", [np.complex64] * antennas, None)
        self.pieces: queue.Queue[Array | Gap] = queue.Queue(_QUEUED_PIECES)
        self.closing = threading.Event()
        self.on_backlog: Callable[[bool], None] = lambda behind: None
        self._rate = rate
        self._stamp: tuple[Any, ...] = ()  # sample, seconds, fraction

    def _put(self, piece: Array | Gap) -> None:
        self.on_backlog(self.pieces.qsize() > _QUEUED_PIECES // 2)
        while not self.closing.is_set():
            try:
                return self.pieces.put(piece, timeout=0.1)
            except queue.Full:
                continue

    def work(self, inputs: Any, outputs: Any) -> int:
        samples, first, done = np.array(inputs), self.nitems_read(0), 0
        for tag in self.get_tags_in_window(0, 0, samples.shape[1], pmt.intern("rx_time")):
            stamp = tag.offset, *pmt.to_python(tag.value)
            if self._stamp:
                counted, seconds, fraction = (a - b for a, b in zip(stamp, self._stamp))
                if missing := round((seconds + fraction) * self._rate) - counted:
                    self._put(samples[:, done : tag.offset - first])
                    self._put(Gap(max(missing, 0)))
                    done = tag.offset - first
            self._stamp = stamp
        self._put(samples[:, done:])
        return samples.shape[1]


class Listening:
    """A context in which `pieces` yields, and None whenever it has waited."""

    def __init__(self, settings: RadioSettings) -> None:
        self._radio, self.sample_rate = device.open_radio(False, settings)
        self._settings = settings
        self.antennas, self.frequency = len(settings.channels), settings.frequency
        self.waveform: dict[str, Any] = {}
        self.files: list[Any] = []
        self._graph, self._tap = gr.top_block(), _Tap(self.antennas, self.sample_rate)
        for port in range(self.antennas):
            self._graph.connect((self._radio, port), (self._tap, port))

    def watch_backlog(self, on_backlog: Callable[[bool], None]) -> None:
        """It is told, from another thread, whether the pieces are piling up."""
        self._tap.on_backlog = on_backlog

    def __enter__(self) -> "Listening":
        device.start(self._graph)
        try:
            device.read_back(self._radio, self._settings, self.sample_rate)
        except BaseException:
            self.__exit__()
            raise
        return self

    def pieces(self) -> Iterator[Array | Gap | None]:
        waits = 0
        while waits < 10 * _SILENT_SECONDS:
            try:
                yield self._tap.pieces.get(timeout=0.1)
                waits = 0
            except queue.Empty:
                waits += 1
                yield None
        raise RadioError("the radio sends no samples; check its link")

    @property
    def samples(self) -> int:
        """That have come from the radio, those in the queue included."""
        return self._tap.nitems_read(0)

    def stop_holding(self) -> None:
        """From now on samples are dropped, and no longer hold the radio up."""
        self._tap.closing.set()

    def last_pieces(self) -> Iterator[Array | Gap]:
        """What has been received already. No more will be."""
        self.stop_holding()
        while not self._tap.pieces.empty():
            yield self._tap.pieces.get()

    def __exit__(self, *failure: Any) -> None:
        self._tap.closing.set()
        self._graph.stop()
        self._graph.wait()
