# SPDX-License-Identifier: GPL-3.0-or-later
"""When each burst goes out, in seconds of the radio's own time.

Every burst is timed, in both modes, because only that starts a radio's channels together.
"""

import math
import time
from typing import Any, Iterator

from .settings import RadioError

_POLL_SECONDS = 0.002


def now(radio: Any) -> float:
    return radio.get_time_now().get_real_secs()


def wait_until(radio: Any, when: float) -> None:
    while now(radio) < when:
        time.sleep(_POLL_SECONDS)


def free_running(radio: Any, period: float, lead: float) -> Iterator[float]:
    when = -math.inf
    while True:
        yield (when := max(when + period, now(radio) + lead))


def _last_pulse(radio: Any) -> float:
    return radio.get_time_last_pps().get_real_secs()


def _next_pulse(radio: Any) -> float:
    before, deadline = _last_pulse(radio), now(radio) + 1.5
    while (pulse := _last_pulse(radio)) == before:
        if now(radio) > deadline and _last_pulse(radio) == before:
            raise RadioError(
                "no PPS pulse arrived, and slotted mode needs one. Check the PPS cable "
                "and --time-source, or leave --slotted out"
            )
        time.sleep(_POLL_SECONDS)
    return pulse


def slotted(radio: Any, period: float, lead: float, offset: float) -> Iterator[float]:
    """Slots start at each PPS pulse and every `period` after it, for every radio alike.

    A radio's second is measured between pulses, so a shared 10 MHz is not needed.
    """
    slots = int(1 / period)
    if slots == 0:
        raise ValueError(
            f"a burst lasts {period:.2f} s; in slotted mode it must fit in a second, so "
            "raise --rate or lower --packet-size"
        )
    earlier, pulse = _next_pulse(radio), _next_pulse(radio)
    second = (pulse - earlier) / max(round(pulse - earlier), 1)
    slot = math.ceil(min(lead, 1e6) + 0.25) * slots  # counted from `pulse`
    while True:
        whole, place = divmod(slot, slots)
        when = pulse + second * (whole + place * period + offset)
        slot += 1
        if when > now(radio) + lead:
            yield when
        if passed := round(((latest := _last_pulse(radio)) - pulse) / second):
            second, pulse, slot = (latest - pulse) / passed, latest, slot - passed * slots
