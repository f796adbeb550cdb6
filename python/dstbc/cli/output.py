# SPDX-License-Identifier: GPL-3.0-or-later
"""Results go to standard output, and everything else to standard error."""

import sys
from typing import Iterable, Sequence

DONE, FAILED, WRONG_USE = 0, 1, 2


def say(message: object) -> None:
    print(f"dstbc: {message}", file=sys.stderr, flush=True)


def table(heads: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Columns that begin with words are set to the left, and numbers to the right."""
    body = [[str(cell) for cell in row] for row in rows]
    columns = []
    for column in zip(heads, *body):
        width = max(map(len, column))
        words = any(cell[:1].isalpha() or cell[:1] == "/" for cell in column[1:])
        columns.append([(c.ljust if words else c.rjust)(width) for c in column])
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns))
