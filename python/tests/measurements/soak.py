# SPDX-License-Identifier: GPL-3.0-or-later
"""Long runs: 1e9 samples of traffic through the block, and 1e8 of things that are not."""

import time

import numpy as np
from common import row

import radio_model as radio  # isort: skip
from gnuradio import blocks, dstbc, gr
from gnuradio.dstbc.bench.timing import resident_megabytes

SCHEME = dstbc.Scheme()

air, sent = radio.traffic(1, SCHEME, [12, 12], 700, sps=4)
passes = -(-(10**8) // air.shape[1])  # of the traffic, for each row
step = passes * air.shape[1]
graph, receiver = gr.top_block(), dstbc.receiver(SCHEME, 2, 2, 4)
for port, samples in enumerate(air):
    graph.connect(
        blocks.vector_source_c(samples, True), blocks.head(8, 10 * step), (receiver, port)
    )
print("samples, delivered since the last row, MB")
graph.start()
before = 0
for tenth in range(1, 11):
    while receiver.input_counts().samples < tenth * step:
        time.sleep(0.01)
    delivered = sum(receiver.user_counts(user).delivered for user in range(2))
    share = (delivered - before) / (passes * len(sent))
    row(tenth * step, f"{100 * share:.1f}%", f"{resident_megabytes():.1f}")
    before = delivered
graph.wait()

print("input, samples, packets, bursts found, MS/s")
busy = radio.traffic(2, SCHEME, [15, 15], 100, sps=4, size=256, offsets=[0, 0.5])[0]
rng = np.random.default_rng(3)
for kind in ("two users", *radio.NOT_BURSTS):
    core, seconds, packets = dstbc.Receiver(SCHEME, 2, 2, 4), 0, 0
    while (count := core.input_counts().samples) < (
        10**7 if kind == "two users" else 10**8
    ):
        samples = busy if kind == "two users" else radio.not_bursts(kind, rng, 10**6)
        began = time.process_time()
        packets += len(core.process(samples))
        seconds += time.process_time() - began
    found = sum(core.user_counts(user).found for user in range(2))
    row(kind, count, packets, found, f"{count / seconds / 1e6:.1f}")
