# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens and sets up a radio, and turns UHD's errors into words with a remedy."""

import ctypes
import os
import threading
import time
import warnings
from contextlib import contextmanager
from typing import Any, Iterator

from .. import _install
from .settings import RadioError, RadioSettings

os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "warning")
os.environ.setdefault("UHD_LOG_FASTPATH_DISABLE", "1")  # its O, U and L; we use words
from gnuradio import gr, uhd  # noqa: E402

_LOCK_SECONDS = 2
_START_SECONDS = 10
_TUNE_AHEAD = 0.05  # seconds
_UHD_ERRORS = (RuntimeError, IndexError, KeyError, ValueError)


@contextmanager
def in_words(doing: str, error_type: type[Exception] = ValueError) -> Iterator[None]:
    try:
        yield
    except _UHD_ERRORS as error:
        raise error_type(
            f"the radio refused {doing}: {' '.join(str(error).split())}"
        ) from None


def make_block(transmit: bool, args: str, channels: list[int]) -> Any:
    if "type=virtual" in args.replace(" ", ""):
        ctypes.CDLL(str(_install.SOFTWARE_USRP))  # UHD itself looks in few places
    gr.logging().set_default_level(gr.log_levels.err)  # we report what it would
    stream = uhd.stream_args(cpu_format="fc32", channels=channels)
    try:
        if transmit:
            return uhd.usrp_sink(args, stream, "packet_len")
        return uhd.usrp_source(args, stream)
    except _UHD_ERRORS as error:
        if "No devices found" not in str(error):
            raise RadioError(f"the radio {args!r} did not open: {error}") from None
        raise RadioError(
            f"no radio answers to {args!r}. Check its cable and power, and that no other "
            "program has it open; `uhd_find_devices` lists those within reach"
        ) from None


def has_channel(radio: Any, place: int) -> bool:
    try:
        return bool(radio.get_antennas(place))
    except _UHD_ERRORS:
        return False


def _choose_sources(radio: Any, wanted: RadioSettings) -> None:
    boards = range(radio.get_num_mboards())
    for kind, name in ("clock", wanted.clock_source), ("time", wanted.time_source):
        for board in boards if name else ():
            known = getattr(radio, f"get_{kind}_sources")(board)
            if name not in known:
                raise ValueError(
                    f"--{kind}-source is {name}; this radio has {', '.join(known)}"
                )
            with in_words(f"the {kind} source {name}", RadioError):
                getattr(radio, f"set_{kind}_source")(name, board)
    deadline = time.monotonic() + _LOCK_SECONDS
    for board in boards if wanted.clock_source not in (None, "internal") else ():
        if "ref_locked" in radio.get_mboard_sensor_names(board):
            while not radio.get_mboard_sensor("ref_locked", board).to_bool():
                if time.monotonic() > deadline:
                    raise RadioError(
                        f"the {wanted.clock_source} reference did not lock. Check the "
                        "10 MHz cable and its level, or leave --clock-source out"
                    )
                time.sleep(0.05)
    if len(boards) > 1:
        with in_words("to share one time between its boards; they need PPS", RadioError):
            radio.set_time_unknown_pps(uhd.time_spec(0))


def _set_front_ends(radio: Any, wanted: RadioSettings) -> None:
    ports = list(wanted.antennas) * len(wanted.channels)
    for place in range(len(wanted.channels)):
        if ports:
            known = {name.lower(): name for name in radio.get_antennas(place)}
            if ports[place] not in known:
                raise ValueError(
                    f"--antenna is {ports[place]}; this radio has "
                    + ", ".join(known.values())
                )
            radio.set_antenna(known[ports[place]], place)
        # Not set_normalized_gain, which in gr-uhd 3.10 ignores the list of channels.
        span = radio.get_gain_range(place)
        gain = (span.start() + span.stop()) / 2 if wanted.gain is None else wanted.gain
        radio.set_gain(gain, place)
        if abs(radio.get_gain(place) - gain) > 1:
            warnings.warn(f"the radio's nearest gain is {radio.get_gain(place):g} dB")


def _tune(radio: Any, wanted: RadioSettings, rate: float) -> None:
    """The oscillator, and its leakage, go beside the signal. Channels tune together."""
    for offset in (rate if wanted.lo_offset is None else wanted.lo_offset), 0:
        radio.set_command_time(radio.get_time_now() + uhd.time_spec(_TUNE_AHEAD))
        for place in range(len(wanted.channels)):
            radio.set_center_freq(uhd.tune_request(wanted.frequency, offset), place)
        radio.clear_command_time()
        tuned = radio.get_center_freq(0)
        if abs(tuned - wanted.frequency) < 1e-3 * rate:
            if offset == 0 and wanted.lo_offset != 0:
                warnings.warn("the oscillator cannot go that far off; try --lo-offset")
            break
    else:
        raise ValueError(
            f"--freq is {wanted.frequency:g} Hz, but the nearest that this "
            f"radio reaches is {tuned:g} Hz"
        )


def open_radio(transmit: bool, wanted: RadioSettings) -> tuple[Any, float]:
    """A gr-uhd sink or source, and the rate that it really runs at."""
    radio = make_block(transmit, wanted.args, list(wanted.channels))
    for place, channel in enumerate(wanted.channels):
        if not has_channel(radio, place):
            remedy = "--code single" if transmit else "--rx-antennas 1"
            raise ValueError(
                f"the radio has too few channels: there is no channel {channel}. With "
                f"one channel, use {remedy}"
            )
    _choose_sources(radio, wanted)
    with in_words(f"the rate {wanted.rate:g}"):
        radio.set_samp_rate(wanted.rate)
    rate = radio.get_samp_rate()
    if abs(rate / wanted.rate - 1) > 1e-6:
        warnings.warn(
            f"the radio coerced the rate from {wanted.rate:.10g} to {rate:.10g} "
            "samples a second, and that is used. The other radios need the same rate"
        )
    _set_front_ends(radio, wanted)
    _tune(radio, wanted, rate)
    return radio, rate


def start(graph: Any) -> None:
    """gr-uhd opens its stream in the block's thread, where a refusal hangs `start`."""
    starting = threading.Thread(target=graph.start, daemon=True)
    starting.start()
    starting.join(_START_SECONDS)
    if starting.is_alive():
        raise RadioError(
            "the radio refused to stream, for the reason above; try a lower --rate"
        )
