/* NEON: triples through a small table, 16 at a time. Odd symmetry folds the table in half, and
 * the 113 bytes that are left fit in registers. */
#ifndef RCM_SMALL_NEON_H
#define RCM_SMALL_NEON_H

/* Tables of so few bins have 41 cells from the middle on, and only four edges to compare with. */
enum { FEW_BINS = 9 };

typedef struct {
    table16 edges;
    uint8x16_t each_edge[FEW_BINS / 2];
    table64 cells[2];
    int8x16_t bins;
    bool few;
} small_lookup;

RCM_INLINE void load_small(small_lookup *tables, const rcm_lookup *lookup, bool few) {
    tables->edges = load_table16(lookup->edges);
    RCM_UNROLL for (int n = 0; n < FEW_BINS / 2; n++) {
        tables->each_edge[n] = vld1q_dup_u8(lookup->edges + n);
    }
    tables->cells[0] = load_table64((const uint8_t *)lookup->halved);
    tables->cells[1] = load_table64((const uint8_t *)lookup->halved + 64);
    tables->bins = vdupq_n_s8((int8_t)lookup->bins);
    tables->few = few;
}

RCM_INLINE int8x16_t negate_bytes_where(int8x16_t value, uint8x16_t mask) {
    return vsubq_s8(veorq_s8(value, vreinterpretq_s8_u8(mask)), vreinterpretq_s8_u8(mask));
}

/* The neighbour's bin, counted from the middle one. */
RCM_INLINE int8x16_t signed_bins(const small_lookup *tables, uint8x16_t neighbour,
                                 uint8x16_t centre) {
    const uint8x16_t size = vabdq_u8(neighbour, centre);
    if (!tables->few) {
        const uint8x16_t steps = count_edges_below(tables->edges, size, 3);
        return negate_bytes_where(vreinterpretq_s8_u8(steps), vcltq_u8(neighbour, centre));
    }
    uint8x16_t back = vcgtq_u8(size, tables->each_edge[0]); /* each edge below counts as -1 */
    RCM_UNROLL for (int n = 1; n < FEW_BINS / 2; n++) {
        back = vaddq_u8(back, vcgtq_u8(size, tables->each_edge[n]));
    }
    return negate_bytes_where(vreinterpretq_s8_u8(back), vcgtq_u8(neighbour, centre));
}

/* `cell` is counted from the table's middle. */
RCM_INLINE uint8x16_t correct_small(const small_lookup *tables, uint8x16_t centre, int8x16_t cell) {
    const uint8x16_t index = vreinterpretq_u8_s8(vabsq_s8(cell));
    uint8x16_t found = look_up64(tables->cells[0], index);
    if (!tables->few) {
        found = look_further64(found, tables->cells[1], vsubq_u8(index, vdupq_n_u8(64)));
    }
    const uint8x16_t negative = vreinterpretq_u8_s8(vshrq_n_s8(cell, 7));
    return plus_signed(centre, negate_bytes_where(vreinterpretq_s8_u8(found), negative));
}

/* A sample's first bin is its first neighbour's second bin, negated. */
RCM_INLINE void filter_small_across(uint8_t *row, int distance, int count, const rcm_lookup *lookup,
                                    bool few) {
    static const uint8_t places[32] = {0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10,
                                       11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21,
                                       22, 23, 24, 25, 26, 27, 28, 29, 30, 31};
    small_lookup tables;
    load_small(&tables, lookup, few);
    const uint8x16_t back = vld1q_u8(places + 16 - distance);
    const uint8_t *after = row + distance;
    int8x16_t earlier = signed_bins(&tables, vld1q_u8(after - 16), vld1q_u8(row - 16));
    FOR_TURNS(count) {
        byte_turn centres = load_turn(row);
        const byte_turn seconds = take_turn(&after);
        FOR_VECTORS(n) {
            const int8x16_t second = signed_bins(&tables, seconds.part[n], centres.part[n]);
            const table32 both =
                table32_of(vreinterpretq_u8_s8(earlier), vreinterpretq_u8_s8(second));
            const int8x16_t cell =
                vmlsq_s8(second, vreinterpretq_s8_u8(look_up32(both, back)), tables.bins);
            centres.part[n] = correct_small(&tables, centres.part[n], cell);
            earlier = second;
        }
        put_turn(&row, centres);
    }
}

RCM_INLINE void filter_small_down(uint8_t *row, const uint8_t *first, const uint8_t *second,
                                  uint8_t *keep, int count, const rcm_lookup *lookup, bool few) {
    small_lookup tables;
    load_small(&tables, lookup, few);
    FOR_TURNS(count) {
        byte_turn centres = load_turn(row);
        const byte_turn above = take_turn(&first), below = take_turn(&second);
        put_turn(&keep, centres);
        FOR_VECTORS(n) {
            const uint8x16_t centre = centres.part[n];
            const int8x16_t cell =
                vmlaq_s8(signed_bins(&tables, below.part[n], centre),
                         signed_bins(&tables, above.part[n], centre), tables.bins);
            centres.part[n] = correct_small(&tables, centre, cell);
        }
        put_turn(&row, centres);
    }
}

RCM_OUT_OF_LINE void small_across(uint8_t *row, int distance, int count, const rcm_lookup *lookup) {
    lookup->bins <= FEW_BINS ? filter_small_across(row, distance, count, lookup, true)
                             : filter_small_across(row, distance, count, lookup, false);
}

RCM_OUT_OF_LINE void small_down(uint8_t *row, const uint8_t *first, const uint8_t *second,
                                uint8_t *keep, int count, const rcm_lookup *lookup) {
    lookup->bins <= FEW_BINS ? filter_small_down(row, first, second, keep, count, lookup, true)
                             : filter_small_down(row, first, second, keep, count, lookup, false);
}

#endif
