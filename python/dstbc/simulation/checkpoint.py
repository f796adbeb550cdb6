# SPDX-License-Identifier: GPL-3.0-or-later
"""The finished pieces of a sweep that has not ended yet, one JSON line each."""

import hashlib
import json
import os
import warnings
from pathlib import Path
from typing import Iterator

from .. import _native
from .counts import Counts


class Checkpoint:
    """Named for the sweep's settings, so the same command finds it again."""

    def __init__(self, identity: str) -> None:
        cache = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        name = hashlib.sha256(f"{_native.version} {identity}".encode()).hexdigest()
        self._path = Path(cache, "gr-dstbc", f"sweep-{name[:32]}.jsonl")
        self._usable = True

    def read(self) -> Iterator[tuple[int, int, Counts]]:
        """(point, first frame, counts) of each piece."""
        lines = self._path.read_bytes().splitlines() if self._path.is_file() else []
        for line in lines:
            try:
                point, first, counts = json.loads(line)
                yield point, first, Counts(*counts)
            except (ValueError, TypeError):
                continue  # cut short by a kill

    def add(self, point: int, first: int, counts: Counts) -> None:
        if not self._usable:
            return
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with open(self._path, "a") as file:
                file.write("\n" + json.dumps([point, first, counts]))
        except OSError as error:
            self._usable = False
            warnings.warn(f"this run cannot be resumed if it stops: {error}")

    def remove(self) -> None:
        if self._usable:
            self._path.unlink(missing_ok=True)
