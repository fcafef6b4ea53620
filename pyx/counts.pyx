# cython: boundscheck=False, wraparound=False, cdivision=True
"""The loops of conditional-means training: find each sample's cell, count it, correct it.

A cell is a flat index into a stage's corrections. rcm.model.means specifies the cells, and
rcm.training.contexts answers for the arguments' shapes.
"""

from libc.math cimport sqrt
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.stdlib cimport abs

import numpy as np

cdef enum:
    DEVIATION_BINS = 16
    NO_CORRECTION = 128


cdef inline int32_t multiply_q15(int32_t value, int32_t factor) noexcept nogil:
    return (value * factor + (1 << 14)) >> 15


def triple_cells(const uint8_t[:, ::1] first, const uint8_t[:, ::1] centre,
                 const uint8_t[:, ::1] second, const uint8_t[::1] compander, int bins,
                 int centre_bits):
    """The cells of a plane between two others: its shifted copies, or the other colours."""
    result = np.empty((centre.shape[0], centre.shape[1]), np.int32)
    cdef int32_t[:, ::1] out = result
    cdef int32_t *cells = &out[0, 0]
    cdef const uint8_t *a = &first[0, 0]
    cdef const uint8_t *c = &centre[0, 0]
    cdef const uint8_t *b = &second[0, 0]
    cdef const uint8_t *compand = &compander[255]
    cdef Py_ssize_t i, count = result.size
    cdef int shift = 8 - centre_bits
    with nogil:
        for i in range(count):
            cells[i] = ((c[i] >> shift) * bins + compand[a[i] - c[i]]) * bins + compand[b[i] - c[i]]
    return result


def plane_cells(const uint8_t[:, ::1] padded, int radius, const uint8_t[::1] compander,
                const uint8_t[::1] thresholds, int bins, int centre_bits):
    """The cells of a plane that has been padded by `radius` on every side."""
    cdef Py_ssize_t span = padded.shape[1], width = span - 2 * radius, y, x
    result = np.empty((padded.shape[0] - 2 * radius, width), np.int32)
    cdef int32_t[:, ::1] cells = result
    cdef int32_t[:, ::1] columns = np.empty((3, span), np.int32)
    cdef int32_t[:, ::1] windows = np.empty((6, width), np.int32)
    cdef int32_t *column_sum = &columns[0, 0]
    cdef int32_t *column_moment = &columns[1, 0]
    cdef int32_t *column_squares = &columns[2, 0]
    cdef int32_t *total = &windows[0, 0]
    cdef int32_t *across = &windows[1, 0]
    cdef int32_t *down = &windows[2, 0]
    cdef int32_t *squares = &windows[3, 0]
    cdef int32_t *variance = &windows[4, 0]
    cdef int32_t *deviation = &windows[5, 0]
    cdef const uint8_t *line
    cdef int32_t k, limit, excess, difference, area = (2 * radius + 1) * (2 * radius + 1)
    cdef int32_t slope_factor = round(sqrt(3.0 / (radius * (radius + 1))) * (1 << 14))
    cdef int32_t mean_factor = round(32768.0 / (area - 1))
    for y in range(cells.shape[0]):
        columns[:, :] = 0
        windows[:, :] = 0
        for k in range(-radius, radius + 1):
            line = &padded[y + radius + k, 0]
            for x in range(span):
                column_sum[x] += line[x]
                column_moment[x] += k * line[x]
                column_squares[x] += line[x] * line[x]
        for k in range(-radius, radius + 1):
            add_scaled(total, column_sum + radius + k, 1, width)
            add_scaled(across, column_sum + radius + k, k, width)
            add_scaled(down, column_moment + radius + k, 1, width)
            add_scaled(squares, column_squares + radius + k, 1, width)
        for x in range(width):
            variance[x] = (area * squares[x] - total[x] * total[x]
                           - slope_energy(across[x], slope_factor)
                           - slope_energy(down[x], slope_factor))
        for k in range(DEVIATION_BINS - 1):
            limit = (<int64_t>thresholds[k] * area * thresholds[k] * area) >> 4
            for x in range(width):
                deviation[x] += limit < variance[x]
        line = &padded[y + radius, radius]
        for x in range(width):
            excess = total[x] - area * line[x]
            difference = min(multiply_q15(abs(excess), mean_factor), 255)
            difference *= 1 - 2 * (excess < 0)
            cells[y, x] = (((line[x] >> (8 - centre_bits)) * DEVIATION_BINS + deviation[x]) * bins
                           + compander[255 + difference])
    return result


cdef inline void add_scaled(int32_t *sums, const int32_t *values, int32_t factor,
                            Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        sums[i] += factor * values[i]


cdef inline int32_t slope_energy(int32_t moment, int32_t factor) noexcept nogil:
    cdef int32_t slope = multiply_q15(2 * min(max(moment, -16383), 16383), factor)
    return slope * slope


def count(const int32_t[:, ::1] cells, const uint8_t[:, ::1] centre, const uint8_t[:, ::1] target,
          double weight, double[:, ::1] moments):
    """Adds to each cell's row its samples' weight, weighted error and weighted squared error."""
    cdef const int32_t *cell = &cells[0, 0]
    cdef const uint8_t *have = &centre[0, 0]
    cdef const uint8_t *want = &target[0, 0]
    cdef double *rows = &moments[0, 0]
    cdef double *row
    cdef double error
    cdef Py_ssize_t i
    with nogil:
        for i in range(cells.shape[0] * cells.shape[1]):
            row, error = rows + 3 * <Py_ssize_t>cell[i], want[i] - have[i]
            row[0] += weight
            row[1] += weight * error
            row[2] += weight * error * error


def correct(const int32_t[:, ::1] cells, uint8_t[:, ::1] centre, const uint8_t[::1] corrections):
    """Applies the corrections in place."""
    cdef const int32_t *cell = &cells[0, 0]
    cdef const uint8_t *table = &corrections[0]
    cdef uint8_t *value = &centre[0, 0]
    cdef Py_ssize_t i, count = cells.shape[0] * cells.shape[1]
    with nogil:
        for i in range(count):
            value[i] = min(max(value[i] + table[cell[i]] - NO_CORRECTION, 0), 255)


def squared_error(const uint8_t[:, ::1] plane, const uint8_t[:, ::1] target):
    cdef const uint8_t *have = &plane[0, 0]
    cdef const uint8_t *want = &target[0, 0]
    cdef int64_t total = 0
    cdef Py_ssize_t i
    with nogil:
        for i in range(plane.shape[0] * plane.shape[1]):
            total += (want[i] - have[i]) * (want[i] - have[i])
    return total


def pass_back(const int32_t[:, ::1] cells, const float[:, ::1] errors, double weight, int dy,
              int dx, const float[:, ::1] slopes, double[:, ::1] sums):
    """Counts a triple stage's output errors by cell, and returns the blame on its input.

    A row of `slopes` says how a cell's correction moves with the first and the second neighbour.
    """
    cdef Py_ssize_t height = cells.shape[0], width = cells.shape[1], y, x, i
    cdef Py_ssize_t step = dy * width + dx
    result = np.array(errors)
    cdef float[:, ::1] out = result
    cdef float *blame = &out[0, 0]
    cdef float error, share
    cdef int32_t cell
    with nogil:
        for y in range(height):
            for x in range(width):
                cell, error, i = cells[y, x], errors[y, x], y * width + x
                sums[cell, 0] += weight
                sums[cell, 1] += weight * error
                if y >= dy and 0 <= x - dx < width:
                    share = error * slopes[cell, 0]
                    blame[i - step] += share
                    blame[i] -= share
                if y + dy < height and 0 <= x + dx < width:
                    share = error * slopes[cell, 1]
                    blame[i + step] += share
                    blame[i] -= share
    return result
