# SPDX-License-Identifier: GPL-3.0-or-later
"""What a radio is asked for."""

from dataclasses import dataclass
from typing import Sequence


@dataclass(frozen=True)
class RadioSettings:
    """Frequencies are in hertz. A `gain` of None is the middle of the radio's range."""

    args: str
    frequency: float
    rate: float
    channels: Sequence[int]
    gain: float | None = None
    antennas: Sequence[str] = ()
    clock_source: str | None = None
    time_source: str | None = None
    lo_offset: float | None = None  # None for just outside the sampled band


class RadioError(OSError):
    """The radio is not there or does not work, though it was rightly asked for."""
