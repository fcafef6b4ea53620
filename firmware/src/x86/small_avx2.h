/* AVX2: triple stages whose table fits in registers.
 *
 * The table's symmetries leave one cell for each pair of a farther and a nearer neighbour, on the
 * same side of the centre or not: at most 64, in `folded`. */
#ifndef RCM_SMALL_AVX2_H
#define RCM_SMALL_AVX2_H

#include "avx2.h"

#if RCM_AVX2 && RCM_WITH_TRIPLE

/* What a loop is specialised for: constants, once it is inlined. */
typedef struct {
    bool few_cells;  /* at most 32 */
    bool near_edges; /* all under 127, so that differences may saturate to signed bytes */
} small_kind;

typedef struct {
    __m256i
        edges[4]; /* with few cells, one each; otherwise edges[k] serves a search's step of 2^k */
    __m256i cells[4]; /* each exclusive-ored with the one before */
} small_tables;

static inline small_kind small_kind_of(const rcm_lookup *lookup) {
    return (small_kind){lookup->bins <= 9, lookup->edges[lookup->bins / 2 - 1] < 127};
}

AVX2_INLINE small_tables load_small(const rcm_lookup *lookup, small_kind kind) {
    const __m256i given = load_table(lookup->edges);
    const __m256i edges = kind.near_edges ? _mm256_min_epu8(given, all_bytes(127))
                                          : _mm256_xor_si256(given, all_bytes(128));
    small_tables tables = {
        {edges, _mm256_srli_si256(edges, 1), _mm256_shuffle_epi8(edges, all_bytes(3))},
        {load_table(lookup->folded)}};
    for (int n = 0; kind.few_cells && n < 4; n++) {
        tables.edges[n] = _mm256_shuffle_epi8(edges, all_bytes(n));
    }
    for (int n = 1; n < 4; n++) {
        tables.cells[n] = _mm256_xor_si256(load_table(lookup->folded + 16 * n),
                                           load_table(lookup->folded + 16 * n - 16));
    }
    return tables;
}

/* Minus the number of edges below each size. */
AVX2_INLINE __m256i edges_passed(const small_tables *tables, __m256i size, small_kind kind) {
    const __m256i key = kind.near_edges ? size : _mm256_xor_si256(size, all_bytes(128));
    const __m256i *edges = tables->edges;
    if (kind.few_cells) {
        return _mm256_add_epi8(
            _mm256_add_epi8(_mm256_cmpgt_epi8(key, edges[0]), _mm256_cmpgt_epi8(key, edges[1])),
            _mm256_add_epi8(_mm256_cmpgt_epi8(key, edges[2]), _mm256_cmpgt_epi8(key, edges[3])));
    }
    __m256i steps = _mm256_and_si256(_mm256_cmpgt_epi8(key, edges[2]), all_bytes(4));
    const __m256i past = _mm256_cmpgt_epi8(key, _mm256_shuffle_epi8(edges[1], steps));
    steps = _mm256_or_si256(steps, _mm256_and_si256(past, all_bytes(2)));
    return _mm256_sub_epi8(_mm256_cmpgt_epi8(key, _mm256_shuffle_epi8(edges[0], steps)), steps);
}

/* A shuffle gives 0 for a negative index, so the parts past the right one drop out. */
AVX2_INLINE __m256i small_cell(const small_tables *tables, __m256i index, small_kind kind) {
    __m256i cell = _mm256_shuffle_epi8(tables->cells[0], index);
    const int parts = kind.few_cells ? 2 : 4;
    for (int n = 1; n < parts; n++) {
        index = _mm256_sub_epi8(index, all_bytes(16));
        cell = _mm256_xor_si256(cell, _mm256_shuffle_epi8(tables->cells[n], index));
    }
    return cell;
}

AVX2_INLINE __m256i distance_of(__m256i a, __m256i b) {
    return _mm256_sub_epi8(_mm256_max_epu8(a, b), _mm256_min_epu8(a, b));
}

AVX2_INLINE __m256i filter_small(const small_tables *tables, __m256i first, __m256i centre,
                                 __m256i second, small_kind kind) {
    const __m256i bias = all_bytes(128), middle = _mm256_xor_si256(centre, bias);
    const __m256i high = _mm256_max_epu8(first, second), low = _mm256_min_epu8(first, second);
    const __m256i rise = _mm256_subs_epi8(_mm256_xor_si256(high, bias), middle);
    const __m256i fall = _mm256_subs_epi8(middle, _mm256_xor_si256(low, bias));
    const __m256i opposed = _mm256_min_epi8(rise, fall); /* negative if both are on one side */
    __m256i farther = _mm256_max_epi8(rise, fall);
    __m256i nearer = _mm256_min_epu8(_mm256_abs_epi8(opposed), farther);
    /* Where the two are as far on opposite sides, the cell is 0 and the side does not matter. */
    __m256i side = _mm256_subs_epi8(rise, fall);
    if (!kind.near_edges) {
        const __m256i above = distance_of(high, centre), below = distance_of(low, centre);
        farther = _mm256_max_epu8(above, below), nearer = _mm256_min_epu8(above, below);
        side = _mm256_or_si256(_mm256_cmpeq_epi8(farther, _mm256_subs_epu8(centre, low)),
                               all_bytes(1));
    }
    const __m256i line_middles = _mm256_set1_epi64x(0x382A1E140C060200); /* n (n + 1) */
    const __m256i index = _mm256_add_epi8(
        _mm256_shuffle_epi8(line_middles, _mm256_abs_epi8(edges_passed(tables, farther, kind))),
        _mm256_sign_epi8(edges_passed(tables, nearer, kind), opposed));
    const __m256i correction = _mm256_sign_epi8(small_cell(tables, index, kind), side);
    return _mm256_xor_si256(_mm256_adds_epi8(middle, correction), bias);
}

#endif
#endif
