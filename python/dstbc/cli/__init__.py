# SPDX-License-Identifier: GPL-3.0-or-later
"""The `dstbc` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import importlib
import os
import re
import signal
import sys
import warnings
from typing import Sequence

from .. import __version__
from .output import DONE, FAILED, WRONG_USE, say

COMMANDS = {
    "demo": "send files at once through a simulated channel",
    "sim": "measure bit error rates",
    "figures": "reproduce the paper's figures",
    "design": "test a scheme's diversity and search for a rotation",
    "tx": "send a file as packets, to a recording or a USRP",
    "channel": "mix recordings through a simulated channel",
    "rx": "receive every user's packets, from a recording or a USRP",
    "bench": "measure the speed",
    "doctor": "check the install, or a radio",
}

_WRONG_PATH = (
    FileNotFoundError,
    FileExistsError,
    IsADirectoryError,
    NotADirectoryError,
    PermissionError,
)


def _as_typed(words: Sequence[str]) -> list[str]:
    """Mends what argparse would misread: `--SNR`, `--snr -4:8` and `--delays 0, 0.5`."""
    mended: list[str] = []
    for word in words:
        last = mended[-1] if mended else ""
        if "--" in mended:
            mended.append(word)
        elif word.startswith("--"):
            name, equals, value = word.partition("=")
            mended.append(name.lower() + equals + value)
        elif last.endswith(",") and not os.path.exists(last):
            mended[-1] += word
        elif re.fullmatch(r"--[\w-]+", last) and re.match(r"-(\.?\d|pi|π)", word, re.I):
            mended[-1] += "=" + word
        else:
            mended.append(word if mended else word.lower())
    return mended


def parser_for(chosen: str | None) -> argparse.ArgumentParser:
    """Only the chosen command is imported, which keeps the start quick."""
    parser = argparse.ArgumentParser(
        prog="dstbc",
        description="Several transmitters at once on one frequency.",
        epilog="Exit status: 0 done, 1 lost data or failed, 2 wrong usage or input.",
    )
    parser.add_argument("--version", action="version", version=f"dstbc {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, allow_abbrev=False)
        if name == chosen:
            module = importlib.import_module(f"{__name__}.{name}")
            command.description = module.__doc__
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _run(words: list[str]) -> int:
    arguments = parser_for(words[0] if words else None).parse_args(words or ["--help"])
    status = arguments.run(arguments)
    sys.stdout.flush()
    return status


def main(words: Sequence[str] | None = None) -> int:
    warnings.showwarning = lambda message, *place, **more: say(f"warning: {message}")
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[attr-defined]
    try:
        return _run(_as_typed(sys.argv[1:] if words is None else words))
    except ValueError as error:
        say(error)
        return WRONG_USE
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return DONE
    except OSError as error:
        say(f"{error.filename}: {error.strerror}" if error.filename else error)
        return WRONG_USE if isinstance(error, _WRONG_PATH) else FAILED
    except MemoryError:
        say("out of memory")
    except KeyboardInterrupt as stop:
        say(str(stop) or "interrupted")
    return FAILED
