# SPDX-License-Identifier: GPL-3.0-or-later
"""The software radio through gr-uhd alone. test_usrp.py runs this off the network."""

import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, dstbc, gr, uhd
from gnuradio.dstbc.messages import Inbox, pdu
from helpers import tag, wait_for


def radio(make, serial, channels=(0,), more="patience=200"):
    stream = uhd.stream_args(cpu_format="fc32", channels=list(channels))
    made = make(f"type=virtual,serial={serial},air={serial},{more}", stream)
    made.set_samp_rate(1e6)
    made.set_center_freq(1e9)
    return made


def a_timed_burst_and_a_timed_retune_happen_on_time():
    source = radio(uhd.usrp_source, "a")
    sink = radio(uhd.usrp_sink, "a")  # the same radio, so the same clock
    sink.set_gain(89)
    source.set_gain(10)
    start = source.get_time_now().get_full_secs() + 1
    source.set_start_time(uhd.time_spec(start))
    sink.set_command_time(uhd.time_spec(start + 0.05))
    sink.set_center_freq(1e9 + 1e4)
    when = pmt.make_tuple(pmt.from_uint64(start), pmt.from_double(0.02))
    tags = [tag(0, "tx_sob"), tag(0, "tx_time", when), tag(59_999, "tx_eob")]
    graph, heard = gr.top_block(), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_c([0.5] * 60_000, tags=tags), sink)
    graph.connect(source, blocks.head(8, 100_000), heard)
    graph.run()
    samples = np.array(heard.data())
    loud = np.flatnonzero(np.abs(samples) > np.abs(samples).max() / 2)
    assert (loud[0], loud[-1]) == pytest.approx((20_000, 79_999), abs=2)
    hertz = np.angle(samples[1:] * samples[:-1].conj()) * 1e6 / (2 * np.pi)
    assert hertz[21_000:47_000].mean() == pytest.approx(0, abs=5)
    assert hertz[53_000:79_000].mean() == pytest.approx(1e4, abs=5)


def the_air_waits_for_a_slow_host_between_timed_bursts():
    sink, graph, inbox = radio(uhd.usrp_sink, "f"), gr.top_block(), Inbox()
    scheme, events = dstbc.Scheme("single"), []
    sender, length = dstbc.transmitter(scheme, 0), dstbc.Modulator(scheme, 0).length(0)
    graph.connect(sender, sink)
    graph.msg_connect(sink, "async_msgs", inbox, "in")
    graph.start()
    start = sink.get_time_now().get_real_secs() + 0.05
    for count in range(3):
        sender._post(pmt.intern("in"), pdu(b"", 0, start + count * (length + 20) / 1e6))
        wait_for(lambda: events.extend(map(str, inbox.take())) or len(events) > count)
        time.sleep(0.05)
    graph.stop()
    graph.wait()
    assert ["burst_ack" in event for event in events] == [True] * 3, events


def a_burst_that_is_not_fed_underflows():
    sink, graph, inbox = (
        radio(uhd.usrp_sink, "b", more="patience=0"),
        gr.top_block(),
        Inbox(),
    )
    graph.connect(blocks.null_source(8), blocks.throttle(8, 1e5), sink)
    graph.msg_connect(sink, "async_msgs", inbox, "in")
    graph.start()
    wait_for(lambda: any("underflow" in str(message) for message in inbox.take()))
    graph.stop()
    graph.wait()


def a_reader_that_pauses_overflows_with_a_jump_in_time():
    source, graph = radio(uhd.usrp_source, "c", more="patience=0"), gr.top_block()
    heard = blocks.vector_sink_c()
    graph.connect(source, blocks.throttle(8, 1e5), blocks.head(8, 60_000), heard)
    graph.run()
    stamps = [
        (t.offset, sum(pmt.to_python(t.value)))
        for t in heard.tags()
        if str(t.key) == "rx_time"
    ]
    samples, seconds = np.subtract(stamps[1], stamps[0])
    assert seconds * 1e6 > samples + 10_000


def two_channels_one_way_and_one_the_other_are_refused():
    graph, sink = gr.top_block(), radio(uhd.usrp_sink, "d", (0, 1))
    source = radio(uhd.usrp_source, "d")
    graph.connect(blocks.null_source(8), (sink, 0))
    graph.connect(blocks.null_source(8), (sink, 1))
    graph.start()
    wait_for(lambda: sink.nitems_read(0))
    with pytest.raises(RuntimeError, match="two channels one way"):
        source.finite_acquisition(10)
    graph.stop()
    graph.wait()


def time_can_be_set_at_an_unknown_pps():
    source = radio(uhd.usrp_source, "e", more="patience=0")  # UHD times this by the wall
    source.set_time_source("external", 0)
    source.set_time_unknown_pps(uhd.time_spec(100))
    time.sleep(0.01)
    assert source.get_time_last_pps().get_real_secs() % 1 == pytest.approx(0, abs=1e-6)
    assert source.get_time_now().get_real_secs() >= 100


time_can_be_set_at_an_unknown_pps()
a_timed_burst_and_a_timed_retune_happen_on_time()
the_air_waits_for_a_slow_host_between_timed_bursts()
a_burst_that_is_not_fed_underflows()
a_reader_that_pauses_overflows_with_a_jump_in_time()
two_channels_one_way_and_one_the_other_are_refused()
