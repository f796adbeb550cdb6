# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether raw files hold another sample format than they were read in."""

import warnings
from itertools import islice
from typing import Any, Sequence

from .._files import PathLike
from ..recordings import open_recording
from ..recordings.reader import samples_only
from .finding import Finding
from .stretch import LoudestStretch
from .trials import Setup, Trial

_FORMATS = "cf32", "ci16", "cf64", "ci8", "cu8", "ci16_be", "ci32"
_PIECES = 32


def _delivered(names: Sequence[PathLike], form: dict[str, Any], setup: Setup) -> int:
    loudest = LoudestStretch()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            recording = open_recording(*names, **form)
        for piece in islice(samples_only(recording.pieces()), _PIECES):
            loudest.add(piece)
    except (ValueError, OSError):  # it states its own format, or is no plain file
        return 0
    samples = loudest.take()
    return 0 if samples is None else sum(p.intact for p in Trial(samples, setup).packets)


def other_format(
    names: Sequence[PathLike], channels: int | None, setup: Setup
) -> Finding | None:
    """For files that gave no packet. Only a format that gives one is named."""
    for name in _FORMATS:
        if _delivered(names, dict(datatype=name, channels=channels), setup):
            return Finding("format", f"the sample format is {name}", f"--format {name}")
    return None
