# cython: boundscheck=False, wraparound=False, cdivision=True
"""The inner loops of the recursive filters. All run down columns, so rows vectorise."""

import numpy as np

from libc.math cimport fabsf


def patch_distance(const float[:, ::1] guide, Py_ssize_t lag, const float[::1] taps):
    """Mean |guide[y] - guide[y - lag]| under a separable window; rows above `lag` are zero.

    `taps` is the centre and one side of the window. Borders repeat.
    """
    cdef Py_ssize_t height = guide.shape[0], width = guide.shape[1], radius = taps.shape[0] - 1
    result = np.zeros((height, width), np.float32)
    cdef float[:, ::1] distance = result
    cdef float[::1] padded = np.empty(width + 2 * radius, np.float32)
    cdef float *line = &padded[radius]
    cdef float *out
    cdef const float *here
    cdef const float *above
    cdef Py_ssize_t x, y, k, row
    cdef float tap
    with nogil:
        for y in range(lag, height):
            for x in range(width):
                line[x] = 0
            for k in range(-radius, radius + 1):
                row = min(max(y + k, lag), height - 1)
                here, above, tap = &guide[row, 0], &guide[row - lag, 0], taps[max(k, -k)]
                for x in range(width):
                    line[x] += tap * fabsf(here[x] - above[x])
            for k in range(1, radius + 1):
                line[-k], line[width - 1 + k] = line[0], line[width - 1]
            out = &distance[y, 0]
            for k in range(-radius, radius + 1):
                tap = taps[max(k, -k)]
                for x in range(width):
                    out[x] += tap * line[x + k]
    return result


def first_order(float[:, ::1] plane, const float[:, ::1] link):
    """Filters in place, down and then up. `link[y]` is the feedback between rows y and y - 1."""
    cdef Py_ssize_t height = plane.shape[0], width = plane.shape[1], x, y
    with nogil:
        for y in range(1, height):
            for x in range(width):
                plane[y, x] += link[y, x] * (plane[y - 1, x] - plane[y, x])
        for y in range(height - 1, 0, -1):
            for x in range(width):
                plane[y - 1, x] += link[y, x] * (plane[y, x] - plane[y - 1, x])


def high_order(float[:, ::1] plane, const float[:, :, ::1] links):
    """Filters in place, down and then up, each pass divided by its response to all ones.

    `links[i - 1, y]` is the feedback between rows y and y - i.
    """
    cdef Py_ssize_t height = plane.shape[0], width = plane.shape[1], order = links.shape[0]
    cdef float[:, ::1] ones = np.empty((height, width), np.float32)
    cdef Py_ssize_t x, y, step, lag, earlier
    cdef const float *link
    cdef int upward
    with nogil:
        for upward in range(2):
            for step in range(height):
                y = height - 1 - step if upward else step
                for x in range(width):
                    ones[y, x] = 1
                for lag in range(1, min(order, step) + 1):
                    earlier = y + lag if upward else y - lag
                    link = &links[lag - 1, max(y, earlier), 0]
                    for x in range(width):
                        plane[y, x] += link[x] * plane[earlier, x]
                    for x in range(width):
                        ones[y, x] += link[x] * ones[earlier, x]
            for y in range(height):
                for x in range(width):
                    plane[y, x] /= ones[y, x]
