# SPDX-License-Identifier: GPL-3.0-or-later
"""Bit error rates by Monte Carlo. The core runs the frames; this shares them out."""

from .curves import DECODERS, Curve
from .results import Point, load_results, save_results
from .sweep import Sweep, simulate

__all__ = [
    "DECODERS",
    "Curve",
    "Point",
    "Sweep",
    "load_results",
    "save_results",
    "simulate",
]
