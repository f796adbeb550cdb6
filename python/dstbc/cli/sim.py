# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures error rates by Monte Carlo. If it is stopped, the same command resumes."""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any, Sequence

from .._files import check_outputs
from ..simulation import DECODERS, Point, Sweep, save_results
from ..simulation.sweep import curves_of
from ..simulation.tables import DATA_SUFFIXES, save_rows
from . import options, sim_packets, values
from .options import option
from .output import DONE, table

_MOST_FRAMES = 1_000_000  # when only the frames with errors are given
_PASSED_ON = (
    "rx_antennas gains_db frame_blocks doppler rician_k window exhaustive paths "
    "decision_delay expected_doppler seed"
).split()


def add_arguments(parser: ArgumentParser) -> None:
    option(parser, "--decoder", values.names, "itic,mmpl", "of " + ", ".join(DECODERS))
    option(parser, "--method", values.wholes, "2", "of 0 to 3")
    option(parser, "--snr", values.numbers, "0:16:4", "dB; values or START:STOP:STEP")
    option(parser, "--frames", values.count, None, "at each point (default: 2000)")
    option(
        parser,
        "--error-frames",
        values.count,
        None,
        f"end a point once this many frames had errors, or at --frames ({_MOST_FRAMES})",
    )
    option(parser, "--floor", values.positive, None, "end a curve below this BER")
    parser.add_argument("--json", action="store_true", help="print JSON, not a table")
    option(
        parser,
        "--output --csv --plot",
        Path,
        None,
        f"also write a file: {', '.join(options.RESULT_SUFFIXES)}; may be repeated",
        action="append",
        metavar="FILE",
    )
    options.add_workers(parser)
    options.add_waveform(parser)

    link = parser.add_argument_group("link")
    option(link, "--users", values.count, None, "default: 2, or one for each delay")
    option(link, "--delays", values.numbers, None, "symbols (default: evenly spaced)")
    option(link, "--rx-antennas", values.count, 2, "receive antennas")
    option(link, "--gains-db --gains", values.numbers, None, "one for each user")
    option(link, "--frame-blocks", values.count, 64, "data blocks in a frame")
    option(link, "--doppler", values.number, 0, "cycles per symbol")
    option(link, "--rician-k", values.number, 0, "line of sight over scatter")

    search = parser.add_argument_group("search")
    option(search, "--window", values.count, None, "of Method 2 (default: the frame)")
    search.add_argument("--exhaustive", action="store_true", help="prune no state")
    option(search, "--paths", values.count, None, "of the tracking decoder")
    option(search, "--decision-delay", values.count, None, "likewise, in blocks")
    option(search, "--expected-doppler", values.number, 0, "likewise")
    sim_packets.add_arguments(parser)


def run_sweep(sweep: Sweep, arguments: Namespace, title: str) -> list[Any]:
    if arguments.scheduler:
        options.warn_if_typed(arguments, "--workers", "with --scheduler")
    try:
        return sweep.run(arguments.workers, arguments.scheduler, True, True, title)
    except KeyboardInterrupt:
        raise KeyboardInterrupt("interrupted; the same command resumes") from None


def write(points: Sequence[Point], path: Path, title: str, floor: float) -> None:
    if path.suffix.lower() in DATA_SUFFIXES:
        save_results(points, path)
    else:
        from ..plots import plot_ber

        plot_ber(points, path, title, floor)


def _row(point: Point) -> list[object]:
    return [
        point.decoder + " (reconstruction)" * (point.decoder in ("iuif", "m3bl")),
        "-" if point.method is None else point.method,
        f"{point.snr_db:g}",
        point.frames,
        point.errors,
        f"{point.ber:.2e}" if point.errors else f"< {point.ber_high:.2e}",
        f"{point.ber_low:.2e} to {point.ber_high:.2e}" if point.errors else "",
    ]


def _run_packets(arguments: Namespace, outputs: list[Path]) -> int:
    sweep = sim_packets.sweep_of(arguments)
    check_outputs(outputs)
    points = run_sweep(sweep, arguments, "sim")
    rows = [point.row() for point in points]
    print(json.dumps(rows, indent=1) if arguments.json else sim_packets.table_of(points))
    for path in outputs:
        if path.suffix.lower() in DATA_SUFFIXES:
            save_rows(rows, path)
        else:
            from ..packet_plots import plot_packets

            plot_packets(points, path, sim_packets.title_of(points))
    return DONE


def run(arguments: Namespace) -> int:
    outputs = options.result_paths(arguments)
    if arguments.packets or arguments.load:
        return _run_packets(arguments, outputs)
    options.warn_if_typed(arguments, sim_packets.OWN_FLAGS, "without --packets")
    wave = options.waveform(arguments)
    scheme = options.scheme_of(wave)
    delays = options.delays_for(arguments.users, arguments.delays)
    curves = curves_of(
        arguments.decoder,
        arguments.method,
        scheme=scheme,
        delays=delays,
        pulse=wave["pulse"],
        rolloff=wave["rolloff"],
        **{name: getattr(arguments, name) for name in _PASSED_ON},
    )
    if not any(DECODERS.get(name) for name in arguments.decoder):
        options.warn_if_typed(
            arguments, "--method --window --exhaustive", "on these decoders"
        )
    elif 2 not in arguments.method:
        options.warn_if_typed(arguments, "--window", "without --method 2")
    if not any(name.startswith("tracking") for name in arguments.decoder):
        flags = "--paths --decision-delay --expected-doppler"
        options.warn_if_typed(arguments, flags, "without --decoder tracking")
    frames = arguments.frames or (_MOST_FRAMES if arguments.error_frames else 2000)
    floor = arguments.floor or 0
    sweep = Sweep(curves, arguments.snr, frames, arguments.error_frames, floor)
    check_outputs(outputs)
    points = run_sweep(sweep, arguments, "sim")

    if arguments.json:
        print(json.dumps([point.row() for point in points], indent=1))
    else:
        heads = "decoder,method,SNR dB,frames,errors,BER,95% interval".split(",")
        print(table(heads, map(_row, points)))
    title = (
        f"Users: {len(delays)}; {scheme.code} code, {scheme.modulation.upper()}; "
        f"receive antennas: {arguments.rx_antennas}"
    )
    for path in outputs:
        write(points, path, title, floor)
    return DONE
