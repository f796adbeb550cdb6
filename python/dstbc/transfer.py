# SPDX-License-Identifier: GPL-3.0-or-later
"""Cuts a file into payloads and rebuilds it. docs/formats.md describes the chunks."""

import filecmp
import itertools
import os
import struct
import warnings
import zlib
from bisect import bisect_left, bisect_right
from pathlib import Path
from typing import BinaryIO, Iterator, Sequence

from . import _arguments as take
from . import _native, limits
from ._files import PathLike, check_outputs, commit, open_partial, whole_file

_MAGIC = b"\xd5\x01"  # the second byte is the version
_HEADER = struct.Struct(">2sIII")  # magic, the file's CRC-32, its size, this offset
MAX_CHUNK = _native.MAX_PAYLOAD - _HEADER.size


def _crc(file: BinaryIO) -> int:
    file.seek(0)
    crc = 0
    while data := file.read(1 << 20):
        crc = zlib.crc32(data, crc)
    return crc


class FileChunks(Sequence[bytes]):
    """A file's payloads, read as they are asked for. An empty file has one."""

    def __init__(self, path: PathLike, chunk_size: int = 256) -> None:
        self._path = path
        self._chunk = take.whole("packet size", chunk_size, 1, MAX_CHUNK)
        self.size = os.stat(path).st_size
        if not os.path.isfile(path):
            raise ValueError(f"{path} is not a plain file")
        if self.size > limits.MAX_FILE_BYTES:
            raise ValueError(f"{path} has {self.size} bytes; it must be under 4 GiB")
        with open(path, "rb") as file:
            self._crc = _crc(file)
        self.largest = _HEADER.size + self._chunk

    def __len__(self) -> int:
        return max(1, -(-self.size // self._chunk))

    def __getitem__(self, index: int) -> bytes:  # type: ignore[override]
        offset = range(len(self))[index] * self._chunk
        wanted = min(self._chunk, self.size - offset)
        with open(self._path, "rb") as file:
            data = os.pread(file.fileno(), wanted, offset)
        if len(data) < wanted:
            raise ValueError(f"{self._path} shrank while it was being sent")
        return _HEADER.pack(_MAGIC, self._crc, self.size, offset) + data


def _list_of_holes(path: Path) -> Path:
    return path.with_name(path.name + ".missing")


def _make_way(file: BinaryIO, path: Path) -> None:
    """Moves aside what an earlier run left under this name, unless it is the same."""
    file.flush()
    holes = _list_of_holes(path)
    filecmp.clear_cache()
    if path.exists() and not filecmp.cmp(path, file.name, shallow=False):
        names = (path.with_suffix(f".old{n}.bin") for n in itertools.count(1))
        aside = next(name for name in names if not name.exists())
        if holes.exists():
            _list_of_holes(aside).write_bytes(holes.read_bytes())
        path.rename(aside)
        warnings.warn(f"the earlier {path} is now {aside.name}")
    holes.unlink(missing_ok=True)


class IncomingFile:
    """Has its real name only once it is whole or closed."""

    def __init__(self, path: Path, size: int, crc: int) -> None:
        self.path, self.size, self._crc = path, size, crc
        self.whole = False
        self.list_path = _list_of_holes(path)
        self._file = open_partial(path)
        self._edges: list[int] = []  # of the ranges in hand: start, end, start, end...

    @property
    def received(self) -> int:
        return sum(self._edges[1::2]) - sum(self._edges[::2])

    @property
    def missing(self) -> list[tuple[int, int]]:
        """The first and the last byte of each hole."""
        edges = [0, *self._edges, self.size]
        return [(a, b - 1) for a, b in zip(edges[::2], edges[1::2]) if b > a]

    def add(self, offset: int, data: bytes) -> None:
        if self.whole:
            return
        self._file.seek(offset)
        self._file.write(data)
        end = offset + len(data)
        first, last = bisect_left(self._edges, offset), bisect_right(self._edges, end)
        self._edges[first:last] = [offset][first % 2 :] + [end][last % 2 :]
        if self._edges == [0, self.size]:
            self.whole = _crc(self._file) == self._crc
            if self.whole:
                _make_way(self._file, self.path)
                commit(self._file, self.path)

    def close(self) -> None:
        """A file with holes keeps zeros in them, and gets a list of them beside it."""
        if self.whole:
            return
        lines = [f"{first}-{last}\n" for first, last in self.missing]
        self._file.truncate(self.size)
        _make_way(self._file, self.path)
        with whole_file(self.list_path) as file:
            file.write("".join(lines or ["the file's CRC is wrong\n"]).encode())
        commit(self._file, self.path)


class Mailbox:
    """What one user has sent: userN.bin, then userN-2.bin and so on for further files.

    Payloads that are not chunks of a file are kept, end to end, in userN-other.bin.
    """

    def __init__(self, folder: Path, user: int, inputs: Sequence[PathLike] = ()) -> None:
        self._stem, self._inputs = folder / f"user{user}", inputs
        self._files: dict[tuple[int, int], IncomingFile] = {}
        self._other: BinaryIO | None = None
        self.other_path = self._path("-other")
        self.other_payloads = 0
        self._first = self._path("")

    def _path(self, tail: str) -> Path:
        path = Path(f"{self._stem}{tail}.bin")
        check_outputs([path, f"{path}.missing"], self._inputs)
        return path

    @property
    def files(self) -> list[IncomingFile]:
        return list(self._files.values())

    def _file_for(self, size: int, crc: int) -> IncomingFile | None:
        if (size, crc) not in self._files:
            if sum(not file.whole for file in self.files) >= limits.MAX_FILES_OPEN:
                warnings.warn(f"too many unfinished files; see {self.other_path}")
                return None
            tail = f"-{len(self._files) + 1}" if self._files else ""
            self._files[size, crc] = IncomingFile(self._path(tail), size, crc)
        return self._files[size, crc]

    def add(self, payload: bytes) -> None:
        data = payload[_HEADER.size :]
        if payload.startswith(_MAGIC) and len(payload) >= _HEADER.size:
            _, crc, size, offset = _HEADER.unpack_from(payload)
            fits = offset + len(data) <= size and (data or not size)
            if fits and (file := self._file_for(size, crc)):
                file.add(offset, data)
                return
        self._other = self._other or open_partial(self.other_path)
        self._other.write(payload)
        self.other_payloads += 1

    def close(self) -> None:
        for file in self.files:
            file.close()
        if self._other:
            _make_way(self._other, self.other_path)
            commit(self._other, self.other_path)
        if not self._files and self._first.exists():
            warnings.warn(f"{self._first} is from an earlier run")


def repeated(payloads: Sequence[bytes], times: int) -> Iterator[tuple[int, bytes]]:
    """Each payload with its sequence number. Whole passes outlast a fade best."""
    for count in range(times * len(payloads)):
        yield count % 65536, payloads[count % len(payloads)]
