# SPDX-License-Identifier: GPL-3.0-or-later
"""One link test between radios that are all on this computer."""

import re
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any, Callable, Sequence

from .._arguments import Array
from ..link_test import PatternPackets
from ..recordings import Gap
from ..scheme import Scheme
from .listen import Listening
from .send import Sending
from .settings import RadioSettings

_LAST_SECONDS = 0.1  # of samples after the last burst has left


def _for_one_program(radio: RadioSettings, number: int) -> RadioSettings:
    """Software radios in one program need serials, and must not wait for each other."""
    if "type=virtual" not in radio.args.replace(" ", ""):
        return radio
    args = re.sub(r"wait_for\s*=\s*\d+", "wait_for=1", radio.args)
    return replace(radio, args=args + f",serial=sweep{number}" * ("serial" not in args))


@dataclass(frozen=True)
class LinkSweep:
    """User j is transmitter j. `shape` has the transmitter's keyword arguments."""

    receiver: RadioSettings
    transmitters: Sequence[RadioSettings]
    scheme: Scheme
    shape: dict[str, Any]
    packets: int
    packet_size: int
    lead: float

    def measure(
        self,
        gain: float | None,
        delay: float | None,
        take: Callable[[Array | Gap], None],
    ) -> list[str]:
        """Gives `take` what the receiver hears, and returns the transmitters' troubles.

        With a `delay`, bursts go in slots, and user j is j delays late.
        """
        users = range(len(self.transmitters))
        patterns = [PatternPackets(j, self.packets, self.packet_size) for j in users]
        listening = Listening(_for_one_program(self.receiver, 0))
        senders = [
            Sending(
                _for_one_program(replace(radio, gain=gain), j + 1),
                self.scheme,
                j,
                self.shape,
                patterns[j].largest,
            )
            for j, radio in zip(users, self.transmitters)
        ]
        together = threading.Barrier(len(senders))
        with listening, ThreadPoolExecutor(len(senders)) as pool:
            runs = [
                pool.submit(
                    each.run,
                    enumerate(patterns[j]),
                    0,
                    self.lead,
                    delay and j * delay,
                    together=together,
                )
                for j, each in zip(users, senders)
            ]
            try:
                self._listen(listening, dict(zip(senders, runs)), take)
            finally:
                together.abort()
                listening.stop_holding()
                for each in senders:
                    each.cancel()
        return [trouble for each in senders for trouble in each.troubles()]

    @staticmethod
    def _listen(
        listening: Listening,
        runs: dict[Sending, Any],
        take: Callable[[Array | Gap], None],
    ) -> None:
        end = None
        for piece in listening.pieces():
            if piece is not None:
                take(piece)
            ended = [sender for sender, run in runs.items() if run.done()]
            for sender in ended:
                runs[sender].result()  # raises its error
                sender.idle()
            if end is None and len(ended) == len(runs):
                end = listening.samples + _LAST_SECONDS * listening.sample_rate
            if end is not None and listening.samples >= end:
                break
        for piece in listening.last_pieces():
            take(piece)
