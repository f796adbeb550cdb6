# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets delivered in the standard air. Arguments choose among its parts.

    standard.py [weak] [clean] [crowded] [hard] [endless] [CASE] [RECORDING ...]
"""

import sys
from pathlib import Path

import numpy as np
from common import DOCS, row, wanted

from standard_air import (
    CROWDED,
    HARD,
    STANDARD,
    UNCODED,
    recorded,
)  # isort: skip
from gnuradio.dstbc import plots
from gnuradio.dstbc.recordings import open_recording

LOOKS = ("-o", "#007A5A"), ("--s", "#D55E00"), (":^", "#0072B2")


def percent(air, packets=None, **options):
    usual = 500 if air.users <= 2 else min(200, -(-1500 // air.users // 25) * 25)
    return round(100 * air.share(packets or usual, **options), 1)


def draw(name, xlabel, title, x, curves):
    axes = plots.new_axes(xlabel, "Packets delivered (%)", title, (6, 3.8))
    for (label, shares), (look, colour) in zip(curves.items(), LOOKS):
        row(label, *shares)
        axes.plot(x, shares, look, color=colour, label=label, markerfacecolor="white")
    axes.set_ylim(-2, 102)
    axes.legend(loc="lower right")
    plots.save(axes, DOCS / f"images/{name}.png")


if wanted("weak"):
    row("3 and 7 dB", *(percent(STANDARD.but(snr_db=snr), 1000) for snr in (3, 7)))
    snrs = range(-3, 12, 2)
    kinds = (
        ("Coded", STANDARD, None),
        ("Coded, one pass", STANDARD, 0),
        ("Uncoded", UNCODED, None),
    )
    curves = {
        label: [percent(air.but(snr_db=snr), 200, effort=effort) for snr in snrs]
        for label, air, effort in kinds
    }
    draw("delivery", "SNR (dB)", "Two users, 256-byte packets", snrs, curves)

if wanted("clean"):
    for pulse in "rect", "rrc":
        air = UNCODED.but(pulse=pulse, size=64)
        runs = [(5, True), (5, False), (4.5, False)]
        row(
            pulse, *(percent(air.but(snr_db=s), 4000, effort=0, clean=c) for s, c in runs)
        )

for part, cases in ("crowded", CROWDED), ("hard", HARD):
    for name, (air, _) in cases.items():
        if wanted(part) or wanted(name):
            row(name, percent(air, 25, effort=0), percent(air))

for name, (air, _) in HARD.items():
    if (wanted("endless") and not air.load and air.users <= 8) or wanted(
        f"{name}, endless"
    ):
        row(f"{name}, endless", percent(air.but(endless=True)))

for path in filter(Path.is_file, map(Path, sys.argv[1:])):
    air = STANDARD.but(
        interferer=recorded(np.hstack(list(open_recording(path).pieces()))[0])
    )
    row(
        path.name,
        percent(air, 25, effort=0),
        percent(air),
        percent(air.but(endless=True)),
    )
