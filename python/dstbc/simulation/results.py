# SPDX-License-Identifier: GPL-3.0-or-later
"""Measured points, and the files that hold them. docs/formats.md describes those."""

from dataclasses import asdict, dataclass, fields
from typing import Any, Sequence

from .._files import PathLike
from .counts import Counts
from .curves import DECODERS, Curve
from .tables import check_version, load_rows, numbers_of, save_rows

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Point:
    """`ber_low` to `ber_high` is the 95% interval; `settings` has the Curve."""

    decoder: str
    method: int | None
    snr_db: float
    frames: int
    bits: int
    errors: int
    ber: float
    ber_low: float
    ber_high: float
    error_frames: int
    standard_error: float
    settings: dict[str, Any]

    @classmethod
    def measured(cls, curve: Curve, snr_db: float, counts: Counts) -> "Point":
        settings = curve.describe()
        return cls(
            settings.pop("decoder"),
            settings.pop("method"),
            snr_db,
            counts.frames,
            counts.bits,
            counts.errors,
            counts.errors / counts.bits,
            *counts.interval(),
            counts.error_frames,
            counts.variance**0.5 / counts.bits if counts.errors else 0,
            settings,
        )

    def row(self) -> dict[str, Any]:
        flat = asdict(self)
        settings = flat.pop("settings")
        return {**flat, **settings, "format_version": FORMAT_VERSION}


def save_results(points: Sequence[Point], path: PathLike) -> None:
    """As CSV or JSON, by the suffix."""
    save_rows([point.row() for point in points], path)


def _restore_rate(values: dict[str, Any]) -> None:
    """A spreadsheet saves numbers as it shows them, so the counts must bear the rate
    out."""
    if not 0 <= values["errors"] <= values["bits"] > 0:
        raise ValueError(
            f"a point has {values['errors']} errors in {values['bits']} bits"
        )
    rate = values["errors"] / values["bits"]
    if abs(values["ber"] - rate) > 0.01 * rate or not values["ber_high"] > 0:
        raise ValueError(
            f"a point's ber is {values['ber']}, but its counts give {rate:.3g}; show the "
            "columns in scientific notation before saving, so that they are not rounded"
        )
    values["ber"] = rate


def _point(row: Any) -> Point:
    check_version(row, FORMAT_VERSION)
    names = [each.name for each in fields(Point)[:-1]]
    values = {name: row[name] for name in names[:2]} | numbers_of(row, names[2:])
    if values["decoder"] not in list(DECODERS):
        raise ValueError(f"there is no decoder {values['decoder']!r}")
    _restore_rate(values)
    known = Curve().describe().keys() - values.keys()
    settings = {name: row[name] for name in row if name in known}
    if not isinstance(settings.get("delays", []), list):
        raise ValueError(
            f"a point's delays are {settings['delays']!r}, which is not a list"
        )
    return Point(**values, settings=settings)


def load_results(path: PathLike) -> list[Point]:
    """Reads what `save_results` or `dstbc sim` wrote."""
    return load_rows(path, _point)
