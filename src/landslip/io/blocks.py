"""A GeoTIFF that grows by blocks which tasks have compressed, so that writing it is no more than copying bytes.

GDAL cannot take blocks that are compressed already, nor go on with a file after a kill. It still supplies every
tag that places and describes the map; only the list of blocks is written here.
"""

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import BinaryIO, TypeAlias

import numpy as np
from isal import isal_zlib
from rasterio.io import MemoryFile

from landslip._arrays import Array, Integers
from landslip._kernels import kernel
from landslip._parallel import locally, map_tasks
from landslip.io._gdal import as_ranges, opened
from landslip.io._geotiff import NODATA, TILE_SIDE
from landslip.io.grid import Grid, Window

# The first overview has every fourth cell, and each further one every second of the last.
_FIRST_STEP = 4
_OVERVIEWS_FROM_SIDE = 1024
_HEADER_BYTES = 16
_CLASSIC_LIMIT_BYTES = 2**32 - 2**26

# Each tag's type, count and bytes, by its number.
Tags: TypeAlias = dict[int, tuple[int, int, bytes]]
_SHORT, _LONG, _LONG8 = 3, 4, 16
_TYPE_BYTES = {1: 1, 2: 1, _SHORT: 2, _LONG: 4, 12: 8}
_SUBFILE, _WIDTH, _HEIGHT, _BLOCK_WIDTH, _BLOCK_HEIGHT, _OFFSETS, _SIZES = 254, 256, 257, 322, 323, 324, 325
_FIRST_GEO_TAG, _NODATA_TAG = 33550, 42113


@dataclass(frozen=True, eq=False)
class Blocks:
    """Compressed blocks end to end. `index` has a row for each: level, band, row, column and bytes."""

    content: bytes
    index: Integers

    @property
    def checksum(self) -> int:
        return isal_zlib.crc32(self.content)


@dataclass(frozen=True)
class Layout:
    """The levels of a map of this shape that is made in square tiles of `tile_side`, a power of two from 64."""

    shape: tuple[int, int]
    tile_side: int

    @property
    def steps(self) -> list[int]:
        """Each level holds every so many cells."""
        longest = max(self.shape)
        overviews = [_FIRST_STEP * 2**power for power in range(20) if _FIRST_STEP * 2**power * TILE_SIDE < 2 * longest]
        return [1, *overviews] if longest > _OVERVIEWS_FROM_SIDE else [1]

    def block_side(self, level: int) -> int:
        return min(self.tile_side // self.steps[level], TILE_SIDE) if level < 2 else TILE_SIDE

    def cells(self, level: int) -> tuple[int, int]:
        return math.ceil(self.shape[0] / self.steps[level]), math.ceil(self.shape[1] / self.steps[level])

    def blocks(self, level: int) -> tuple[int, int]:
        rows, columns = (math.ceil(cells / self.block_side(level)) for cells in self.cells(level))
        return rows, columns

    def encode(self, tile: Window, values: Array) -> Blocks:
        """A tile's blocks, with those of the first overview. The nearest cell invents no value, so it suits classes."""
        content, index = [], []
        for level, step in enumerate(self.steps[:2]):
            side = self.block_side(level)
            layers = np.ascontiguousarray(values.reshape(-1, *tile.shape)[:, ::step, ::step], np.float32)
            for band, layer in enumerate(layers):
                for part in Window(0, 0, *layer.shape).tiles(side):
                    content.append(_compressed(layer, part.row, part.column, side))
                    row, column = tile.row // step + part.row, tile.column // step + part.column
                    index.append((level, band, row // side, column // side, len(content[-1])))
        return Blocks(b"".join(content), np.array(index, np.int64))


def _compressed(values: Array, row: int, column: int, side: int) -> bytes:
    block = _padded(values, row, column, side).astype("<f4", copy=False)
    return isal_zlib.compress(block.data.cast("B"), 1)


@kernel
def _padded(values: Array, row: int, column: int, side: int) -> Array:
    """A square of a float32 band from this corner, with nodata for NaN and beyond the band's edge."""
    block, nodata = np.empty((side, side), np.float32), np.float32(NODATA)
    height, width = min(side, len(values) - row), min(side, values.shape[1] - column)
    for down in range(height):
        source, target = values[row + down, column:], block[down]
        for across in range(width):
            target[across] = nodata if np.isnan(source[across]) else source[across]
    block[height:], block[:, width:] = nodata, nodata
    return block


class BlockFile:
    """A float32 GeoTIFF in the making. It is no TIFF at all until it is finished."""

    def __init__(self, path: Path, layout: Layout, bands: int) -> None:
        self.path, self.layout, self.end = path, layout, _HEADER_BYTES
        levels = range(len(layout.steps))
        self._places = [np.zeros((2, bands, *layout.blocks(level)), np.int64) for level in levels]

    def note(self, index: Integers) -> None:
        """Take blocks to lie next in the file, as after a run that wrote them and was stopped."""
        levels, bands, rows, columns, sizes = index.T
        offsets = self.end + np.cumsum(sizes) - sizes
        for level in np.unique(levels):
            here = levels == level
            self._places[level][:, bands[here], rows[here], columns[here]] = offsets[here], sizes[here]
        self.end += int(sizes.sum())

    def cut(self) -> None:
        """Drop whatever the file holds but the noted blocks."""
        self.path.touch()
        with self.path.open("r+b") as file:
            file.write(bytes(_HEADER_BYTES))
            file.truncate(self.end)

    def append(self, blocks: Blocks) -> None:
        with self.path.open("ab") as file:
            file.write(blocks.content)
        self.note(blocks.index)

    def finish(self, grid: Grid, unit: str, bands: Sequence[str]) -> None:
        """Add the further overviews, and the tags."""
        for level in range(2, len(self._places)):
            with locally():
                jobs = list(np.ndindex(self._places[level].shape[1:3]))
                for blocks in map_tasks(partial(self._halve, level), jobs, f"Adding overviews to {self.path.name}"):
                    self.append(blocks)
        if not all(places[1].all() for places in self._places):
            raise ValueError(f"{self.path.name} lacks some of its blocks")
        described = _tags_from_gdal(grid, unit, bands)
        big = self.end + 8 * sum(places[0].size for places in self._places) > _CLASSIC_LIMIT_BYTES
        with self.path.open("r+b") as file:
            file.seek(self.end)
            following = 0
            for level in reversed(range(len(self._places))):
                following = _write_directory(file, self._tags(level, described, big), following, big)
            file.seek(0)
            file.write(
                struct.pack("<2sHHHQ", b"II", 43, 8, 0, following)
                if big
                else struct.pack("<2sHI", b"II", 42, following)
            )

    def _halve(self, level: int, job: tuple[int, ...]) -> Blocks:
        """One band's row of blocks, from every second cell of the level before."""
        (band, row), side = job, self.layout.block_side(level - 1)
        count, half = 2 * TILE_SIDE // side, side // 2
        content, index = [], []
        with self.path.open("rb") as file:
            for column in range(self.layout.blocks(level)[1]):
                block = np.full((count, half, count, half), NODATA, np.float32)
                sources = self._places[level - 1][:, band, row * count :, column * count :][:, :count, :count]
                for down, across in np.ndindex(sources.shape[1:]):
                    offset, size = sources[:, down, across]
                    file.seek(offset)
                    finer = np.frombuffer(isal_zlib.decompress(file.read(size), bufsize=4 * side**2), "<f4")
                    block[down, :, across] = finer.reshape(side, side)[::2, ::2]
                content.append(_compressed(block.reshape(TILE_SIDE, TILE_SIDE), 0, 0, TILE_SIDE))
                index.append((level, band, row, column, len(content[-1])))
        return Blocks(b"".join(content), np.array(index, np.int64))

    def _tags(self, level: int, described: Tags, big: bool) -> Tags:
        tags = {
            tag: entry for tag, entry in described.items() if not level or tag < _FIRST_GEO_TAG or tag == _NODATA_TAG
        }
        (height, width), side = self.layout.cells(level), self.layout.block_side(level)
        numbers = {_WIDTH: width, _HEIGHT: height, _BLOCK_WIDTH: side, _BLOCK_HEIGHT: side}
        for tag, number in (numbers | ({_SUBFILE: 1} if level else {})).items():
            tags[tag] = _LONG, 1, struct.pack("<I", number)
        for tag, values in zip((_OFFSETS, _SIZES), self._places[level], strict=True):
            tags[tag] = _LONG8 if big else _LONG, values.size, values.astype("<u8" if big else "<u4").tobytes()
        return tags


def read_window(path: Path, window: Window, bands: Sequence[int] | None = None) -> Array:
    """Some bands of a finished map, counted from 0, as they were given: float32, with NaN for nodata."""
    with opened(path, values_only=True) as dataset:
        values: Array = dataset.read(bands and [band + 1 for band in bands], window=as_ranges(window))
    for band in values:
        np.copyto(band, np.nan, where=band == NODATA)
    return values


def _tags_from_gdal(grid: Grid, unit: str, bands: Sequence[str]) -> Tags:
    """The tags of the same map cut down to one cell."""
    crs = None if grid.crs is None else grid.crs.to_wkt()
    place = {"height": 1, "width": 1, "transform": grid.transform, "crs": crs, "count": len(bands)}
    form = {"tiled": True, "interleave": "band", "compress": "deflate", "endianness": "little", "sparse_ok": True}
    with MemoryFile() as memory:
        with memory.open(driver="GTiff", dtype="float32", nodata=NODATA, **place, **form) as dataset:
            dataset.descriptions, dataset.units = tuple(bands), (unit,) * len(bands)
        content = memory.read()
    (start,) = struct.unpack_from("<I", content, 4)
    tags = {}
    for number in range(struct.unpack_from("<H", content, start)[0]):
        entry = start + 2 + 12 * number
        tag, kind, count, offset = struct.unpack_from("<HHII", content, entry)
        size = count * _TYPE_BYTES[kind]
        first = offset if size > 4 else entry + 8
        tags[tag] = kind, count, content[first : first + size]
    return tags


def _write_directory(file: BinaryIO, tags: Tags, following: int, big: bool) -> int:
    """Write a level's long values and then its directory, and give the directory's offset."""
    word, entries = struct.Struct("<Q" if big else "<I"), []
    for tag, (kind, count, value) in sorted(tags.items()):
        if len(value) > word.size:
            file.write(bytes(-file.tell() % 8))
            offset = file.tell()
            file.write(value)
            value = word.pack(offset)
        entries.append(struct.pack("<HH", tag, kind) + word.pack(count) + value.ljust(word.size, b"\0"))
    file.write(bytes(-file.tell() % 8))
    start = file.tell()
    file.write(struct.pack("<Q" if big else "<H", len(entries)) + b"".join(entries) + word.pack(following))
    return start
