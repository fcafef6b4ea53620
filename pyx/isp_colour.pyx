# cython: boundscheck=False, wraparound=False, cdivision=True
"""The camera pipeline's point operations and its conversions to and from YUV.

rcm.isp.blocks allocates the outputs and so answers for their shapes.
"""

from libc.stdint cimport int16_t, int32_t, uint8_t, uint16_t

ctypedef fused code:
    uint8_t
    uint16_t

cdef enum:
    MATRIX_SHIFT = 10
    YUV_SHIFT = 14

MATRIX_ONE = 1 << MATRIX_SHIFT
YUV_ONE = 1 << YUV_SHIFT


cdef inline int32_t clamp(int32_t value, int32_t top) noexcept nogil:
    return min(max(value, 0), top)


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


def mix(uint16_t[:, :, ::1] planes, const int16_t[:, ::1] matrix, int pedestal, int top):
    """Multiplies by matrix / MATRIX_ONE in place, about the pedestal."""
    cdef int16_t m[3][3]
    cdef int32_t bias[3]
    cdef int16_t r, g, b
    cdef Py_ssize_t i, k, count = planes.shape[1] * planes.shape[2]
    cdef uint16_t *red = &planes[0, 0, 0]
    cdef uint16_t *green = &planes[1, 0, 0]
    cdef uint16_t *blue = &planes[2, 0, 0]
    for i in range(3):
        bias[i] = (pedestal << MATRIX_SHIFT) + (1 << (MATRIX_SHIFT - 1))
        for k in range(3):
            m[i][k] = matrix[i, k]
            bias[i] -= pedestal * m[i][k]
    with nogil:
        for i in range(count):
            r, g, b = red[i], green[i], blue[i]
            red[i] = weigh(m[0], r, g, b, bias[0], top)
            green[i] = weigh(m[1], r, g, b, bias[1], top)
            blue[i] = weigh(m[2], r, g, b, bias[2], top)


cdef inline uint16_t weigh(const int16_t *row, int16_t r, int16_t g, int16_t b, int32_t bias,
                           int32_t top) noexcept nogil:
    return clamp((row[0] * r + row[1] * g + row[2] * b + bias) >> MATRIX_SHIFT, top)


def look_up_planes(const uint16_t[:, :, ::1] planes, const code[::1] table, code[:, :, ::1] out):
    """Maps (C, H, W) through a table of 65,536 entries into (H, W, C)."""
    cdef Py_ssize_t y, x, channel, channels = planes.shape[0], width = planes.shape[2]
    cdef const code *entries = &table[0]
    cdef const uint16_t *source
    cdef code *target
    with nogil:
        for y in range(planes.shape[1]):
            for channel in range(channels):
                source, target = &planes[channel, y, 0], &out[y, 0, channel]
                for x in range(width):
                    target[x * channels] = entries[source[x]]


def to_yuv(const uint8_t[:, :, ::1] rgb, const int32_t[:, ::1] matrix, int luma_black,
           int chroma_rows, uint8_t[:, ::1] luma, uint8_t[:, :, ::1] chroma):
    """Each (U, V) pair is the mean over two columns and `chroma_rows` (1 or 2) rows."""
    cdef Py_ssize_t height = rgb.shape[0], width = rgb.shape[1], y, x, left, right
    cdef int32_t m[3][3]
    cdef int32_t r, g, b
    cdef int32_t luma_bias = (luma_black << YUV_SHIFT) + (1 << (YUV_SHIFT - 1))
    cdef int32_t chroma_bias = (128 << (YUV_SHIFT + 2)) + (1 << (YUV_SHIFT + 1))
    cdef const uint8_t *upper
    cdef const uint8_t *lower
    cdef uint8_t *line
    for y in range(3):
        for x in range(3):
            m[y][x] = matrix[y, x]
    with nogil:
        for y in range(height):
            upper, line = &rgb[y, 0, 0], &luma[y, 0]
            for x in range(width):
                r, g, b = upper[3 * x], upper[3 * x + 1], upper[3 * x + 2]
                line[x] = (m[0][0] * r + m[0][1] * g + m[0][2] * b + luma_bias) >> YUV_SHIFT
        for y in range(chroma.shape[0]):
            upper, line = &rgb[y * chroma_rows, 0, 0], &chroma[y, 0, 0]
            lower = &rgb[min((y + 1) * chroma_rows, height) - 1, 0, 0]
            for x in range(chroma.shape[1]):
                left, right = 6 * x, 3 * min(2 * x + 1, width - 1)
                r = upper[left] + upper[right] + lower[left] + lower[right]
                g = upper[left + 1] + upper[right + 1] + lower[left + 1] + lower[right + 1]
                b = upper[left + 2] + upper[right + 2] + lower[left + 2] + lower[right + 2]
                line[2 * x] = clamp(
                    (m[1][0] * r + m[1][1] * g + m[1][2] * b + chroma_bias) >> (YUV_SHIFT + 2), 255)
                line[2 * x + 1] = clamp(
                    (m[2][0] * r + m[2][1] * g + m[2][2] * b + chroma_bias) >> (YUV_SHIFT + 2), 255)


def to_rgb(const uint8_t[:, ::1] luma, const uint8_t[:, :, ::1] chroma,
           const int32_t[:, ::1] matrix, int luma_black, int chroma_rows, uint8_t[:, :, ::1] rgb):
    """What a display does: interpolates the chroma linearly, and inverts the matrix."""
    cdef Py_ssize_t width = luma.shape[1], y, x, own, other
    cdef Py_ssize_t last_row = chroma.shape[0] - 1, last_column = chroma.shape[1] - 1
    cdef int32_t gain = matrix[0, 0] * 16, red_v = matrix[0, 2], blue_u = matrix[2, 1]
    cdef int32_t green_u = matrix[1, 1], green_v = matrix[1, 2], level, u, v
    cdef const uint8_t *near
    cdef const uint8_t *far
    cdef const uint8_t *source
    cdef uint8_t *line
    with nogil:
        for y in range(luma.shape[0]):
            own = y // chroma_rows
            other = own if chroma_rows == 1 else clamp(own - 1 + 2 * (y & 1), last_row)
            near, far = &chroma[own, 0, 0], &chroma[other, 0, 0]
            source, line = &luma[y, 0], &rgb[y, 0, 0]
            for x in range(width):
                own, other = x & ~1, 2 * clamp((x >> 1) - 1 + 2 * (x & 1), last_column)
                u = 9 * near[own] + 3 * (near[other] + far[own]) + far[other] - 2048
                v = 9 * near[own + 1] + 3 * (near[other + 1] + far[own + 1]) + far[other + 1] - 2048
                level = (source[x] - luma_black) * gain + (1 << (YUV_SHIFT + 3))
                line[3 * x] = clamp((level + red_v * v) >> (YUV_SHIFT + 4), 255)
                line[3 * x + 1] = clamp((level + green_u * u + green_v * v) >> (YUV_SHIFT + 4), 255)
                line[3 * x + 2] = clamp((level + blue_u * u) >> (YUV_SHIFT + 4), 255)
