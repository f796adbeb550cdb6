# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets delivered, on the tests' own NumPy channel."""

import numpy as np
from common import DOCS, row

import radio_model as radio  # isort: skip
from gnuradio import dstbc
from gnuradio.dstbc import plots

for name, (_, decoder, _, arguments) in radio.CASES.items():
    rounds = 10 if "size" in arguments else 100
    shares = []
    for pulse in ("rect", "rrc")[: 1 + (decoder == "tracking")]:
        runs = [
            radio.run_case(name, seed, rounds, pulse) for seed in range(1000 // rounds)
        ]
        shares.append(f"{100 * np.mean(runs, axis=0).min():.1f}%")
    row(name, *shares)

snrs, scheme, found, told = range(2, 15), dstbc.Scheme(), [], []
for snr_db in snrs:
    shares = []
    for seed in range(10):
        air, sent = radio.traffic(seed, scheme, [snr_db] * 2, 100)
        both = dstbc.receive(scheme, air, 2), radio.receive_told(scheme, air, sent, 2)
        shares.append([100 * radio.delivered(packets, sent).mean() for packets in both])
    for values, share in zip((found, told), np.mean(shares, axis=0)):
        values.append(share)
print("SNR at 90%:", *(f"{np.interp(90, values, snrs):.2f}" for values in (found, told)))
axes = plots.new_axes("SNR (dB)", "Packets delivered (%)", "Two users, 64-byte packets")
axes.plot(
    snrs, told, "k--d", markerfacecolor="white", label="Told timing, carrier and power"
)
axes.plot(snrs, found, "-o", color="#007A5A", label="Told nothing")
axes.legend(loc="lower right")
plots.save(axes, DOCS / "images/delivery.png")
