# SPDX-License-Identifier: GPL-3.0-or-later
"""One file of samples, and where in it they lie."""

from dataclasses import dataclass, field
from typing import Any, Iterator, NamedTuple

from .._arguments import Array
from .containers import Container
from .datatypes import Datatype


class Run(NamedTuple):
    """Samples that follow each other in the file."""

    offset: int  # bytes
    samples: int
    missing: int = 0  # samples that the radio lost before these


@dataclass
class Track:
    container: Container
    name: str
    datatype: Datatype
    channels: int
    runs: list[Run]
    spare_bytes: int  # of a last sample that is cut short
    sample_rate: float | None = None
    frequency: float | None = None
    waveform: dict[str, Any] = field(default_factory=dict)

    @property
    def samples(self) -> int:
        return sum(run.samples for run in self.runs)

    @property
    def gaps(self) -> list[tuple[int, int]]:
        """(position in the file's samples, samples missing there)."""
        position, found = 0, []
        for run in self.runs:
            if run.missing:
                found.append((position, run.missing))
            position += run.samples
        return found

    def read(self, sizes: Iterator[int]) -> Iterator[Array]:
        """A (channels, size) array for each size, which in all must not pass the end."""
        width = self.datatype.size * self.channels
        runs, left = iter(self.runs), 0
        with self.container.open(self.name) as file:
            for size in sizes:
                parts, wanted = [], size * width
                while wanted:
                    if left == 0:
                        run = next(runs)
                        file.seek(run.offset)
                        left = run.samples * width
                        continue
                    parts.append(file.read(min(wanted, left)))
                    if not parts[-1]:
                        raise ValueError(f"{self.name} ends before its stated size")
                    wanted, left = wanted - len(parts[-1]), left - len(parts[-1])
                yield self.datatype.samples(b"".join(parts), self.channels)
