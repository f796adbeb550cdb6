# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's claims, from the data of the full figures."""

import numpy as np
from common import DOCS, row, snr_at
from gnuradio.dstbc.simulation import load_results

FIGURES = {n: load_results(DOCS / "figures" / f"fig{n}.csv") for n in range(4, 11)}


def curve(figure, decoder, method=None, delay=None):
    return [
        point
        for point in FIGURES[figure]
        if (point.decoder, point.method) == (decoder, method)
        and delay in (None, point.settings["delays"][1])
    ]


def slope(points):
    """Decades of BER for each 10 dB, fitted below 1e-3."""
    tail = [p for p in points if p.ber < 1e-3 and p.error_frames >= 20]
    weights = [p.ber / p.standard_error for p in tail]
    fit = np.polyfit(
        [p.snr_db for p in tail], np.log10([p.ber for p in tail]), 1, w=weights
    )
    return f"{-10 * fit[0]:.1f}"


def at(*arguments):
    points = curve(*arguments)
    return snr_at(points, 1e-4) if points else np.nan


CURVES = ("ml", None), ("mmpl", 2), ("itic", 2), ("m3bl", 2), ("iuif", 2), ("zf", None)
print("slopes, then the SNR at 1e-4, of", CURVES)
for n in range(4, 10):
    row(n, *(slope(curve(n, *each)) if curve(n, *each) else "" for each in CURVES))
for n in range(4, 10):
    row(n, *(f"{at(n, *each):.1f}" for each in CURVES))
print(
    "ITIC, three users behind two:",
    [round(at(9, "itic", m) - at(4, "itic", m), 2) for m in (1, 2, 3)],
)
for name in "itic", "mmpl":
    print(
        name,
        "Method 3 behind 1:",
        [round(at(n, name, 3) - at(n, name, 1), 2) for n in range(4, 10)],
    )
    row(name, *(f"{at(10, name, 3, x):.1f}" for x in (0.1, 0.2, 0.3, 0.4, 0.5)))
