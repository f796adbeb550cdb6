# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's blocks behind frame_sync: what estimation, CFO and clock drift cost.

    frames.py [estimation] [cfo] [drift]
"""

import os
import tempfile

import numpy as np
from common import row, wanted

from frame_link import against_told, channel, framed, receive  # isort: skip

SNRS = {"itic": (14, 16, 18, 21), "mmpl": (8, 10, 12, 15), "tracking": (5, 7, 9, 12)}
folder = tempfile.TemporaryDirectory()
os.chdir(folder.name)


def crossing(snrs, rates):
    """The SNR for a BER of 1e-3."""
    logs = -np.log(np.maximum(rates, 1e-6))
    return round(np.interp(-np.log(1e-3), logs, snrs, np.nan, np.nan), 2)


def needed(decoder, frames, blocks=64, sps=8, **impairments):
    bursts, rates = [framed(user, frames, sps, blocks) for user in (0, 1)], []
    for snr in SNRS[decoder]:
        rng = np.random.default_rng(1)
        air, _ = channel(rng, bursts, snr, (0, 0.5), sps=sps, **impairments)
        rates.append(receive(air, [decoder], sps, blocks).ber[decoder])
        if rates[-1] < 1e-3:
            break
    return crossing(SNRS[decoder][: len(rates)], rates)


for decoder in ("itic", "mmpl") if wanted("estimation") else ():
    snrs = SNRS[decoder][:3]
    runs = np.array([against_told(decoder, snr, 2000) for snr in snrs]).T
    row(
        decoder,
        crossing(snrs, runs[0]),
        crossing(snrs, runs[1]),
        f"found {runs[3].min()}",
    )

for apart in (0, 0.005, 0.01, 0.02, 0.04, 0.1) if wanted("cfo") else ():
    row(apart, *(needed(name, 1000, cfo=(-apart / 2, apart / 2)) for name in SNRS))

for ppm in (0, 20, 40, 80) if wanted("drift") else ():
    row(f"{ppm} ppm", *(needed(name, 300, 1024, ppm=ppm) for name in SNRS))
