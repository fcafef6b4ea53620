/* NEON: triples through a small table, 16 at a time. Odd symmetry folds the table in half, and
 * the 113 bytes that are left fit in registers. */
#ifndef RCM_SMALL_NEON_H
#define RCM_SMALL_NEON_H

#include <string.h>

enum { FOLDED_PARTS = 4 };

typedef struct {
    table16 edges;
    table32 folded[FOLDED_PARTS]; /* the corrections from the middle cell on */
    int8x16_t bins;
} small_lookup;

RCM_INLINE small_lookup load_small(const rcm_lookup *lookup) {
    const size_t middle = lookup->bins * lookup->bins / 2u;
    uint8_t half[32 * FOLDED_PARTS] = {0};
    memcpy(half, lookup->corrections + middle, middle + 1);
    return (small_lookup){load_table16(lookup->edges),
                          {load_table32(half), load_table32(half + 32), load_table32(half + 64),
                           load_table32(half + 96)},
                          vdupq_n_s8((int8_t)lookup->bins)};
}

RCM_INLINE int8x16_t negate_bytes_where(int8x16_t value, int8x16_t mask) {
    return vsubq_s8(veorq_s8(value, mask), mask);
}

/* The neighbour's bin, counted from the middle one. */
RCM_INLINE int8x16_t signed_bins(table16 edges, uint8x16_t neighbour, uint8x16_t centre) {
    const uint8x16_t steps = count_edges_below(edges, vabdq_u8(neighbour, centre), 3);
    return negate_bytes_where(vreinterpretq_s8_u8(steps),
                              vreinterpretq_s8_u8(vcltq_u8(neighbour, centre)));
}

RCM_INLINE uint8x16_t correct_small(const small_lookup *tables, uint8x16_t first, uint8x16_t centre,
                                    uint8x16_t second) {
    const int8x16_t cell = vmlaq_s8(signed_bins(tables->edges, second, centre),
                                    signed_bins(tables->edges, first, centre), tables->bins);
    uint8x16_t index = vreinterpretq_u8_s8(vabsq_s8(cell)), found = vdupq_n_u8(128);
    RCM_UNROLL
    for (int part = 0; part < FOLDED_PARTS; part++) {
        found = veorq_u8(found, look_up32(tables->folded[part], index));
        index = vsubq_u8(index, vdupq_n_u8(32));
    }
    const int8x16_t correction =
        negate_bytes_where(vreinterpretq_s8_u8(found), vshrq_n_s8(cell, 7));
    const int8x16_t bias = vdupq_n_s8(INT8_MIN),
                    signed_centre = veorq_s8(vreinterpretq_s8_u8(centre), bias);
    return vreinterpretq_u8_s8(veorq_s8(vqaddq_s8(signed_centre, correction), bias));
}

static void small_across(uint8_t *row, int distance, int count, const rcm_lookup *lookup) {
    const small_lookup tables = load_small(lookup);
    uint8x16_t first = vld1q_u8(row - distance);
    for (; count > 0; count -= 16, row += 16) {
        const uint8x16_t result =
            correct_small(&tables, first, vld1q_u8(row), vld1q_u8(row + distance));
        first = vld1q_u8(row + 16 - distance); /* before the store overwrites its start */
        vst1q_u8(row, result);
    }
}

static void small_down(uint8_t *row, const uint8_t *first, const uint8_t *second, uint8_t *keep,
                       int count, const rcm_lookup *lookup) {
    const small_lookup tables = load_small(lookup);
    for (; count > 0; count -= 16, row += 16, first += 16, second += 16, keep += 16) {
        const uint8x16_t centre = vld1q_u8(row);
        vst1q_u8(row, correct_small(&tables, vld1q_u8(first), centre, vld1q_u8(second)));
        vst1q_u8(keep, centre);
    }
}

#endif
