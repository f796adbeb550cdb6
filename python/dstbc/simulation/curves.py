# SPDX-License-Identifier: GPL-3.0-or-later
"""What is simulated: everything about a link but its SNR."""

import hashlib
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _arguments as take
from .. import _native
from ..scheme import Scheme

# Each decoder's name, and whether it has methods.
DECODERS = _native.sim_decoders()


@dataclass(frozen=True)
class Curve:
    """`doppler` is the channel's and `expected_doppler` the tracking decoder's."""

    decoder: str = "mmpl"
    method: int = 2
    scheme: Scheme = field(default_factory=Scheme)
    delays: ArrayLike = (0, 0.5)
    rx_antennas: int = 2
    gains_db: ArrayLike | None = None
    frame_blocks: int = 64
    pulse: take.PulseLike = "rect"
    rolloff: float = 0.5
    doppler: float = 0
    rician_k: float = 0
    window: int | None = None
    exhaustive: bool = False
    paths: int | None = None
    decision_delay: int | None = None
    expected_doppler: float = 0
    seed: int = 1

    @cached_property
    def _exact(self) -> dict[str, Any]:
        exact: dict[str, Any] = dict(
            decoder=take.text("decoder", self.decoder),
            exhaustive=bool(self.exhaustive),
            seed=take.seed(self.seed),
        )
        for name in "method", "rx_antennas", "frame_blocks":
            exact[name] = take.whole(name, getattr(self, name))
        for name in "window", "paths", "decision_delay":
            exact[name] = take.whole(name, getattr(self, name) or 0)
        for name in "delays", "gains_db":
            exact[name] = take.reals(name, getattr(self, name))
        for name in "doppler", "rician_k", "expected_doppler":
            exact[name] = take.real(name, getattr(self, name))
        return exact

    def simulator(self, snr_db: float) -> _native.Simulator:
        return _native.Simulator(
            scheme=take.scheme(self.scheme),
            pulse=take.pulse(self.pulse, self.rolloff),
            snr_db=take.real("snr_db", snr_db),
            **self._exact,
        )

    def frames(self, snr_db: float, count: int) -> tuple[take.Array, ...]:
        """The samples, the channel, the bits sent and the bits decided, by frame."""
        simulator, exact = self.simulator(snr_db), self._exact
        users, antennas = len(exact["delays"]), exact["rx_antennas"]
        y = np.empty((count, antennas, simulator.frame_size()), np.complex64)
        channel = np.empty(
            (count, users, antennas, self.scheme.tx_antennas), np.complex64
        )
        bits = exact["frame_blocks"] * self.scheme.bits_per_block
        sent, decided = np.empty((2, count, users, bits), np.uint8)
        for f in range(count):
            simulator.inspect(f, y[f], channel[f], sent[f], decided[f])
        return y, channel, sent, decided

    def describe(self) -> dict[str, Any]:
        """The settings as plain values. `method` is None for a decoder with none."""
        named = isinstance(self.pulse, str)
        plain: dict[str, Any] = {
            **self._exact,
            "pulse": take.text("pulse", self.pulse) if named else "custom",
            "rolloff": take.real("rolloff", self.rolloff),
        }
        if not DECODERS.get(plain["decoder"]):
            plain["method"] = None
        return {
            "code": self.scheme.code,
            "modulation": self.scheme.modulation,
            "rotation": self.scheme.rotation,
            **{
                each.name: plain[each.name] for each in fields(self) if each.name in plain
            },
        }

    @cached_property
    def key(self) -> str:
        """Equal for curves that give the same counts."""
        taps = take.pulse(self.pulse, self.rolloff).taps(16)
        content = self.scheme.codebook.tobytes() + taps.tobytes()
        return hashlib.sha256(repr(self.describe()).encode() + content).hexdigest()
