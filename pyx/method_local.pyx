# cython: boundscheck=False, wraparound=False, cdivision=True
"""Sliding-window loops for the methods of Liu et al."""

import numpy as np

from libc.math cimport fabsf

cdef enum:
    RANGE_STEPS = 64  # table entries for each range deviation
    RANGE_END = 4 * RANGE_STEPS


def bilateral(const float[:, ::1] plane, const float[:, ::1] deviation, float spatial):
    """A bilateral filter whose range deviation, which must be positive, differs by pixel."""
    cdef Py_ssize_t height = plane.shape[0], width = plane.shape[1], radius = int(2 * spatial)
    offsets = np.arange(-radius, radius + 1) / spatial
    cdef float[::1] near = np.exp(-0.5 * offsets**2).astype(np.float32)
    steps = np.arange(RANGE_END + 1)
    cdef float[::1] alike = (
        np.exp(-0.5 * ((steps + 0.5) / RANGE_STEPS) ** 2) * (steps < RANGE_END)
    ).astype(np.float32)
    result = np.empty((height, width), np.float32)
    cdef float[:, ::1] out = result
    cdef Py_ssize_t y, x, v, u
    cdef float scale, total, mass, gap, weight, centre, end = RANGE_END
    with nogil:
        for y in range(height):
            for x in range(width):
                centre, scale, total, mass = plane[y, x], RANGE_STEPS / deviation[y, x], 0, 0
                for v in range(max(y - radius, 0), min(y + radius + 1, height)):
                    for u in range(max(x - radius, 0), min(x + radius + 1, width)):
                        gap = plane[v, u] - centre
                        weight = alike[<int>min(fabsf(gap) * scale, end)]
                        weight *= near[v - y + radius] * near[u - x + radius]
                        total += weight * gap
                        mass += weight
                out[y, x] = centre + total / mass
    return result


def neighbour_correlation(const float[:, :, ::1] directions, Py_ssize_t radius):
    """The largest |dot product| of each pixel's unit vector with any other in its window."""
    cdef Py_ssize_t depth = directions.shape[0]
    cdef Py_ssize_t height = directions.shape[1], width = directions.shape[2]
    result = np.zeros((height, width), np.float32)
    cdef float[:, ::1] best = result
    cdef float[::1] dot = np.empty(width, np.float32)
    cdef Py_ssize_t y, x, v, dx, k, first, end
    with nogil:
        for y in range(height):
            for v in range(y, min(y + radius + 1, height)):
                for dx in range(1 if v == y else -radius, radius + 1):
                    first, end = max(-dx, 0), min(width - dx, width)
                    for x in range(first, end):
                        dot[x] = 0
                    for k in range(depth):
                        for x in range(first, end):
                            dot[x] += directions[k, y, x] * directions[k, v, x + dx]
                    for x in range(first, end):
                        best[y, x] = max(best[y, x], fabsf(dot[x]))
                    for x in range(first, end):
                        best[v, x + dx] = max(best[v, x + dx], fabsf(dot[x]))
    return result
