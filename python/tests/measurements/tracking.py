# SPDX-License-Identifier: GPL-3.0-or-later
"""The tracking decoder against MMPL: gains, many users, the floor and Doppler."""

import numpy as np
from common import DOCS, row, snr_at
from gnuradio import dstbc
from gnuradio.dstbc import plots

BPSK, HALF = dstbc.Scheme(), (0, 0.5)


def point(decoder, snr_db, frames, delays=HALF, **link):
    return dstbc.simulate(BPSK, delays, snr_db, 2, decoder, 2, frames, **link)[0]


def shown(point):
    return f"{point.ber:.1e}" if point.errors else f"< {point.ber_high:.1e}"


print("SNR at BER 1e-3: mmpl, tracking, told")
for name, scheme, delays, snrs in (
    ("2 users, BPSK", BPSK, HALF, range(5, 12)),
    ("2 users, QPSK", dstbc.Scheme(modulation="qpsk"), HALF, range(9, 16)),
    ("3 users, BPSK", BPSK, (0, 1 / 3, 2 / 3), range(6, 13)),
):
    curves = [
        dstbc.simulate(scheme, delays, snrs, 2, decoder, frames=60_000, floor=1e-3)
        for decoder in ("mmpl", "tracking", "tracking-told")
    ]
    row(name, *(f"{snr_at(curve, 1e-3):.2f}" for curve in curves))

row("0.02 apart", *(shown(point(d, 8, 30_000, (0, 0.02))) for d in ("mmpl", "tracking")))
for users, frames in (4, 20_000), (6, 3000), (8, 1500):
    delays = np.arange(users) / users
    row(
        users,
        *(shown(point("tracking", snr_db, frames, delays)) for snr_db in (8, 12, 16)),
    )

names = "itic,mmpl,tracking,tracking-told"
curves = dstbc.simulate(
    BPSK, HALF, range(0, 28, 2), 2, names, 2, 1_000_000, 300, floor=1e-6
)
plots.plot_ber(
    curves,
    DOCS / "images/decoders.png",
    "Two users, Alamouti, BPSK, two receive antennas",
    1e-6,
)
row(*((p.snr_db, shown(p), p.error_frames) for p in curves if p.decoder == "tracking"))
for snr_db in 14, 17, 20:
    long = point("tracking", snr_db, 10_000, frame_blocks=10_000)
    row("10,000 blocks", snr_db, shown(long), long.errors, long.error_frames, long.bits)

rates = [1e-4, 3e-4, 1e-3, 2e-3, 3e-3, 5e-3, 1e-2, 2e-2, 3e-2]
axes = plots.new_axes(
    "Doppler (cycles per symbol)", "Bit error rate", "Two users at 10 dB"
)
for label, decoder, told, dashes in (
    ("MMPL, Method 2", "mmpl", 0, "-"),
    ("Tracking, defaults", "tracking", 0, "-"),
    ("Tracking, told the Doppler", "tracking", 1, "--"),
):
    points = [
        point(decoder, 10, 30_000, doppler=x, expected_doppler=told * x) for x in rates
    ]
    plots.draw_rates(axes, rates, points, label, dashes)
    row(label, *map(shown, points))
axes.set_xscale("log")
axes.legend()
plots.save(axes, DOCS / "images/doppler.png")
