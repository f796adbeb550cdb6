# SPDX-License-Identifier: GPL-3.0-or-later
"""The share of decisions that pruning changes, at its worst SNR from 0 to 30 dB."""

import numpy as np
from common import row
from gnuradio import dstbc
from gnuradio.dstbc.bench.timing import frames_of
from gnuradio.dstbc.simulation import Curve

for decoder, modulation, frames in (
    ("itic", "qpsk", 10_000),
    ("mmpl", "bpsk", 10_000),
    ("mmpl", "qpsk", 1500),
):
    scheme, shares = dstbc.Scheme(modulation=modulation), []
    for snr_db in range(0, 31, 2):
        y = frames_of(Curve("itic", scheme=scheme), snr_db, frames)
        pruned, full = (
            dstbc.decode(scheme, y, [0, 0.5], snr_db, decoder, exhaustive=flag)
            for flag in (False, True)
        )
        shares.append(np.mean((pruned != full).reshape(-1, scheme.bits_per_block).any(1)))
    row(decoder, modulation, frames * 128, f"{max(shares):.1e}", 2 * np.argmax(shares))
