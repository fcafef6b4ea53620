/* Plain C: interleaving, sample depth and colour, as in model/colour.py.
 * Loops that test at their end and step their pointers cost a small core the least. */
#include "../fixed.h"
#include "../kernels.h"

RCM_INLINE uint32_t take_byte(const uint8_t **from, int step) {
    const uint32_t byte = **from;
    RCM_ADVANCE(*from, step);
    return byte;
}

RCM_INLINE void give_byte(uint8_t **to, uint32_t byte, int step) {
    **to = (uint8_t)byte;
    RCM_ADVANCE(*to, step);
}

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
    const uint8_t *upper = line + high, *lower = line + 1 - high, *end = red + count;
    if (!count) {
        return;
    }
    do {
        const uint32_t top = take_byte(&upper, 2), bottom = take_byte(&lower, 2);
        give_byte(&red, (top & 0xF8) | top >> 5, 1);
        give_byte(&green, top << 5 | (bottom >> 5) << 2 | (top >> 1 & 3), 1);
        give_byte(&blue, bottom << 3 | (bottom >> 2 & 7), 1);
    } while (red < end);
}

void rcm_merge565(uint8_t *line, uint8_t *const rgb[3], int count, int high) {
    const uint8_t *red = rgb[0], *green = rgb[1], *blue = rgb[2], *end = red + count;
    uint8_t *upper = line + high, *lower = line + 1 - high;
    if (!count) {
        return;
    }
    do {
        uint32_t word = (take_byte(&red, 1) * RCM_TO_5_BITS + RCM_ROUND_5_BITS) & 0xF800;
        word |= (take_byte(&green, 1) * RCM_TO_6_BITS + RCM_ROUND_6_BITS) >> 10 << 5;
        word |= (take_byte(&blue, 1) * RCM_TO_5_BITS + RCM_ROUND_5_BITS) >> 11;
        give_byte(&lower, word, 2);
        give_byte(&upper, word >> 8, 2);
    } while (red < end);
}
#endif

#if RCM_WITH_YUV
void rcm_halve(uint8_t *out, const uint8_t *line, int count) {
    const uint8_t *end = out + count;
    if (!count) {
        return;
    }
    do {
        const uint32_t first = take_byte(&line, 1);
        give_byte(&out, (first + take_byte(&line, 1) + 1) >> 1, 1);
    } while (out < end);
}

void rcm_split2(const uint8_t *line, uint8_t *a, uint8_t *b, int count) {
    const uint8_t *end = a + count;
    if (!count) {
        return;
    }
    do {
        give_byte(&a, take_byte(&line, 1), 1);
        give_byte(&b, take_byte(&line, 1), 1);
    } while (a < end);
}

void rcm_merge2(uint8_t *line, const uint8_t *a, const uint8_t *b, int count) {
    const uint8_t *end = a + count;
    if (!count) {
        return;
    }
    do {
        give_byte(&line, take_byte(&a, 1), 1);
        give_byte(&line, take_byte(&b, 1), 1);
    } while (a < end);
}
#endif

#if RCM_WITH_GAIN
void rcm_widen(int16_t *row, const uint8_t *line, int count) {
    if (!count) {
        return;
    }
    do {
        *row = (int16_t)(*line << RCM_WIDE_SHIFT);
        row++, line++;
    } while (--count);
}

void rcm_narrow(uint8_t *line, const int16_t *row, int count) {
    if (!count) {
        return;
    }
    do {
        *line = rcm_clamp_byte(rcm_shift_even(*row, RCM_WIDE_SHIFT));
        row++, line++;
    } while (--count);
}
#endif

#if RCM_WITH_RGB && RCM_WITH_TRIPLE
static void to_opponent8(uint8_t *red, uint8_t *green, uint8_t *blue, int count) {
    const uint8_t *end = red + count;
    do {
        const int32_t r = *red, g = *green, b = *blue, warm = r - b, purple = r + b - 2 * g;
        give_byte(&red, (uint32_t)(r + b + g + 1) * RCM_THIRD >> 15, 1);
        give_byte(&green, (uint32_t)RCM_CLAMP_UNSIGNED((warm + 256 + (warm >> 1 & 1)) >> 1, 8), 1);
        give_byte(&blue, (uint32_t)RCM_CLAMP_UNSIGNED((purple + 513 + (purple >> 2 & 1)) >> 2, 8),
                  1);
    } while (red < end);
}

static void from_opponent8(uint8_t *luma, uint8_t *u, uint8_t *v, int count) {
    const uint8_t *end = luma + count;
    do {
        const int32_t warm = *u - 128, purple = *v - 128;
        const int32_t green = *luma - rcm_multiply_q15(purple, 32768 + RCM_THIRD);
        give_byte(&luma, rcm_clamp_byte(green + 2 * purple + warm), 1);
        give_byte(&u, rcm_clamp_byte(green), 1);
        give_byte(&v, rcm_clamp_byte(green + 2 * purple - warm), 1);
    } while (luma < end);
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
