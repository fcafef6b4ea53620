# cython: boundscheck=False, wraparound=False, cdivision=True
"""Feeds a mosaic through the demosaic kernels tile by tile, mirroring it at the borders."""

from libc.stdint cimport int16_t, uint16_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

cdef extern from "isp_demosaic.h" nogil:
    enum: TILE_W, TILE_H, MARGIN, AREA, SAMPLE_TOP
    ctypedef struct Candidate:
        int16_t rgb[3][AREA]
    ctypedef struct Tile:
        int16_t mosaic[AREA]
        int16_t is_green[AREA]
        int16_t in_red_row[AREA]
        Candidate across
    void bilinear_tile(Tile *tile)
    void ahd_tile(Tile *tile, const int16_t *lightness)

cdef Py_ssize_t KEPT_ROWS = TILE_H - 2 * MARGIN, KEPT_COLUMNS = TILE_W - 2 * MARGIN
BAND_ROWS = KEPT_ROWS


cdef inline Py_ssize_t mirrored(Py_ssize_t at, Py_ssize_t size) noexcept nogil:
    """Reflects about the end samples, which keeps the mosaic's phase."""
    if 0 <= at < size:
        return at
    at = (at if at >= 0 else -at) % (2 * size - 2)
    return at if at < size else 2 * size - 2 - at


cdef void load(Tile *tile, const uint16_t[:, ::1] mosaic, Py_ssize_t top,
               Py_ssize_t left) noexcept nogil:
    cdef Py_ssize_t y, x, width = mosaic.shape[1]
    cdef const uint16_t *row
    cdef uint16_t *line
    for y in range(TILE_H):
        row = &mosaic[mirrored(top + y, mosaic.shape[0]), 0]
        line = <uint16_t *>&tile.mosaic[y * TILE_W]
        if left >= 0 and left + TILE_W <= width:
            memcpy(line, row + left, 2 * TILE_W)
        else:
            for x in range(min(TILE_W, width + MARGIN - left)):
                line[x] = row[mirrored(left + x, width)]
    line = <uint16_t *>tile.mosaic
    for x in range(AREA):
        line[x] = min(line[x], <uint16_t>SAMPLE_TOP)


def demosaic_band(const uint16_t[:, ::1] mosaic, int red_row, int red_column,
                  const int16_t[::1] lightness, uint16_t[:, :, ::1] planes, Py_ssize_t first_row):
    """Fills `planes` with the rows from an even `first_row` on: by AHD, given `lightness`."""
    cdef Py_ssize_t rows = planes.shape[1], width = mosaic.shape[1], top, left, y, x, channel
    cdef bint adaptive = lightness is not None
    if min(mosaic.shape[0], width) < 2 or planes.shape[0] != 3 or planes.shape[2] != width:
        raise ValueError("the mosaic is too small, or the planes do not fit it")
    if adaptive and lightness.shape[0] <= SAMPLE_TOP:
        raise ValueError("the lightness table is too short")
    cdef Tile *tile = <Tile *>calloc(1, sizeof(Tile))
    if tile == NULL:
        raise MemoryError
    with nogil:
        for y in range(TILE_H):
            for x in range(TILE_W):
                tile.is_green[y * TILE_W + x] = -((x + y + red_row + red_column) & 1)
                tile.in_red_row[y * TILE_W + x] = -<int>((y & 1) == red_row)
        for top from 0 <= top < rows by KEPT_ROWS:
            for left from 0 <= left < width by KEPT_COLUMNS:
                load(tile, mosaic, first_row + top - MARGIN, left - MARGIN)
                if adaptive:
                    ahd_tile(tile, &lightness[0])
                else:
                    bilinear_tile(tile)
                for channel in range(3):
                    for y in range(min(KEPT_ROWS, rows - top)):
                        memcpy(&planes[channel, top + y, left],
                               &tile.across.rgb[channel][(y + MARGIN) * TILE_W + MARGIN],
                               2 * min(KEPT_COLUMNS, width - left))
    free(tile)
