/* One line of each colour conversion, as loops that compilers vectorise. Matrices are 3x3, by rows.
 */
#include <stddef.h>

#include "isp_clones.h"

enum { MATRIX_SHIFT = 10, YUV_SHIFT = 14 };

static inline int32_t clamp(int32_t value, int32_t top) {
    return value < 0 ? 0 : value > top ? top : value;
}

static inline int32_t weigh(const int32_t *row, int32_t first, int32_t second, int32_t third) {
    return row[0] * first + row[1] * second + row[2] * third;
}

CLONED static void mix_samples(uint16_t *__restrict red, uint16_t *__restrict green,
                               uint16_t *__restrict blue, ptrdiff_t count,
                               const int32_t *__restrict matrix, int32_t black, int32_t top) {
    const int32_t bias = (2 * black + 1) << (MATRIX_SHIFT - 1);
    for (ptrdiff_t i = 0; i < count; i++) {
        const int32_t r = red[i] - black, g = green[i] - black, b = blue[i] - black;
        red[i] = (uint16_t)clamp((weigh(matrix, r, g, b) + bias) >> MATRIX_SHIFT, top);
        green[i] = (uint16_t)clamp((weigh(matrix + 3, r, g, b) + bias) >> MATRIX_SHIFT, top);
        blue[i] = (uint16_t)clamp((weigh(matrix + 6, r, g, b) + bias) >> MATRIX_SHIFT, top);
    }
}

CLONED static void luma_line(const uint8_t *__restrict rgb, ptrdiff_t width,
                             const int32_t *__restrict matrix, int32_t black,
                             uint8_t *__restrict luma) {
    const int32_t bias = (2 * black + 1) << (YUV_SHIFT - 1);
    for (ptrdiff_t x = 0; x < width; x++) {
        const int32_t sum = weigh(matrix, rgb[3 * x], rgb[3 * x + 1], rgb[3 * x + 2]);
        luma[x] = (uint8_t)((sum + bias) >> YUV_SHIFT);
    }
}

static inline void chroma_pair(const uint8_t *upper, const uint8_t *lower, int next,
                               const int32_t *matrix, uint8_t *pair) {
    const int32_t r = upper[0] + upper[next] + lower[0] + lower[next];
    const int32_t g = upper[1] + upper[next + 1] + lower[1] + lower[next + 1];
    const int32_t b = upper[2] + upper[next + 2] + lower[2] + lower[next + 2];
    const int32_t bias = 257 << (YUV_SHIFT + 1);
    pair[0] = (uint8_t)clamp((weigh(matrix + 3, r, g, b) + bias) >> (YUV_SHIFT + 2), 255);
    pair[1] = (uint8_t)clamp((weigh(matrix + 6, r, g, b) + bias) >> (YUV_SHIFT + 2), 255);
}

/* Each (U, V) pair is the mean over two columns of the two lines. */
CLONED static void chroma_line(const uint8_t *upper, const uint8_t *lower, ptrdiff_t width,
                               const int32_t *__restrict matrix, uint8_t *__restrict chroma) {
    for (ptrdiff_t x = 0; x < width / 2; x++) {
        chroma_pair(upper + 6 * x, lower + 6 * x, 3, matrix, chroma + 2 * x);
    }
    if (width % 2) {
        chroma_pair(upper + 3 * (width - 1), lower + 3 * (width - 1), 0, matrix,
                    chroma + width - 1);
    }
}

/* Interpolates every other byte of two chroma lines to twice the width, in sixteenths about 0. */
CLONED static void widen_chroma(const uint8_t *nearer, const uint8_t *further, ptrdiff_t pairs,
                                int16_t *__restrict column, int16_t *__restrict wide) {
    for (ptrdiff_t x = 0; x < pairs; x++) {
        column[x + 1] = (int16_t)(3 * nearer[2 * x] + further[2 * x] - 512);
    }
    column[0] = column[1];
    column[pairs + 1] = column[pairs];
    for (ptrdiff_t x = 0; x < pairs; x++) {
        wide[2 * x] = (int16_t)(3 * column[x + 1] + column[x]);
        wide[2 * x + 1] = (int16_t)(3 * column[x + 1] + column[x + 2]);
    }
}

CLONED static void rgb_line(const uint8_t *luma, const int16_t *u, const int16_t *v,
                            ptrdiff_t width, const int32_t *__restrict matrix, int32_t black,
                            uint8_t *__restrict rgb) {
    for (ptrdiff_t x = 0; x < width; x++) {
        const int32_t level = (luma[x] - black) * 16 * matrix[0] + (1 << (YUV_SHIFT + 3));
        const int32_t green = level + matrix[4] * u[x] + matrix[5] * v[x];
        rgb[3 * x] = (uint8_t)clamp((level + matrix[2] * v[x]) >> (YUV_SHIFT + 4), 255);
        rgb[3 * x + 1] = (uint8_t)clamp(green >> (YUV_SHIFT + 4), 255);
        rgb[3 * x + 2] = (uint8_t)clamp((level + matrix[7] * u[x]) >> (YUV_SHIFT + 4), 255);
    }
}
