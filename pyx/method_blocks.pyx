# cython: boundscheck=False, wraparound=False, cdivision=True
"""Block matching, and the collaborative filtering of BM3D under a map of noise levels."""

import numpy as np

from libc.math cimport fabsf
from libc.string cimport memcpy, memset

cdef enum:
    SIDE = 8
    AREA = 64
    GROUP = 16
    SPAN = 40

BLOCK_SIDE = SIDE


cdef struct Group:
    int size
    Py_ssize_t y[GROUP]
    Py_ssize_t x[GROUP]
    float distance[GROUP]


cdef inline void offer(Group *group, Py_ssize_t y, Py_ssize_t x, float distance) noexcept nogil:
    """Inserts a block by its distance; a full group loses its last."""
    cdef int at = min(group.size, GROUP - 1)
    group.size = at + 1
    while at > 1 and group.distance[at - 1] > distance:
        group.y[at], group.x[at] = group.y[at - 1], group.x[at - 1]
        group.distance[at] = group.distance[at - 1]
        at -= 1
    group.y[at], group.x[at], group.distance[at] = y, x, distance


cdef inline void match(
    const float *plane, Py_ssize_t height, Py_ssize_t width, Py_ssize_t y, Py_ssize_t x,
    int side, int radius, Group *group
) noexcept nogil:
    """Finds the blocks nearest to the one at (y, x), which always comes first."""
    cdef Py_ssize_t left = max(x - radius, 0)
    cdef Py_ssize_t count = min(x + radius - 1, width - side) - left + 1
    cdef Py_ssize_t top, i, j, k
    cdef float sums[SPAN]
    cdef float a, b, c, d
    cdef const float *own
    cdef const float *other
    group.size, group.y[0], group.x[0], group.distance[0] = 1, y, x, 0
    for top in range(max(y - radius, 0), min(y + radius, height - side) + 1):
        memset(sums, 0, sizeof(sums))
        for i in range(side):
            for j in range(0, side, 4):
                own, other = plane + (y + i) * width + x + j, plane + (top + i) * width + left + j
                for k in range(count):
                    a, b = other[k] - own[0], other[k + 1] - own[1]
                    c, d = other[k + 2] - own[2], other[k + 3] - own[3]
                    sums[k] += a * a + b * b + c * c + d * d
        for k in range(count):
            if group.size < GROUP or sums[k] < group.distance[GROUP - 1]:
                if top != y or left + k != x:
                    offer(group, top, left + k, sums[k])


cdef inline void multiply(
    const float *basis, const float *rows, float *product, int length
) noexcept nogil:
    """An 8x8 matrix times 8 rows of `length`."""
    cdef float m[SIDE]
    cdef int i, k
    for i in range(SIDE):
        memcpy(m, basis + i * SIDE, sizeof(m))
        for k in range(length):
            product[i * length + k] = (
                (m[0] * rows[k] + m[1] * rows[length + k])
                + (m[2] * rows[2 * length + k] + m[3] * rows[3 * length + k])
                + (m[4] * rows[4 * length + k] + m[5] * rows[5 * length + k])
                + (m[6] * rows[6 * length + k] + m[7] * rows[7 * length + k])
            )


cdef void transform(float *stack, const float *basis) noexcept nogil:
    """The 2-D transform of every block. The blocks are the innermost axis, so it vectorises."""
    cdef float half[AREA * GROUP]
    cdef int i
    multiply(basis, stack, half, SIDE * GROUP)
    for i in range(SIDE):
        multiply(basis, half + i * SIDE * GROUP, stack + i * SIDE * GROUP, GROUP)


cdef inline void transpose(
    const float *source, float *target, int rows, int columns
) noexcept nogil:
    cdef int i, j
    for i in range(rows):
        for j in range(columns):
            target[j * rows + i] = source[i * columns + j]


cdef inline void butterfly(float *first, int gap) noexcept nogil:
    """The Hadamard transform of four blocks, `gap` apart."""
    cdef float a, b, c, d, half = 0.5
    cdef int k
    for k in range(AREA):
        a, b = first[k] + first[gap + k], first[k] - first[gap + k]
        c, d = first[2 * gap + k] + first[3 * gap + k], first[2 * gap + k] - first[3 * gap + k]
        first[k], first[gap + k] = half * (a + c), half * (b + d)
        first[2 * gap + k], first[3 * gap + k] = half * (a - c), half * (b - d)


cdef void hadamard(float *blocks) noexcept nogil:
    """The orthonormal transform across sixteen blocks; it is its own inverse."""
    cdef int n
    for n in range(4):
        butterfly(blocks + 4 * n * AREA, AREA)
    for n in range(4):
        butterfly(blocks + n * AREA, 4 * AREA)


cdef void spectrum(
    const float *plane, Py_ssize_t width, const Group *group, const float *basis, float *stack
) noexcept nogil:
    """The 3-D transform of a group. A small picture's few blocks repeat to fill it."""
    cdef float blocks[GROUP * AREA]
    cdef const float *corner
    cdef int n, i
    for n in range(GROUP):
        corner = plane + group.y[n % group.size] * width + group.x[n % group.size]
        for i in range(SIDE):
            memcpy(blocks + n * AREA + i * SIDE, corner + i * width, SIDE * sizeof(float))
    hadamard(blocks)
    transpose(blocks, stack, GROUP, AREA)
    transform(stack, basis)


cdef float cut(float *stack, float threshold) noexcept nogil:
    """Hard thresholding. Returns the number of coefficients kept; the mean always is."""
    cdef int k, keep, kept = 1
    for k in range(1, GROUP * AREA):
        keep = fabsf(stack[k]) > threshold
        stack[k] *= keep
        kept += keep
    return kept


cdef float shrink(float *stack, const float *pilot, float variance) noexcept nogil:
    """Wiener shrinkage. Returns the sum of the squared gains; the mean is left alone."""
    cdef int k, i
    cdef float sums[AREA]
    cdef float mean = stack[0], total = 1, power, gain
    memset(sums, 0, sizeof(sums))
    for k in range(GROUP):
        for i in range(AREA):
            # The small term keeps the gains clear of slow subnormal numbers.
            power = pilot[k * AREA + i] * pilot[k * AREA + i] + <float>1e-9 * variance
            gain = power / (power + variance)
            stack[k * AREA + i] *= gain
            sums[i] += gain * gain
    for i in range(AREA):
        total += sums[i]
    stack[0] = mean
    return total


cdef inline void add_block(float *corner, Py_ssize_t width, const float *block) noexcept nogil:
    cdef float row[SIDE]
    cdef int i, j
    for i in range(SIDE):
        for j in range(SIDE):
            row[j] = corner[i * width + j] + block[i * SIDE + j]
        memcpy(corner + i * width, row, sizeof(row))


def collaborate(
    const float[:, :, ::1] noisy, const float[:, :, ::1] pilot, const float[:, :, ::1] level,
    basis, int step, int radius
):
    """One stage of BM3D on planes of at least 8x8, matched in the first plane.

    With `pilot` None, `level[c, y, x]` is the hard threshold for the block whose corner is
    (y, x); otherwise it is the noise deviation in the Wiener gain. It must be positive.
    """
    cdef Py_ssize_t channels = noisy.shape[0], height = noisy.shape[1], width = noisy.shape[2]
    if min(height, width) < SIDE or not 0 < 2 * radius <= SPAN:
        raise ValueError("planes are smaller than a block, or the search is too wide")
    cdef bint wiener = pilot is not None
    cdef const float *guide = &pilot[0, 0, 0] if wiener else &noisy[0, 0, 0]
    cdef const float[:, ::1] forward = np.array(basis, np.float32, order="C")
    cdef const float[:, ::1] inverse = np.array(np.linalg.inv(basis), np.float32, order="C")
    cdef const float[::1] window = np.outer(*[np.kaiser(SIDE, 2)] * 2).astype(np.float32).ravel()
    sums, weights = np.zeros((2, channels, height, width), np.float32)
    cdef float[:, :, ::1] total = sums, mass = weights
    cdef float stack[GROUP * AREA]
    cdef float blocks[GROUP * AREA]
    cdef float taper[AREA]
    cdef Group group
    cdef Py_ssize_t row, column, y, x, c, n, k
    cdef float here, weight
    with nogil:
        for row in range((height - SIDE + step - 1) // step + 1):
            for column in range((width - SIDE + step - 1) // step + 1):
                y, x = min(row * step, height - SIDE), min(column * step, width - SIDE)
                match(guide, height, width, y, x, SIDE, radius, &group)
                for c in range(channels):
                    here = level[c, y, x]
                    spectrum(&noisy[c, 0, 0], width, &group, &forward[0, 0], stack)
                    if wiener:
                        spectrum(&pilot[c, 0, 0], width, &group, &forward[0, 0], blocks)
                        weight = 1 / shrink(stack, blocks, here * here)
                    else:
                        weight = 1 / cut(stack, here)
                    transform(stack, &inverse[0, 0])
                    transpose(stack, blocks, AREA, GROUP)
                    hadamard(blocks)
                    for k in range(AREA):
                        taper[k] = weight * window[k]
                    for n in range(group.size):
                        for k in range(AREA):
                            blocks[n * AREA + k] *= taper[k]
                        add_block(&total[c, group.y[n], group.x[n]], width, blocks + n * AREA)
                        add_block(&mass[c, group.y[n], group.x[n]], width, taper)
    return sums / weights


def group_means(const float[:, ::1] guide, const float[:, :, ::1] values, int radius):
    """For each 4x4 block of `guide`, the mean of `values[y, x]` over its most similar blocks."""
    cdef Py_ssize_t height = guide.shape[0], width = guide.shape[1], depth = values.shape[2]
    if (values.shape[0], values.shape[1]) != (height - 3, width - 3) or not 0 < 2 * radius <= SPAN:
        raise ValueError("values do not match the blocks, or the search is too wide")
    result = np.zeros((height - 3, width - 3, depth), np.float32)
    cdef float[:, :, ::1] means = result
    cdef Group group
    cdef Py_ssize_t y, x, n, k
    with nogil:
        for y in range(height - 3):
            for x in range(width - 3):
                match(&guide[0, 0], height, width, y, x, 4, radius, &group)
                for n in range(group.size):
                    for k in range(depth):
                        means[y, x, k] += values[group.y[n], group.x[n], k]
                for k in range(depth):
                    means[y, x, k] /= group.size
    return result
