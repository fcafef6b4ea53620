# cython: boundscheck=False, wraparound=False
"""The firmware's MIPI CSI-2 packing, applied to whole frames."""

from libc.stdint cimport uint8_t, uint16_t

cdef extern from "../src/mipi.c" nogil:
    size_t rcm_mipi_line_bytes(size_t width, unsigned bits)
    size_t rcm_mipi_unpack(const uint8_t *packed, size_t size, uint16_t *pixels, size_t width,
                           unsigned bits)
    size_t rcm_mipi_pack(const uint16_t *pixels, size_t width, uint8_t *packed, size_t size,
                         unsigned bits)


def line_bytes(size_t width, unsigned bits):
    return rcm_mipi_line_bytes(width, bits)


def unpack(const uint8_t[:, ::1] lines, uint16_t[:, ::1] pixels, unsigned bits):
    cdef Py_ssize_t y
    for y in range(pixels.shape[0]):
        if y >= lines.shape[0] or not rcm_mipi_unpack(
            &lines[y, 0], lines.shape[1], &pixels[y, 0], pixels.shape[1], bits
        ):
            raise ValueError("the packed lines do not fit the pixels")


def pack(const uint16_t[:, ::1] pixels, uint8_t[:, ::1] lines, unsigned bits):
    cdef Py_ssize_t y
    for y in range(pixels.shape[0]):
        if y >= lines.shape[0] or not rcm_mipi_pack(
            &pixels[y, 0], pixels.shape[1], &lines[y, 0], lines.shape[1], bits
        ):
            raise ValueError("the packed lines do not fit the pixels")
