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
    __m256i edges[3]; /* edges[k] serves the search's step of 2^k */
    __m256i cells[4];
} small_tables;

static inline small_kind small_kind_of(const rcm_lookup *lookup) {
    return (small_kind){lookup->bins <= 9, lookup->edges[lookup->bins / 2 - 1] < 127};
}

AVX2_INLINE small_tables load_small(const rcm_lookup *lookup, small_kind kind) {
    const __m256i given = load_table(lookup->edges);
    const __m256i edges = kind.near_edges ? _mm256_min_epu8(given, all_bytes(127))
                                          : _mm256_xor_si256(given, all_bytes(128));
    small_tables tables = {
        {edges, _mm256_srli_si256(edges, 1), _mm256_shuffle_epi8(edges, all_bytes(3))}, {edges}};
    for (int n = 0; n < 4; n++) {
        tables.cells[n] = load_table(lookup->folded + 16 * n);
    }
    return tables;
}

AVX2_INLINE __m256i small_steps(const small_tables *tables, __m256i size, small_kind kind) {
    const __m256i key = kind.near_edges ? size : _mm256_xor_si256(size, all_bytes(128));
    __m256i steps = _mm256_and_si256(_mm256_cmpgt_epi8(key, tables->edges[2]), all_bytes(4));
    const __m256i past = _mm256_cmpgt_epi8(key, _mm256_shuffle_epi8(tables->edges[1], steps));
    steps = _mm256_or_si256(steps, _mm256_and_si256(past, all_bytes(2)));
    return _mm256_sub_epi8(steps,
                           _mm256_cmpgt_epi8(key, _mm256_shuffle_epi8(tables->edges[0], steps)));
}

AVX2_INLINE __m256i one_of_32(const __m256i *cells, __m256i index) {
    return _mm256_blendv_epi8(_mm256_shuffle_epi8(cells[0], index),
                              _mm256_shuffle_epi8(cells[1], index), _mm256_slli_epi16(index, 3));
}

AVX2_INLINE __m256i distance_of(__m256i a, __m256i b) {
    return _mm256_sub_epi8(_mm256_max_epu8(a, b), _mm256_min_epu8(a, b));
}

AVX2_INLINE __m256i filter_small(const small_tables *tables, __m256i first, __m256i centre,
                                 __m256i second, small_kind kind) {
    const __m256i bias = all_bytes(128), middle = _mm256_xor_si256(centre, bias);
    const __m256i a = _mm256_subs_epi8(_mm256_xor_si256(first, bias), middle);
    const __m256i b = _mm256_subs_epi8(_mm256_xor_si256(second, bias), middle);
    const __m256i size_a = kind.near_edges ? _mm256_min_epu8(_mm256_abs_epi8(a), all_bytes(127))
                                           : distance_of(first, centre);
    const __m256i size_b = kind.near_edges ? _mm256_min_epu8(_mm256_abs_epi8(b), all_bytes(127))
                                           : distance_of(second, centre);
    const __m256i farther = _mm256_max_epu8(size_a, size_b);
    /* Where the two are as far on opposite sides, the cell is 0 and the side does not matter. */
    const __m256i side = kind.near_edges
                             ? _mm256_adds_epi8(a, b)
                             : _mm256_blendv_epi8(b, a, _mm256_cmpeq_epi8(farther, size_a));
    const __m256i nearer = small_steps(tables, _mm256_min_epu8(size_a, size_b), kind);
    const __m256i line_middles = _mm256_set1_epi64x(0x382A1E140C060200); /* n (n + 1) */
    const __m256i index =
        _mm256_add_epi8(_mm256_shuffle_epi8(line_middles, small_steps(tables, farther, kind)),
                        _mm256_sign_epi8(_mm256_sign_epi8(nearer, a), b));
    __m256i cell = one_of_32(tables->cells, index);
    if (!kind.few_cells) {
        cell = _mm256_blendv_epi8(cell, one_of_32(tables->cells + 2, index),
                                  _mm256_slli_epi16(index, 2));
    }
    return _mm256_xor_si256(_mm256_adds_epi8(middle, _mm256_sign_epi8(cell, side)), bias);
}

#endif
#endif
