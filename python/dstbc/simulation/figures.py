# SPDX-License-Identifier: GPL-3.0-or-later
"""The set-ups of the paper's Figs. 4 to 10."""

from dataclasses import dataclass, replace

from ..scheme import Scheme
from .curves import Curve
from .sweep import Sweep, curves_of

FULL_FLOOR, QUICK_FLOOR = 1e-5, 1e-3

_ALL = ("itic", "mmpl", "iuif", "m3bl", "zf", "ml")
_ASYNCHRONOUS_AND_ML = ("itic", "mmpl", "ml")


@dataclass(frozen=True)
class Figure:
    code: str
    modulation: str
    users: int
    rx_antennas: int
    decoders: tuple[str, ...]
    methods: tuple[int, ...] = (1, 2, 3)
    offsets: tuple[float, ...] = ()  # of the second user; with none, evenly spaced

    @property
    def title(self) -> str:
        antennas = "antenna" if self.rx_antennas == 1 else "antennas"
        return (
            f"{self.users} users, {self.code} code, {self.modulation.upper()}, "
            f"{self.rx_antennas} receive {antennas}"
        )

    def curves(self, tracking: bool, seed: int) -> list[Curve]:
        even = curves_of(
            self.decoders + ("tracking",) * tracking,
            self.methods,
            scheme=Scheme(self.code, self.modulation),
            delays=[user / self.users for user in range(self.users)],
            rx_antennas=self.rx_antennas,
            seed=seed,
        )
        moved = [replace(each, delays=(0, x)) for each in even for x in self.offsets]
        return moved or even

    def sweep(self, full: bool, tracking: bool = False, seed: int = 1) -> Sweep:
        curves = self.curves(tracking, seed)
        if full:
            return Sweep(curves, range(0, 50, 2), 400_000, 600, FULL_FLOOR)
        return Sweep(curves, range(0, 40, 3), 2_000, 40, QUICK_FLOOR)


FIGURES = {
    4: Figure("alamouti", "bpsk", 2, 2, _ALL),
    5: Figure("alamouti", "qpsk", 2, 2, _ALL),
    6: Figure("alamouti", "bpsk", 2, 3, _ALL),
    7: Figure("alamouti", "qpsk", 2, 3, _ALL),
    8: Figure("real4", "bpsk", 2, 1, _ASYNCHRONOUS_AND_ML),
    9: Figure("alamouti", "bpsk", 3, 2, _ASYNCHRONOUS_AND_ML),
    10: Figure(
        "alamouti", "bpsk", 2, 2, ("itic", "mmpl"), (3,), (0.1, 0.2, 0.3, 0.4, 0.5)
    ),
}
