# cython: boundscheck=False, wraparound=False, cdivision=True
"""The camera pipeline's point operations and its conversions to and from YUV.

rcm.isp allocates the outputs and so answers for their shapes.
"""

import numpy as np

from libc.stddef cimport ptrdiff_t
from libc.stdint cimport int16_t, int32_t, uint8_t, uint16_t

cdef extern from "isp_colour.h" nogil:
    enum: MATRIX_SHIFT, YUV_SHIFT
    int32_t clamp(int32_t value, int32_t top)
    void mix_samples(uint16_t *red, uint16_t *green, uint16_t *blue, ptrdiff_t count,
                     const int32_t *matrix, int32_t black, int32_t top)
    void luma_line(const uint8_t *rgb, ptrdiff_t width, const int32_t *matrix, int32_t black,
                   uint8_t *luma)
    void chroma_line(const uint8_t *upper, const uint8_t *lower, ptrdiff_t width,
                     const int32_t *matrix, uint8_t *chroma)
    void widen_chroma(const uint8_t *nearer, const uint8_t *further, ptrdiff_t pairs,
                      int16_t *column, int16_t *wide)
    void rgb_line(const uint8_t *luma, const int16_t *u, const int16_t *v, ptrdiff_t width,
                  const int32_t *matrix, int32_t black, uint8_t *rgb)

ctypedef fused code:
    uint8_t
    uint16_t

MATRIX_ONE = 1 << <int>MATRIX_SHIFT
YUV_ONE = 1 << <int>YUV_SHIFT


def look_up_sites(const uint16_t[:, ::1] mosaic, const uint16_t[:, ::1] tables,
                  uint16_t[:, ::1] out):
    """Maps each site of the 2x2 cell through its own table, whose last entry serves beyond it."""
    cdef Py_ssize_t y, x, column, width = mosaic.shape[1]
    cdef int32_t last = tables.shape[1] - 1
    cdef const uint16_t *table
    with nogil:
        for y in range(mosaic.shape[0]):
            for column in range(2):
                table = &tables[2 * (y & 1) + column, 0]
                for x in range(column, width, 2):
                    out[y, x] = table[min(<int32_t>mosaic[y, x], last)]


def mix(uint16_t[:, :, ::1] planes, const int32_t[:, ::1] matrix, int black, int top):
    """Multiplies by matrix / MATRIX_ONE in place, about black."""
    with nogil:
        mix_samples(&planes[0, 0, 0], &planes[1, 0, 0], &planes[2, 0, 0],
                    planes.shape[1] * planes.shape[2], &matrix[0, 0], black, top)


def look_up_planes(const uint16_t[:, :, ::1] planes, const code[::1] table, code[:, :, ::1] out):
    """Maps (C, H, W) through a table of 65,536 entries into (H, W, C), for C of 1 or 3."""
    cdef Py_ssize_t i, count = planes.shape[1] * planes.shape[2]
    cdef const code *entries = &table[0]
    cdef const uint16_t *source = &planes[0, 0, 0]
    cdef code *target = &out[0, 0, 0]
    with nogil:
        if planes.shape[0] == 1:
            for i in range(count):
                target[i] = entries[source[i]]
        else:
            for i in range(count):
                target[3 * i] = entries[source[i]]
                target[3 * i + 1] = entries[source[count + i]]
                target[3 * i + 2] = entries[source[2 * count + i]]


def to_yuv(const uint8_t[:, :, ::1] rgb, const int32_t[:, ::1] matrix, int black, int chroma_rows,
           uint8_t[:, ::1] luma, uint8_t[:, :, ::1] chroma):
    """A line of chroma serves `chroma_rows` (1 or 2) lines of luma."""
    cdef Py_ssize_t height = rgb.shape[0], width = rgb.shape[1], y
    with nogil:
        for y in range(height):
            luma_line(&rgb[y, 0, 0], width, &matrix[0, 0], black, &luma[y, 0])
            if y % chroma_rows == 0:
                chroma_line(&rgb[y, 0, 0], &rgb[min(y + chroma_rows, height) - 1, 0, 0], width,
                            &matrix[0, 0], &chroma[y // chroma_rows, 0, 0])


def to_rgb(const uint8_t[:, ::1] luma, const uint8_t[:, :, ::1] chroma,
           const int32_t[:, ::1] matrix, int black, int chroma_rows, uint8_t[:, :, ::1] rgb):
    """What a display does: interpolates the chroma linearly, and inverts the matrix."""
    cdef Py_ssize_t y, own, other, plane, pairs = chroma.shape[1]
    cdef int16_t[:, ::1] lines = np.empty((3, 2 * pairs + 2), np.int16)
    with nogil:
        for y in range(luma.shape[0]):
            own = y // chroma_rows
            other = own if chroma_rows == 1 else clamp(own - 1 + 2 * (y & 1), chroma.shape[0] - 1)
            for plane in range(2):
                widen_chroma(&chroma[own, 0, plane], &chroma[other, 0, plane], pairs,
                             &lines[2, 0], &lines[plane, 0])
            rgb_line(&luma[y, 0], &lines[0, 0], &lines[1, 0], luma.shape[1], &matrix[0, 0], black,
                     &rgb[y, 0, 0])
