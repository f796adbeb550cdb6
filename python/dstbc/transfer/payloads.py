# SPDX-License-Identifier: GPL-3.0-or-later
"""The kinds of payload that carry a file."""

import struct
import zlib
from typing import BinaryIO, NamedTuple

from .. import _native
from .erasure import SYMBOLS, Layout

_CHUNK = struct.Struct(">2sIII")
_REPAIR = struct.Struct(">2sIIIBB")
_CHUNK_MAGIC, _REPAIR_MAGIC = b"\xd5\x01", b"\xd5\x02"  # the second byte is the version
_NAME, _NAME_MAGIC = struct.Struct(">2sII"), b"\xd5\x03"

CHUNK_HEADER, REPAIR_HEADER = _CHUNK.size, _REPAIR.size
MAX_CHUNK = _native.MAX_PAYLOAD - CHUNK_HEADER


class Chunk(NamedTuple):
    """`crc` and `size` are the whole file's, and so tell one file from another."""

    crc: int
    size: int
    offset: int
    data: bytes

    def pack(self) -> bytes:
        return _CHUNK.pack(_CHUNK_MAGIC, *self[:-1]) + self.data

    def is_sound(self) -> bool:
        return self.offset + len(self.data) <= self.size and bool(
            self.data or not self.size
        )


class Repair(NamedTuple):
    crc: int
    size: int
    block: int
    widest: int
    symbol: int
    data: bytes

    @property
    def layout(self) -> Layout:
        return Layout(self.size, len(self.data), self.widest)

    def pack(self) -> bytes:
        return _REPAIR.pack(_REPAIR_MAGIC, *self[:-1]) + self.data

    def is_sound(self) -> bool:
        return (
            bool(self.data and self.widest)
            and self.block < self.layout.blocks
            and len(self.layout.offsets(self.block)) <= self.symbol < SYMBOLS
        )


class Name(NamedTuple):
    crc: int
    size: int
    data: bytes  # UTF-8

    def pack(self) -> bytes:
        return _NAME.pack(_NAME_MAGIC, *self[:-1]) + self.data

    def is_sound(self) -> bool:
        return 0 < len(self.data) < 256


def parse(payload: bytes) -> Chunk | Repair | Name | None:
    """None for a payload that is no part of a file."""
    kinds = (
        (_CHUNK_MAGIC, _CHUNK, Chunk),
        (_REPAIR_MAGIC, _REPAIR, Repair),
        (_NAME_MAGIC, _NAME, Name),
    )
    for magic, header, kind in kinds:
        if payload.startswith(magic) and len(payload) >= header.size:
            part = kind(*header.unpack_from(payload)[1:], payload[header.size :])
            return part if part.is_sound() else None
    return None


def file_crc(file: BinaryIO) -> int:
    file.seek(0)
    crc = 0
    while data := file.read(1 << 20):
        crc = zlib.crc32(data, crc)
    return crc
