# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends a file as packets, to a SigMF recording or through a USRP.

Transmit only in a band, and at a power, that you are permitted to use.
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any, Iterator

import numpy as np

from ..bursts import Modulator
from ..link_test import PatternPackets
from ..recordings import RecordingWriter
from ..transfer import FileChunks, repeated
from . import options, values
from .options import option
from .output import DONE, FAILED, say

Payloads = Iterator[tuple[int, bytes]]

_LONGEST_GAP = 1_000_000  # symbols
_RECORDING_PEAK = 0.99
_RADIO_PEAK = 0.7  # leaves room for the overshoot of the radio's own filters


def add_arguments(parser: ArgumentParser) -> None:
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("file", nargs="?", type=Path, metavar="FILE")
    option(what, "--link-test", values.count, None, "send N packets of a known pattern")
    where = parser.add_mutually_exclusive_group(required=True)
    option(where, "--output", Path, None, "a SigMF recording", metavar="FILE")
    option(where, "--usrp", str, None, "UHD device arguments", metavar="ARGS")
    option(parser, "--user", values.whole, 0, "this transmitter's number, 0 to 7")
    option(parser, "--packet-size", values.count, 256, "bytes of the file in a packet")
    option(parser, "--repeat", values.count, 1, "times to send the file")
    option(parser, "--gap", values.whole, 0, "silent symbols after each burst")
    option(
        parser, "--peak", values.positive, None, "largest sample (0.99; on a radio 0.7)"
    )
    options.add_waveform(parser, values.count)
    radio = options.add_radio(parser)
    option(radio, "--users", values.count, 2, "who share the slots")
    option(radio, "--lead", values.positive, 0.25, "seconds that a burst is sent ahead")


def _record(
    arguments: Namespace, wave: dict[str, Any], payloads: Payloads, size: int
) -> int:
    scheme = options.scheme_of(wave)
    shape = wave["sps"], wave["pulse"], wave["rolloff"], arguments.peak or _RECORDING_PEAK
    modulator = Modulator(scheme, arguments.user, *shape)
    period = modulator.length(size) + arguments.gap * wave["sps"]
    options.warn_of_radio_flags(arguments)
    noted = {
        **wave,
        "user": arguments.user,
        "power": modulator.power,
        "burst_period": period,
    }
    packets = 0
    with RecordingWriter(
        arguments.output,
        scheme.tx_antennas,
        arguments.rate or options.DEFAULT_RATE,
        arguments.freq,
        noted,
        [arguments.file] if arguments.file else [],
    ) as recording:
        for packets, (sequence, payload) in enumerate(payloads, 1):
            burst = modulator.modulate(payload, sequence)
            recording.write(burst)
            recording.write(np.zeros((len(burst), period - burst.shape[1]), np.complex64))
    print(f"user {arguments.user}: {recording.path}; packets: {packets}")
    return DONE


def _transmit(
    arguments: Namespace, wave: dict[str, Any], payloads: Payloads, size: int
) -> int:
    from ..usrp.send import Sending

    scheme = options.scheme_of(wave)
    sending = Sending(
        options.radio_of(arguments, scheme.tx_antennas),
        scheme,
        arguments.user,
        dict(
            sps=wave["sps"],
            pulse=wave["pulse"],
            rolloff=wave["rolloff"],
            peak=arguments.peak or _RADIO_PEAK,
        ),
        size,
    )
    slot_users = arguments.users if arguments.slotted else None
    try:
        sending.run(payloads, arguments.gap, arguments.lead, slot_users)
    finally:
        print(f"user {arguments.user}: packets handed to the radio: {sending.packets}")
        for trouble in sending.troubles():
            say(trouble)
    return FAILED if sending.troubles() else DONE


def run(arguments: Namespace) -> int:
    if (arguments.peak or 0) > 1:
        raise ValueError(
            f"--peak is {arguments.peak:g}; it must be at most 1, full scale"
        )
    if arguments.gap > _LONGEST_GAP:
        raise ValueError(f"--gap is {arguments.gap}; it must be at most {_LONGEST_GAP}")
    packets: FileChunks | PatternPackets
    if arguments.file:
        packets = FileChunks(arguments.file, arguments.packet_size)
    elif arguments.repeat > 1:
        raise ValueError("--repeat is for files; give --link-test more packets instead")
    else:
        packets = PatternPackets(
            arguments.user, arguments.link_test, arguments.packet_size
        )
    send = _record if arguments.usrp is None else _transmit
    payloads = repeated(packets, arguments.repeat)
    return send(arguments, options.waveform(arguments), payloads, packets.largest)
