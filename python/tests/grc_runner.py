# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs compiled flowgraphs together, and prints what their meters read, as JSON.

    grc_runner.py FILE.py ... [--set NAME=VALUE ...] [--bits N] [--picture FILE]

It ends when each BER meter has seen N bits and each receiver --packets from a user.
The last file is the one that is set, read and pictured.
"""

import argparse
import json
import runpy
import time
from pathlib import Path

from gnuradio import blocks, dstbc
from PyQt5 import Qt

parser = argparse.ArgumentParser()
parser.add_argument("files", nargs="+", type=Path)
parser.add_argument("--set", nargs="*", default=[])
parser.add_argument("--bits", type=int, default=100_000)
parser.add_argument("--packets", type=int, default=60)
parser.add_argument("--picture")
arguments = parser.parse_args()

application = Qt.QApplication([])
programs = {file.stem: runpy.run_path(str(file)) for file in arguments.files}
graphs = [program[name]() for name, program in programs.items()]
graph = graphs[-1]
for name, value in (setting.split("=") for setting in arguments.set):
    getattr(graph, f"set_{name}")(float(value))

probes, waits = {}, []
for name, block in vars(graph).items():
    if isinstance(block, (dstbc.ber_meter, dstbc.packet_meter)):
        probes[name] = [
            blocks.probe_signal_f() for _ in range(block.output_signature().max_streams())
        ]
        for port, probe in enumerate(probes[name]):
            graph.connect((block, port), probe)
    if isinstance(block, dstbc.ber_meter):
        waits.append(lambda meter=block: meter.nitems_read(0) >= arguments.bits)
    if isinstance(block, dstbc.receiver):
        waits.append(
            lambda rx=block: max(rx.user_counts(j).found for j in (0, 1))
            >= arguments.packets
        )

for each in graphs:
    each.start()
programs[arguments.files[-1].stem]["snippets_main_after_init"](graph)
graph.show()
settled = 0
while settled < 30:
    settled += all(done() for done in waits)
    application.processEvents()
    time.sleep(0.01)
if arguments.picture:
    graph.grab().save(arguments.picture)
print(json.dumps({name: [p.level() for p in each] for name, each in probes.items()}))
for each in graphs:
    each.stop()
    each.wait()
