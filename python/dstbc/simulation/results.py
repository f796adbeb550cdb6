# SPDX-License-Identifier: GPL-3.0-or-later
"""Measured points, and the files that hold them. docs/formats.md describes those."""

import csv
import io
import json
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any, Sequence

from .._files import PathLike, whole_file
from .counts import Counts
from .curves import Curve

FORMAT_VERSION = 1
DATA_SUFFIXES = (".csv", ".json")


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


def _is_csv(path: PathLike) -> bool:
    suffix = Path(path).suffix.lower()
    if suffix not in DATA_SUFFIXES:
        raise ValueError(f"{path} must end in .csv or .json")
    return suffix == ".csv"


def save_results(points: Sequence[Point], path: PathLike) -> None:
    """As CSV or JSON, by the suffix."""
    rows = [point.row() for point in points]
    text = io.StringIO()
    if not _is_csv(path):
        print(json.dumps(rows, indent=1), file=text)
    elif rows:
        table = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
        table.writeheader()
        table.writerows(rows)
    with whole_file(path) as file:
        file.write(text.getvalue().encode())


def _cell(text: str) -> Any:
    try:
        return json.loads(text.lower() or "null")
    except ValueError:
        return text


def _point(row: dict[str, Any]) -> Point:
    version = row.pop("format_version")
    if version != FORMAT_VERSION:
        raise ValueError(f"its format_version is {version}, not {FORMAT_VERSION}")
    values = [row.pop(each.name) for each in fields(Point)[:-1]]
    return Point(*values, settings=row)  # type: ignore[misc]


def load_results(path: PathLike) -> list[Point]:
    """Reads what `save_results` or `dstbc sim` wrote."""
    is_csv = _is_csv(path)
    try:
        text = Path(path).read_text("utf-8-sig")
        if not is_csv:
            return [_point(row) for row in json.loads(text)]
        rows = csv.DictReader(text.splitlines())
        return [_point({key: _cell(row[key]) for key in row}) for row in rows]
    except KeyError as error:
        raise ValueError(f"{path} is not a result file: it has no {error}") from None
    except (ValueError, TypeError, AttributeError, csv.Error) as error:
        raise ValueError(f"{path} is not a result file: {error}") from None
