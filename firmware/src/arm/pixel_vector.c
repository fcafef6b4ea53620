/* NEON and Helium: interleaving, sample depth and colour. */
#include "spans.h"

#if RCM_NEON || RCM_HELIUM

#if RCM_WITH_RGB
static void split3_vector(const uint8_t *line, uint8_t *a, uint8_t *b, uint8_t *c, int count) {
    for (; count >= 16; count -= 16, line += 48, a += 16, b += 16, c += 16) {
        split_triples(line, a, b, c);
    }
    rcm_split3(line, a, b, c, count);
}

static void merge3_vector(uint8_t *line, const uint8_t *a, const uint8_t *b, const uint8_t *c,
                          int count) {
    for (; count >= 16; count -= 16, line += 48, a += 16, b += 16, c += 16) {
        merge_triples(line, a, b, c);
    }
    rcm_merge3(line, a, b, c, count);
}

RCM_INLINE uint8x16_t in_order(uint8x16_t words, int high) {
    return high ? words : vrev16q_u8(words);
}

/* Each field is moved to the top of its word, and then repeated below itself. */
RCM_INLINE void split_fields(const uint8_t *line, uint8_t *const rgb[3], int count, int high) {
    uint8_t *red = rgb[0], *green = rgb[1], *blue = rgb[2];
    for (unsigned left = (unsigned)count / 8; left; left--) {
        const uint16x8_t r = vreinterpretq_u16_u8(in_order(vld1q_u8(line), high));
        const uint16x8_t g = vshlq_n_u16(r, 5), b = vshlq_n_u16(r, 11);
        store_high_bytes(red, vsriq_n_u16(r, r, 5));
        store_high_bytes(green, vsriq_n_u16(g, g, 6));
        store_high_bytes(blue, vsriq_n_u16(b, b, 5));
        RCM_ADVANCE(line, 16);
        RCM_ADVANCE(red, 8);
        RCM_ADVANCE(green, 8);
        RCM_ADVANCE(blue, 8);
    }
    rcm_split565(line, (uint8_t *[]){red, green, blue}, count % 8, high);
}

static void split565_vector(const uint8_t *line, uint8_t *const rgb[3], int count, int high) {
    high ? split_fields(line, rgb, count, 1) : split_fields(line, rgb, count, 0);
}

RCM_INLINE uint16x8_t field_at_top(const uint8_t *bytes, int16_t factor, int16_t rounding) {
    return vreinterpretq_u16_s16(
        vaddq_s16(vmulq_n_s16(load_widened(bytes), factor), vdupq_n_s16(rounding)));
}

RCM_INLINE void merge_fields(uint8_t *line, uint8_t *const rgb[3], int count, int high) {
    uint8_t *red = rgb[0], *green = rgb[1], *blue = rgb[2];
    for (unsigned left = (unsigned)count / 8; left; left--) {
        uint16x8_t words = field_at_top(red, RCM_TO_5_BITS, RCM_ROUND_5_BITS);
        words = vsriq_n_u16(words, field_at_top(green, RCM_TO_6_BITS, RCM_ROUND_6_BITS), 5);
        words = vsriq_n_u16(words, field_at_top(blue, RCM_TO_5_BITS, RCM_ROUND_5_BITS), 11);
        vst1q_u8(line, in_order(vreinterpretq_u8_u16(words), high));
        RCM_ADVANCE(line, 16);
        RCM_ADVANCE(red, 8);
        RCM_ADVANCE(green, 8);
        RCM_ADVANCE(blue, 8);
    }
    rcm_merge565(line, (uint8_t *[]){red, green, blue}, count % 8, high);
}

static void merge565_vector(uint8_t *line, uint8_t *const rgb[3], int count, int high) {
    high ? merge_fields(line, rgb, count, 1) : merge_fields(line, rgb, count, 0);
}
#endif

#if RCM_WITH_YUV
static void halve_vector(uint8_t *out, const uint8_t *line, int count) {
    for (; count >= 16; count -= 16, line += 32, out += 16) {
        halve_pairs(out, line);
    }
    rcm_halve(out, line, count);
}

static void split2_vector(const uint8_t *line, uint8_t *a, uint8_t *b, int count) {
    for (; count >= 16; count -= 16, line += 32, a += 16, b += 16) {
        split_pairs(line, a, b);
    }
    rcm_split2(line, a, b, count);
}

static void merge2_vector(uint8_t *line, const uint8_t *a, const uint8_t *b, int count) {
    for (; count >= 16; count -= 16, line += 32, a += 16, b += 16) {
        merge_pairs(line, a, b);
    }
    rcm_merge2(line, a, b, count);
}
#endif

#if RCM_WITH_GAIN
static void widen_vector(int16_t *row, const uint8_t *line, int count) {
    FOR_WHOLE_SPANS(count) put_words(&row, widened(take_bytes(&line)));
    if (count % TURN_SAMPLES) {
        rcm_widen(row, line, count % TURN_SAMPLES);
    }
}

/* One less, where the result would be even, makes ties go there. */
RCM_INLINE word_span nudged_to_even(word_span words) {
    FOR_PARTS(n) {
        const int16x8_t even =
            vbicq_s16(vdupq_n_s16(1), vshrq_n_s16(words.part[n], RCM_WIDE_SHIFT));
        words.part[n] = vqsubq_s16(words.part[n], even);
    }
    return words;
}

static void narrow_vector(uint8_t *line, const int16_t *row, int count) {
    FOR_WHOLE_SPANS(count) put_bytes(&line, rounded(nudged_to_even(take_words(&row))));
    if (count % TURN_SAMPLES) {
        rcm_narrow(line, row, count % TURN_SAMPLES);
    }
}
#endif

#if RCM_WITH_RGB && (RCM_WITH_TRIPLE || RCM_WITH_GAIN)
RCM_INLINE int16x8_t four_thirds(int16x8_t value) {
    return vaddq_s16(value, vqrdmulhq_n_s16(value, RCM_THIRD));
}
#endif

#if RCM_WITH_RGB && RCM_WITH_TRIPLE
static void to_opponent8_vector(uint8_t *red, uint8_t *green, uint8_t *blue, int count) {
    for (int x = 0; x < count; x += 8) {
        const int16x8_t r = load_widened(red + x), g = load_widened(green + x);
        const int16x8_t b = load_widened(blue + x), ends = vaddq_s16(r, b);
        const int16x8_t warm = vsubq_s16(r, b), purple = vsubq_s16(ends, vaddq_s16(g, g));
        store_low_bytes(red + x, vqrdmulhq_n_s16(vaddq_s16(ends, g), RCM_THIRD));
        store_saturated(green + x, vaddq_s16(SHIFT_EVEN(warm, 1), vdupq_n_s16(128)));
        store_saturated(blue + x, vaddq_s16(SHIFT_EVEN(purple, 2), vdupq_n_s16(128)));
    }
}

static void from_opponent8_vector(uint8_t *luma, uint8_t *u, uint8_t *v, int count) {
    for (int x = 0; x < count; x += 8) {
        const int16x8_t warm = vsubq_s16(load_widened(u + x), vdupq_n_s16(128));
        const int16x8_t purple = vsubq_s16(load_widened(v + x), vdupq_n_s16(128));
        const int16x8_t green = vsubq_s16(load_widened(luma + x), four_thirds(purple));
        const int16x8_t between = vmlaq_n_s16(green, purple, 2);
        store_saturated(luma + x, vaddq_s16(between, warm));
        store_saturated(u + x, green);
        store_saturated(v + x, vsubq_s16(between, warm));
    }
}
#endif

#if RCM_WITH_RGB && RCM_WITH_GAIN
static void to_opponent16_vector(int16_t *red, int16_t *green, int16_t *blue, int count) {
    for (int x = 0; x < count; x += 8) {
        const int16x8_t g = vld1q_s16(green + x), b = vld1q_s16(blue + x);
        const int16x8_t warm = vhsubq_s16(vld1q_s16(red + x), b);
        const int16x8_t purple = vhsubq_s16(vaddq_s16(b, warm), g);
        vst1q_s16(red + x, vaddq_s16(g, four_thirds(purple)));
        vst1q_s16(green + x, warm);
        vst1q_s16(blue + x, purple);
    }
}

static void from_opponent16_vector(int16_t *luma, int16_t *u, int16_t *v, int count) {
    for (int x = 0; x < count; x += 8) {
        const int16x8_t warm = vld1q_s16(u + x), purple = vld1q_s16(v + x);
        const int16x8_t green = vsubq_s16(vld1q_s16(luma + x), four_thirds(purple));
        const int16x8_t between = vmlaq_n_s16(green, purple, 2);
        vst1q_s16(luma + x, vaddq_s16(between, warm));
        vst1q_s16(u + x, green);
        vst1q_s16(v + x, vsubq_s16(between, warm));
    }
}
#endif

void rcm_vector_pixel_kernels(rcm_kernels *kernels) {
    (void)kernels;
#if RCM_WITH_RGB
    kernels->split3 = split3_vector;
    kernels->merge3 = merge3_vector;
    kernels->split565 = split565_vector;
    kernels->merge565 = merge565_vector;
#endif
#if RCM_WITH_YUV
    kernels->halve = halve_vector;
    kernels->split2 = split2_vector;
    kernels->merge2 = merge2_vector;
#endif
#if RCM_WITH_GAIN
    kernels->widen = widen_vector;
    kernels->narrow = narrow_vector;
#endif
#if RCM_WITH_RGB && RCM_WITH_TRIPLE
    kernels->to_opponent8 = to_opponent8_vector;
    kernels->from_opponent8 = from_opponent8_vector;
#endif
#if RCM_WITH_RGB && RCM_WITH_GAIN
    kernels->to_opponent16 = to_opponent16_vector;
    kernels->from_opponent16 = from_opponent16_vector;
#endif
}

#endif
