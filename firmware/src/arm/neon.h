/* NEON's side of vector.h, for 64 and 32 bits. Tables sit in registers; there is no gather. */
#ifndef RCM_NEON_H
#define RCM_NEON_H

#include <arm_neon.h>

/* One load or store moves up to four vectors. gcc has had the intrinsics since version 10. */
#if defined(__aarch64__) && (defined(__clang__) || __GNUC__ >= 10)
#define RCM_MOVES_FOUR 1
#else
#define RCM_MOVES_FOUR 0
#endif

RCM_INLINE int16x8_t widen_bytes(uint8x8_t bytes) {
    return vreinterpretq_s16_u16(vmovl_u8(bytes));
}

RCM_INLINE uint8x8_t low_bytes_of(int16x8_t words) {
    return vmovn_u16(vreinterpretq_u16_s16(words));
}

RCM_INLINE int16x8_t load_widened(const uint8_t *from) {
    return widen_bytes(vld1_u8(from));
}

RCM_INLINE void store_low_bytes(uint8_t *to, int16x8_t words) {
    vst1_u8(to, low_bytes_of(words));
}

RCM_INLINE void store_high_bytes(uint8_t *to, uint16x8_t words) {
    vst1_u8(to, vshrn_n_u16(words, 8));
}

RCM_INLINE void store_saturated(uint8_t *to, int16x8_t words) {
    vst1_u8(to, vqmovun_s16(words));
}

RCM_INLINE int32x4_t widen_half(int16x8_t words, int half) {
    return vmovl_s16(half ? vget_high_s16(words) : vget_low_s16(words));
}

RCM_INLINE int16x8_t join_halves(int32x4_t low, int32x4_t high) {
    return vcombine_s16(vmovn_s32(low), vmovn_s32(high));
}

/* These four move 16 pixels. */
RCM_INLINE void split_triples(const uint8_t *line, uint8_t *a, uint8_t *b, uint8_t *c) {
    const uint8x16x3_t parts = vld3q_u8(line);
    vst1q_u8(a, parts.val[0]);
    vst1q_u8(b, parts.val[1]);
    vst1q_u8(c, parts.val[2]);
}

RCM_INLINE void merge_triples(uint8_t *line, const uint8_t *a, const uint8_t *b, const uint8_t *c) {
    const uint8x16x3_t parts = {{vld1q_u8(a), vld1q_u8(b), vld1q_u8(c)}};
    vst3q_u8(line, parts);
}

RCM_INLINE void split_pairs(const uint8_t *line, uint8_t *a, uint8_t *b) {
    const uint8x16x2_t parts = vld2q_u8(line);
    vst1q_u8(a, parts.val[0]);
    vst1q_u8(b, parts.val[1]);
}

RCM_INLINE void merge_pairs(uint8_t *line, const uint8_t *a, const uint8_t *b) {
    const uint8x16x2_t parts = {{vld1q_u8(a), vld1q_u8(b)}};
    vst2q_u8(line, parts);
}

/* The means of 16 pairs. */
RCM_INLINE void halve_pairs(uint8_t *out, const uint8_t *line) {
    const uint8x16x2_t parts = vld2q_u8(line);
    vst1q_u8(out, vrhaddq_u8(parts.val[0], parts.val[1]));
}

/* Lookups in tables of 16, 32 and 64 bytes. An index past the end gives 0, or keeps `found`. */
typedef uint8x16_t table16;

RCM_INLINE table16 load_table16(const uint8_t *from) {
    return vld1q_u8(from);
}

#ifdef __aarch64__
typedef uint8x16x2_t table32;
typedef uint8x16x4_t table64;

RCM_INLINE table32 load_table32(const uint8_t *from) {
    return (table32){{vld1q_u8(from), vld1q_u8(from + 16)}};
}

RCM_INLINE uint8x8_t look_up16_half(table16 table, uint8x8_t index) {
    return vqtbl1_u8(table, index);
}

RCM_INLINE uint8x16_t look_up16(table16 table, uint8x16_t index) {
    return vqtbl1q_u8(table, index);
}

RCM_INLINE uint8x16_t look_up32(table32 table, uint8x16_t index) {
    return vqtbl2q_u8(table, index);
}

RCM_INLINE table32 table32_of(uint8x16_t first, uint8x16_t second) {
    return (table32){{first, second}};
}

RCM_INLINE table64 load_table64(const uint8_t *from) {
#if RCM_MOVES_FOUR
    return vld1q_u8_x4(from);
#else
    return (table64){
        {vld1q_u8(from), vld1q_u8(from + 16), vld1q_u8(from + 32), vld1q_u8(from + 48)}};
#endif
}

RCM_INLINE uint8x16_t look_up64(table64 table, uint8x16_t index) {
    return vqtbl4q_u8(table, index);
}

RCM_INLINE uint8x16_t look_further64(uint8x16_t found, table64 table, uint8x16_t index) {
    return vqtbx4q_u8(found, table, index);
}

/* Saturates. */
RCM_INLINE uint8x16_t plus_signed(uint8x16_t bytes, int8x16_t change) {
    return vsqaddq_u8(bytes, change);
}
#else
typedef uint8x8x4_t table32;
typedef struct {
    table32 halves[2];
} table64;

RCM_INLINE table32 load_table32(const uint8_t *from) {
    return (table32){{vld1_u8(from), vld1_u8(from + 8), vld1_u8(from + 16), vld1_u8(from + 24)}};
}

RCM_INLINE uint8x8_t look_up16_half(table16 table, uint8x8_t index) {
    return vtbl2_u8((uint8x8x2_t){{vget_low_u8(table), vget_high_u8(table)}}, index);
}

/* With the intrinsics, gcc would pass the table through the stack in every turn. */
RCM_INLINE uint8x16_t look_up16(table16 table, uint8x16_t index) {
    uint8x16_t found;
    __asm__("vtbl.8 %e0, {%e1, %f1}, %e2\n\tvtbl.8 %f0, {%e1, %f1}, %f2"
            : "=&w"(found)
            : "w"(table), "w"(index));
    return found;
}

RCM_INLINE uint8x16_t look_up32(table32 table, uint8x16_t index) {
    return vcombine_u8(vtbl4_u8(table, vget_low_u8(index)), vtbl4_u8(table, vget_high_u8(index)));
}

RCM_INLINE table32 table32_of(uint8x16_t first, uint8x16_t second) {
    return (table32){
        {vget_low_u8(first), vget_high_u8(first), vget_low_u8(second), vget_high_u8(second)}};
}

RCM_INLINE table64 load_table64(const uint8_t *from) {
    return (table64){{load_table32(from), load_table32(from + 32)}};
}

RCM_INLINE uint8x16_t look_further32(uint8x16_t found, table32 table, uint8x16_t index) {
    return vcombine_u8(vtbx4_u8(vget_low_u8(found), table, vget_low_u8(index)),
                       vtbx4_u8(vget_high_u8(found), table, vget_high_u8(index)));
}

RCM_INLINE uint8x16_t look_up64(table64 table, uint8x16_t index) {
    return look_further32(look_up32(table.halves[0], index), table.halves[1],
                          vsubq_u8(index, vdupq_n_u8(32)));
}

RCM_INLINE uint8x16_t look_further64(uint8x16_t found, table64 table, uint8x16_t index) {
    return look_further32(look_further32(found, table.halves[0], index), table.halves[1],
                          vsubq_u8(index, vdupq_n_u8(32)));
}

/* Saturates. */
RCM_INLINE uint8x16_t plus_signed(uint8x16_t bytes, int8x16_t change) {
    const uint8x16_t half = vdupq_n_u8(128);
    return veorq_u8(
        vreinterpretq_u8_s8(vqaddq_s8(vreinterpretq_s8_u8(veorq_u8(bytes, half)), change)), half);
}
#endif

RCM_INLINE int16x8_t gather_bytes(const uint8_t *table, int16x8_t index) {
    const uint16x8_t at = vreinterpretq_u16_s16(index);
    uint8x8_t bytes = vld1_dup_u8(table + vgetq_lane_u16(at, 0));
    bytes = vld1_lane_u8(table + vgetq_lane_u16(at, 1), bytes, 1);
    bytes = vld1_lane_u8(table + vgetq_lane_u16(at, 2), bytes, 2);
    bytes = vld1_lane_u8(table + vgetq_lane_u16(at, 3), bytes, 3);
    bytes = vld1_lane_u8(table + vgetq_lane_u16(at, 4), bytes, 4);
    bytes = vld1_lane_u8(table + vgetq_lane_u16(at, 5), bytes, 5);
    bytes = vld1_lane_u8(table + vgetq_lane_u16(at, 6), bytes, 6);
    return widen_bytes(vld1_lane_u8(table + vgetq_lane_u16(at, 7), bytes, 7));
}

/* Eight coarse samples. */
RCM_INLINE void reduce_quads(uint8_t *out, const uint8_t *upper, const uint8_t *lower) {
    const uint8x8x4_t above = vld4_u8(upper), below = vld4_u8(lower);
    vst1_u8(out, vrhadd_u8(vrhadd_u8(above.val[1], below.val[1]),
                           vrhadd_u8(above.val[3], below.val[3])));
}

/* The bytes one and two places before each. */
RCM_INLINE void look_back_bytes(uint8x16_t back[2], uint8x16_t earlier, uint8x16_t bytes) {
    back[0] = vextq_u8(earlier, bytes, 15), back[1] = vextq_u8(earlier, bytes, 14);
}

/* The words one, two and three places after each. */
RCM_INLINE void look_on(int16x8_t on[3], int16x8_t words, int16x8_t later) {
    on[0] = vextq_s16(words, later, 1), on[1] = vextq_s16(words, later, 2),
    on[2] = vextq_s16(words, later, 3);
}

RCM_INLINE int16x8_t where_less(int16x8_t a, int16x8_t b, int16x8_t then, int16x8_t otherwise) {
    return vbslq_s16(vcltq_s16(a, b), then, otherwise);
}

RCM_INLINE int least_of(int16x8_t words) {
#ifdef __aarch64__
    return vminvq_s16(words);
#else
    int16x4_t least = vpmin_s16(vget_low_s16(words), vget_high_s16(words));
    least = vpmin_s16(least, least);
    return vget_lane_s16(vpmin_s16(least, least), 0);
#endif
}

/* Three factors in Q15. A fourth can be read. */
typedef int16x4_t three_shares;
#define TIMES_SHARE(words, shares, n) vqrdmulhq_lane_s16(words, shares, n)

RCM_INLINE three_shares load_shares(const int16_t *from) {
    return vld1_s16(from);
}

/* Of absolute differences, from up to 128 vectors. */
typedef uint16x8_t running_sum;

RCM_INLINE running_sum no_sum(void) {
    return vdupq_n_u16(0);
}

RCM_INLINE running_sum add_differences(running_sum sum, uint8x16_t a, uint8x16_t b) {
    return vpadalq_u8(sum, vabdq_u8(a, b));
}

RCM_INLINE int32_t total_of(running_sum sum) {
#ifdef __aarch64__
    return (int32_t)vaddlvq_u16(sum);
#else
    const uint64x2_t halves = vpaddlq_u32(vpaddlq_u16(sum));
    return (int32_t)(vgetq_lane_u64(halves, 0) + vgetq_lane_u64(halves, 1));
#endif
}

typedef table16 factor_table;

RCM_INLINE factor_table load_factors(const uint8_t *factors) {
    return load_table16(factors);
}

RCM_INLINE int16x8_t look_up_factors(factor_table factors, int16x8_t bins) {
    return widen_bytes(look_up16_half(factors, low_bytes_of(bins)));
}

/* The value, with the sign of `sign` turned onto it. */
RCM_INLINE int16x8_t with_sign(int16x8_t value, int16x8_t sign) {
    const int16x8_t negative = vshrq_n_s16(sign, 15);
    return vsubq_s16(veorq_s16(value, negative), negative);
}

typedef struct {
    table16 edges;
    int16x8_t middle;
} compander_table;

RCM_INLINE compander_table load_compander(const rcm_lookup *lookup) {
    return (compander_table){load_table16(lookup->edges), vdupq_n_s16((int16_t)(lookup->bins / 2))};
}

/* A binary search: how many of the first 2^steps - 1 edges lie below each size. */
RCM_INLINE uint8x16_t count_edges_below(table16 edges, uint8x16_t size, int steps) {
    uint8x16_t count = vdupq_n_u8(0);
    RCM_UNROLL
    for (int step = 1 << steps >> 1; step; step >>= 1) {
        const uint8x16_t edge = look_up16(edges, vorrq_u8(count, vdupq_n_u8((uint8_t)(step - 1))));
        count = vbslq_u8(vdupq_n_u8((uint8_t)step), vcgtq_u8(size, edge), count);
    }
    return count;
}

/* The high bytes of the sizes are 0, which no edge lies below. */
RCM_INLINE int16x8_t compand_words(compander_table compander, int16x8_t difference) {
    const uint8x16_t size = vreinterpretq_u8_s16(vabsq_s16(difference));
    const int16x8_t steps = vreinterpretq_s16_u8(count_edges_below(compander.edges, size, 4));
    return vaddq_s16(compander.middle, with_sign(steps, difference));
}

/* How many of a window's limits lie below each variance. Each lane holds a limit's four places. */
RCM_INLINE int32x4_t count_limits_below(const int32_t *limits, int32x4_t variance) {
    const table32 lower = load_table32((const uint8_t *)limits);
    const table32 upper = load_table32((const uint8_t *)(limits + 7));
    uint8x16_t places = vreinterpretq_u8_u32(vdupq_n_u32(0x03020100));
    const uint8x16_t high = vreinterpretq_u8_u32(vcgtq_s32(variance, vdupq_n_s32(limits[7])));
    RCM_UNROLL
    for (int step = 4; step; step >>= 1) {
        const uint8x16_t next = vorrq_u8(places, vdupq_n_u8((uint8_t)(4 * step)));
        const uint8x16_t limit =
            vbslq_u8(high, look_up32(upper, next), look_up32(lower, vsubq_u8(next, vdupq_n_u8(4))));
        const uint32x4_t past = vcgtq_s32(variance, vreinterpretq_s32_u8(limit));
        places = vbslq_u8(vreinterpretq_u8_u32(past), next, places);
    }
    places = vbslq_u8(vdupq_n_u8(32), high, places);
    return vshrq_n_s32(vreinterpretq_s32_u8(places), 26);
}

#endif
