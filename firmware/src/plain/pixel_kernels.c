/* Plain C: interleaving, sample depth and colour, as in model/colour.py. */
#include "../fixed.h"
#include "../kernels.h"

#if RCM_WITH_RGB
void rcm_split3(const uint8_t *line, uint8_t *a, uint8_t *b, uint8_t *c, int count) {
    for (int x = 0; x < count; x++, line += 3) {
        a[x] = line[0];
        b[x] = line[1];
        c[x] = line[2];
    }
}

void rcm_merge3(uint8_t *line, const uint8_t *a, const uint8_t *b, const uint8_t *c, int count) {
    for (int x = 0; x < count; x++, line += 3) {
        line[0] = a[x];
        line[1] = b[x];
        line[2] = c[x];
    }
}

void rcm_split565(const uint8_t *line, uint8_t *const rgb[3], int count, int high) {
    uint8_t *red = rgb[0], *green = rgb[1], *blue = rgb[2];
    for (int x = 0; x < count; x++, line += 2) {
        const int word = line[high] << 8 | line[1 - high];
        red[x] = (uint8_t)((word >> 11) * 33 >> 2);
        green[x] = (uint8_t)((word >> 5 & 63) * 65 >> 4);
        blue[x] = (uint8_t)((word & 31) * 33 >> 2);
    }
}

static int to_field(int byte, int largest) {
    return (byte * largest + 128) * 257 >> 16;
}

void rcm_merge565(uint8_t *line, uint8_t *const rgb[3], int count, int high) {
    const uint8_t *red = rgb[0], *green = rgb[1], *blue = rgb[2];
    for (int x = 0; x < count; x++, line += 2) {
        const int word =
            to_field(red[x], 31) << 11 | to_field(green[x], 63) << 5 | to_field(blue[x], 31);
        line[high] = (uint8_t)(word >> 8);
        line[1 - high] = (uint8_t)word;
    }
}
#endif

#if RCM_WITH_YUV
void rcm_halve(uint8_t *out, const uint8_t *line, int count) {
    for (int x = 0; x < count; x++, line += 2) {
        out[x] = (uint8_t)((line[0] + line[1] + 1) >> 1);
    }
}

void rcm_split2(const uint8_t *line, uint8_t *a, uint8_t *b, int count) {
    for (int x = 0; x < count; x++, line += 2) {
        a[x] = line[0];
        b[x] = line[1];
    }
}

void rcm_merge2(uint8_t *line, const uint8_t *a, const uint8_t *b, int count) {
    for (int x = 0; x < count; x++, line += 2) {
        line[0] = a[x];
        line[1] = b[x];
    }
}
#endif

#if RCM_WITH_GAIN
void rcm_widen(int16_t *row, const uint8_t *line, int count) {
    for (int x = 0; x < count; x++) {
        row[x] = (int16_t)(line[x] << RCM_WIDE_SHIFT);
    }
}

void rcm_narrow(uint8_t *line, const int16_t *row, int count) {
    for (int x = 0; x < count; x++) {
        line[x] = rcm_clamp_byte(rcm_shift_even(row[x], RCM_WIDE_SHIFT));
    }
}
#endif

#if RCM_WITH_RGB && RCM_WITH_TRIPLE
static void to_opponent8(uint8_t *red, uint8_t *green, uint8_t *blue, int count) {
    for (int x = 0; x < count; x++) {
        const int32_t r = red[x], g = green[x], b = blue[x];
        red[x] = (uint8_t)rcm_multiply_q15(r + g + b, RCM_THIRD);
        green[x] = rcm_clamp_byte(128 + rcm_shift_even(r - b, 1));
        blue[x] = rcm_clamp_byte(128 + rcm_shift_even(r - 2 * g + b, 2));
    }
}

static void from_opponent8(uint8_t *luma, uint8_t *u, uint8_t *v, int count) {
    for (int x = 0; x < count; x++) {
        const int32_t warm = u[x] - 128, purple = v[x] - 128;
        const int32_t green = luma[x] - purple - rcm_multiply_q15(purple, RCM_THIRD);
        luma[x] = rcm_clamp_byte(green + 2 * purple + warm);
        u[x] = rcm_clamp_byte(green);
        v[x] = rcm_clamp_byte(green + 2 * purple - warm);
    }
}
#endif

#if RCM_WITH_RGB && RCM_WITH_GAIN
static void to_opponent16(int16_t *red, int16_t *green, int16_t *blue, int count) {
    for (int x = 0; x < count; x++) {
        const int32_t warm = (red[x] - blue[x]) >> 1, purple = (blue[x] + warm - green[x]) >> 1;
        red[x] = (int16_t)(green[x] + purple + rcm_multiply_q15(purple, RCM_THIRD));
        green[x] = (int16_t)warm;
        blue[x] = (int16_t)purple;
    }
}

static void from_opponent16(int16_t *luma, int16_t *u, int16_t *v, int count) {
    for (int x = 0; x < count; x++) {
        const int32_t warm = u[x], purple = v[x];
        const int32_t green = luma[x] - purple - rcm_multiply_q15(purple, RCM_THIRD);
        luma[x] = (int16_t)(green + 2 * purple + warm);
        u[x] = (int16_t)green;
        v[x] = (int16_t)(green + 2 * purple - warm);
    }
}
#endif

void rcm_pixel_kernels(rcm_kernels *kernels) {
    (void)kernels;
#if RCM_WITH_RGB
    kernels->split3 = rcm_split3;
    kernels->merge3 = rcm_merge3;
    kernels->split565 = rcm_split565;
    kernels->merge565 = rcm_merge565;
#endif
#if RCM_WITH_YUV
    kernels->halve = rcm_halve;
    kernels->split2 = rcm_split2;
    kernels->merge2 = rcm_merge2;
#endif
#if RCM_WITH_GAIN
    kernels->widen = rcm_widen;
    kernels->narrow = rcm_narrow;
#endif
#if RCM_WITH_RGB && RCM_WITH_TRIPLE
    kernels->to_opponent8 = to_opponent8;
    kernels->from_opponent8 = from_opponent8;
#endif
#if RCM_WITH_RGB && RCM_WITH_GAIN
    kernels->to_opponent16 = to_opponent16;
    kernels->from_opponent16 = from_opponent16;
#endif
}
