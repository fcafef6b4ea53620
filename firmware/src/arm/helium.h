/* Helium's side of vector.h. It changes lane width as it loads and stores, and gathers. */
#ifndef RCM_HELIUM_H
#define RCM_HELIUM_H

#include <arm_mve.h>

#define RCM_MOVES_FOUR 0

RCM_INLINE int16x8_t load_widened(const uint8_t *from) {
    return vreinterpretq_s16_u16(vldrbq_u16(from));
}

RCM_INLINE void store_low_bytes(uint8_t *to, int16x8_t words) {
    vstrbq_u16(to, vreinterpretq_u16_s16(words));
}

RCM_INLINE void store_high_bytes(uint8_t *to, uint16x8_t words) {
    vstrbq_u16(to, vshrq_n_u16(words, 8));
}

RCM_INLINE void store_saturated(uint8_t *to, int16x8_t words) {
    vstrbq_u16(to, vreinterpretq_u16_u8(vqmovunbq_s16(vreinterpretq_u8_s16(words), words)));
}

/* Lanes cannot move sideways, except through memory. */
RCM_INLINE int32x4_t widen_half(int16x8_t words, int half) {
    int16_t lanes[8];
    vst1q_s16(lanes, words);
    return vldrhq_s32(lanes + 4 * half);
}

RCM_INLINE int16x8_t join_halves(int32x4_t low, int32x4_t high) {
    int16_t lanes[8];
    vstrhq_s32(lanes, low);
    vstrhq_s32(lanes + 4, high);
    return vld1q_s16(lanes);
}

/* These four move 16 pixels. */
RCM_INLINE void split_triples(const uint8_t *line, uint8_t *a, uint8_t *b, uint8_t *c) {
    const uint8x16_t places = vmulq_n_u8(vidupq_n_u8(0, 1), 3);
    vst1q_u8(a, vldrbq_gather_offset_u8(line, places));
    vst1q_u8(b, vldrbq_gather_offset_u8(line + 1, places));
    vst1q_u8(c, vldrbq_gather_offset_u8(line + 2, places));
}

RCM_INLINE void merge_triples(uint8_t *line, const uint8_t *a, const uint8_t *b, const uint8_t *c) {
    const uint8x16_t places = vmulq_n_u8(vidupq_n_u8(0, 1), 3);
    vstrbq_scatter_offset_u8(line, places, vld1q_u8(a));
    vstrbq_scatter_offset_u8(line + 1, places, vld1q_u8(b));
    vstrbq_scatter_offset_u8(line + 2, places, vld1q_u8(c));
}

RCM_INLINE void split_pairs(const uint8_t *line, uint8_t *a, uint8_t *b) {
    for (int x = 0; x < 16; x += 8) {
        const uint16x8_t pairs = vreinterpretq_u16_u8(vld1q_u8(line + 2 * x));
        vstrbq_u16(a + x, pairs);
        vstrbq_u16(b + x, vshrq_n_u16(pairs, 8));
    }
}

RCM_INLINE void merge_pairs(uint8_t *line, const uint8_t *a, const uint8_t *b) {
    for (int x = 0; x < 16; x += 8) {
        const uint16x8_t pairs = vsliq_n_u16(vldrbq_u16(a + x), vldrbq_u16(b + x), 8);
        vst1q_u8(line + 2 * x, vreinterpretq_u8_u16(pairs));
    }
}

/* The means of 16 pairs. */
RCM_INLINE void halve_pairs(uint8_t *out, const uint8_t *line) {
    for (int x = 0; x < 16; x += 8) {
        const uint8x16_t pairs = vld1q_u8(line + 2 * x);
        vstrbq_u16(out + x, vreinterpretq_u16_u8(vrhaddq_u8(pairs, vrev16q_u8(pairs))));
    }
}

RCM_INLINE int16x8_t gather_bytes(const uint8_t *table, int16x8_t index) {
    return vreinterpretq_s16_u16(vldrbq_gather_offset_u16(table, vreinterpretq_u16_s16(index)));
}

/* Eight coarse samples. */
RCM_INLINE void reduce_quads(uint8_t *out, const uint8_t *upper, const uint8_t *lower) {
    for (int x = 0; x < 8; x += 4) {
        const uint8x16_t down = vrhaddq_u8(vld1q_u8(upper + 4 * x), vld1q_u8(lower + 4 * x));
        const uint8x16_t turned = vreinterpretq_u8_u16(vrev32q_u16(vreinterpretq_u16_u8(down)));
        vstrbq_u32(out + x, vshrq_n_u32(vreinterpretq_u32_u8(vrhaddq_u8(down, turned)), 8));
    }
}

/* The bytes one and two places before each. */
RCM_INLINE void look_back_bytes(uint8x16_t back[2], uint8x16_t earlier, uint8x16_t bytes) {
    uint8_t lanes[32];
    vst1q_u8(lanes, earlier);
    vst1q_u8(lanes + 16, bytes);
    back[0] = vld1q_u8(lanes + 15), back[1] = vld1q_u8(lanes + 14);
}

/* The words one, two and three places after each. */
RCM_INLINE void look_on(int16x8_t on[3], int16x8_t words, int16x8_t later) {
    int16_t lanes[16];
    vst1q_s16(lanes, words);
    vst1q_s16(lanes + 8, later);
    on[0] = vld1q_s16(lanes + 1), on[1] = vld1q_s16(lanes + 2), on[2] = vld1q_s16(lanes + 3);
}

RCM_INLINE int16x8_t where_less(int16x8_t a, int16x8_t b, int16x8_t then, int16x8_t otherwise) {
    return vpselq_s16(then, otherwise, vcmpltq_s16(a, b));
}

RCM_INLINE int least_of(int16x8_t words) {
    return vminvq_s16(INT16_MAX, words);
}

/* Three factors in Q15. */
typedef struct {
    int16_t each[3];
} three_shares;
#define TIMES_SHARE(words, shares, n) vqrdmulhq_n_s16(words, (shares).each[n])

RCM_INLINE three_shares load_shares(const int16_t *from) {
    return (three_shares){{from[0], from[1], from[2]}};
}

/* Of absolute differences. */
typedef uint32_t running_sum;

RCM_INLINE running_sum no_sum(void) {
    return 0;
}

RCM_INLINE running_sum add_differences(running_sum sum, uint8x16_t a, uint8x16_t b) {
    return vabavq_u8(sum, a, b);
}

RCM_INLINE int32_t total_of(running_sum sum) {
    return (int32_t)sum;
}

typedef const uint8_t *factor_table;

RCM_INLINE factor_table load_factors(const uint8_t *factors) {
    return factors;
}

RCM_INLINE int16x8_t look_up_factors(factor_table factors, int16x8_t bins) {
    return gather_bytes(factors, bins);
}

typedef const uint8_t *compander_table;

RCM_INLINE compander_table load_compander(const rcm_lookup *lookup) {
    return lookup->compander - 255;
}

RCM_INLINE int16x8_t compand_words(compander_table compander, int16x8_t difference) {
    return gather_bytes(compander, vaddq_n_s16(difference, 255));
}

/* How many of a window's limits lie below each variance. */
RCM_INLINE int32x4_t count_limits_below(const int32_t *limits, int32x4_t variance) {
    uint32x4_t count = vdupq_n_u32(0);
    for (uint16_t step = RCM_DEVIATION_BINS / 2; step; step >>= 1) {
        const int32x4_t limit = vldrwq_gather_shifted_offset_s32(limits + step - 1, count);
        count = vaddq_m_n_u32(count, count, step, vcmpgtq_s32(variance, limit));
    }
    return vreinterpretq_s32_u32(count);
}

/* The value, with the sign of `sign` turned onto it. */
RCM_INLINE int16x8_t with_sign(int16x8_t value, int16x8_t sign) {
    return vnegq_m_s16(value, value, vcmpltq_n_s16(sign, 0));
}

#endif
