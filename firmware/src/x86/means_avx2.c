/* AVX2: conditional-means lookups. Companding is a binary search through byte shuffles. Tables that
 * are not small are gathered, which reads up to 3 bytes past one: a blob's checksum and a context's
 * padding cover that. */
#include "small_avx2.h"

#if RCM_AVX2

#if RCM_WITH_TRIPLE
typedef struct {
    __m256i edges[4]; /* biased by 128; edges[k] serves the search's step of 2^k */
    __m256i middle;
    __m256i pair_weights, centre_weight;
    __m128i centre_shift;
    const uint8_t *corrections;
} vector_lookup;

AVX2_INLINE vector_lookup load_lookup(const rcm_lookup *lookup, int lines) {
    vector_lookup tables;
    const int middle = lookup->bins / 2;
    const __m256i edges = _mm256_xor_si256(load_table(lookup->edges), all_bytes(128));
    tables.edges[0] = edges;
    tables.edges[1] = _mm256_srli_si256(edges, 1);
    tables.edges[2] = _mm256_srli_si256(edges, 3);
    tables.edges[3] = all_bytes(lookup->edges[7] ^ 128);
    tables.middle = all_bytes(middle);
    tables.pair_weights = all_words(1 << 8 | lookup->bins);
    tables.centre_weight = all_words(lines * lookup->bins);
    tables.centre_shift = _mm_cvtsi32_si128(lookup->centre_shift);
    tables.corrections = lookup->corrections;
    return tables;
}

/* How many edges lie below each size. */
AVX2_INLINE __m256i count_edges(const vector_lookup *tables, __m256i size) {
    const __m256i key = _mm256_xor_si256(size, all_bytes(128));
    __m256i count = _mm256_and_si256(_mm256_cmpgt_epi8(key, tables->edges[3]), all_bytes(8));
    for (int k = 2; k > 0; k--) {
        const __m256i past = _mm256_cmpgt_epi8(key, _mm256_shuffle_epi8(tables->edges[k], count));
        count = _mm256_or_si256(count, _mm256_and_si256(past, all_bytes(1 << k)));
    }
    return _mm256_sub_epi8(count,
                           _mm256_cmpgt_epi8(key, _mm256_shuffle_epi8(tables->edges[0], count)));
}

AVX2_INLINE __m256i add_correction(__m256i centre, __m256i signed_correction) {
    const __m256i bias = all_bytes(128);
    return _mm256_xor_si256(_mm256_adds_epi8(_mm256_xor_si256(centre, bias), signed_correction),
                            bias);
}

AVX2_INLINE __m256i gather_words(const vector_lookup *tables, __m256i line_and_column,
                                 __m256i centre) {
    const __m256i centre_bin = _mm256_srl_epi16(centre, tables->centre_shift);
    const __m256i cell =
        _mm256_add_epi16(_mm256_maddubs_epi16(line_and_column, tables->pair_weights),
                         _mm256_mullo_epi16(centre_bin, tables->centre_weight));
    const int *base = (const int *)(const void *)tables->corrections;
    const __m256i even =
        _mm256_i32gather_epi32(base, _mm256_and_si256(cell, _mm256_set1_epi32(0xFFFF)), 1);
    const __m256i odd = _mm256_i32gather_epi32(base, _mm256_srli_epi32(cell, 16), 1);
    return _mm256_and_si256(_mm256_blend_epi16(even, _mm256_slli_epi32(odd, 16), 0xAA),
                            all_words(255));
}

AVX2_INLINE __m256i gather_corrections(const vector_lookup *tables, __m256i centre, __m256i line,
                                       __m256i column) {
    const __m256i low = gather_words(tables, _mm256_unpacklo_epi8(line, column), low_words(centre));
    const __m256i high =
        gather_words(tables, _mm256_unpackhi_epi8(line, column), high_words(centre));
    return _mm256_xor_si256(_mm256_packus_epi16(low, high), all_bytes(128));
}

AVX2_INLINE __m256i bin_of(const vector_lookup *tables, __m256i neighbour, __m256i centre) {
    const __m256i steps = count_edges(tables, distance_of(neighbour, centre));
    const __m256i brighter = _mm256_cmpeq_epi8(_mm256_max_epu8(neighbour, centre), neighbour);
    return _mm256_sub_epi8(tables->middle,
                           _mm256_sub_epi8(_mm256_xor_si256(steps, brighter), brighter));
}

typedef struct {
    bool across; /* then `first` overlaps what is written, and nothing is kept */
    uint8_t *row, *keep;
    const uint8_t *first, *second;
    int count;
} triple_row;

AVX2_INLINE void filter_row(triple_row at, const rcm_lookup *lookup, bool small, small_kind kind) {
    const vector_lookup large = load_lookup(lookup, lookup->bins);
    const small_tables tables = load_small(lookup, kind);
    __m256i first = load32(at.first);
    for (ptrdiff_t x = 0; x < at.count; x += 32) {
        first = at.across ? first : load32(at.first + x);
        const __m256i centre = load32(at.row + x), second = load32(at.second + x);
        const __m256i filtered =
            small ? filter_small(&tables, first, centre, second, kind)
                  : add_correction(centre,
                                   gather_corrections(&large, centre, bin_of(&large, first, centre),
                                                      bin_of(&large, second, centre)));
        if (at.across) {
            first = load32(at.first + x + 32); /* before the store overwrites its start */
        } else {
            store32(at.keep + x, centre);
        }
        store32(at.row + x, filtered);
    }
}

AVX2_INLINE void choose_loop(triple_row at, const rcm_lookup *lookup) {
    if (lookup->kind != RCM_LOOKUP_SMALL) {
        filter_row(at, lookup, false, (small_kind){false, false});
    } else if (!small_kind_of(lookup).near_edges) {
        filter_row(at, lookup, true, (small_kind){false, false});
    } else if (!small_kind_of(lookup).few_cells) {
        filter_row(at, lookup, true, (small_kind){false, true});
    } else {
        filter_row(at, lookup, true, (small_kind){true, true});
    }
}

AVX2_SHARED void rcm_avx2_triple_across(uint8_t *row, int distance, int count,
                                        const rcm_lookup *lookup) {
    if (lookup->kind == RCM_LOOKUP_ANY) {
        rcm_triple_across(row, distance, count, lookup);
    } else {
        choose_loop((triple_row){true, row, NULL, row - distance, row + distance, count}, lookup);
    }
}

AVX2_SHARED void rcm_avx2_triple_down(uint8_t *row, const uint8_t *first, const uint8_t *second,
                                      uint8_t *keep, int count, const rcm_lookup *lookup) {
    if (lookup->kind == RCM_LOOKUP_ANY) {
        rcm_triple_down(row, first, second, keep, count, lookup);
    } else {
        choose_loop((triple_row){false, row, keep, first, second, count}, lookup);
    }
}
#endif

#if RCM_WITH_PAPER
AVX2_KERNEL void average_avx2(uint8_t *row, const uint8_t *turned, int count) {
    for (int x = 0; x < count; x += 32) {
        const __m256i a = load32(row + x), b = load32(turned + x), up = _mm256_avg_epu8(a, b);
        const __m256i tie = _mm256_and_si256(_mm256_xor_si256(a, b), all_bytes(1));
        store32(row + x, _mm256_andnot_si256(tie, up));
    }
}

AVX2_KERNEL void plane_slide_avx2(const rcm_window *window, const uint8_t *entering,
                                  const uint8_t *leaving, int count) {
    const rcm_window at = *window;
    for (int x = 0; x < count; x += 16) {
        const __m256i in = load_widened(entering + x), out = load_widened(leaving + x);
        const __m256i both = _mm256_add_epi16(in, out), change = _mm256_sub_epi16(in, out);
        const __m256i sums = _mm256_add_epi16(load32(at.sums + x), change);
        const __m256i turn = _mm256_add_epi16(_mm256_mullo_epi16(both, all_words(at.radius)),
                                              _mm256_sub_epi16(in, sums));
        store32(at.sums + x, sums);
        store32(at.moments + x, _mm256_add_epi16(load32(at.moments + x), turn));
        const __m256i low = _mm256_permute4x64_epi64(_mm256_mullo_epi16(both, change), 0xD8);
        const __m256i high = _mm256_permute4x64_epi64(_mm256_mulhi_epi16(both, change), 0xD8);
        int32_t *squares = at.squares + x;
        store32(squares, _mm256_add_epi32(load32(squares), _mm256_unpacklo_epi16(low, high)));
        store32(squares + 8,
                _mm256_add_epi32(load32(squares + 8), _mm256_unpackhi_epi16(low, high)));
    }
}

AVX2_INLINE __m256i slope_of(const rcm_window *window, __m256i near, __m256i far) {
    const __m256i moment = _mm256_max_epi16(
        _mm256_min_epi16(_mm256_adds_epi16(near, far), all_words(16383)), all_words(-16383));
    return _mm256_mulhrs_epi16(_mm256_add_epi16(moment, moment), all_words(window->slope_factor));
}

AVX2_INLINE __m256i count_limits(const rcm_window *window, __m256i variance) {
    /* Limits 0 to 6 and 8 to 14 sit in two vectors that a permute can index by 3 bits. */
    const __m256i lower = load32(window->limits), upper = load32(window->limits + 7);
    const __m256i high = _mm256_cmpgt_epi32(variance, _mm256_set1_epi32(window->limits[7]));
    __m256i count = _mm256_setzero_si256();
    for (int step = 4; step; step >>= 1) {
        const __m256i next = _mm256_add_epi32(count, _mm256_set1_epi32(step));
        const __m256i below =
            _mm256_permutevar8x32_epi32(lower, _mm256_sub_epi32(next, _mm256_set1_epi32(1)));
        const __m256i limit =
            _mm256_blendv_epi8(below, _mm256_permutevar8x32_epi32(upper, next), high);
        count = _mm256_blendv_epi8(count, next, _mm256_cmpgt_epi32(variance, limit));
    }
    return _mm256_or_si256(count, _mm256_and_si256(high, _mm256_set1_epi32(8)));
}

typedef struct {
    __m256i deviation, excess;
} plane_fit;

AVX2_INLINE plane_fit fit_planes(const uint8_t *row, const rcm_window *window, int x, int radius) {
    const int16_t *sums = window->sums + x, *moments = window->moments + x;
    const int32_t *squares = window->squares + x;
    const int area = (2 * radius + 1) * (2 * radius + 1);
    /* Each moment is kept in two parts, neither of which overflows 16 bits. */
    __m256i across[2] = {_mm256_setzero_si256(), _mm256_setzero_si256()};
    __m256i down[2] = {load32(moments), _mm256_setzero_si256()};
    __m256i sum = load32(sums), left = load32(squares), right = load32(squares + 8);
    for (int k = 1; k <= radius; k++) {
        const __m256i before = load32(sums - k), after = load32(sums + k);
        sum = _mm256_add_epi16(sum, _mm256_add_epi16(before, after));
        across[k & 1] = _mm256_add_epi16(
            across[k & 1], _mm256_mullo_epi16(_mm256_sub_epi16(after, before), all_words(k)));
        down[k & 1] = _mm256_add_epi16(down[k & 1],
                                       _mm256_add_epi16(load32(moments - k), load32(moments + k)));
        left = _mm256_add_epi32(left, _mm256_add_epi32(load32(squares - k), load32(squares + k)));
        right = _mm256_add_epi32(
            right, _mm256_add_epi32(load32(squares + 8 - k), load32(squares + 8 + k)));
    }
    const __m256i gx = slope_of(window, across[0], across[1]),
                  gy = slope_of(window, down[0], down[1]);
    const __m256i slopes[2] = {_mm256_unpacklo_epi16(gx, gy), _mm256_unpackhi_epi16(gx, gy)};
    const __m256i totals[2] = {_mm256_unpacklo_epi16(sum, _mm256_setzero_si256()),
                               _mm256_unpackhi_epi16(sum, _mm256_setzero_si256())};
    const __m256i energy[2] = {_mm256_permute2x128_si256(left, right, 0x20),
                               _mm256_permute2x128_si256(left, right, 0x31)};
    __m256i bins[2];
    for (int half = 0; half < 2; half++) {
        const __m256i explained = _mm256_add_epi32(_mm256_madd_epi16(slopes[half], slopes[half]),
                                                   _mm256_madd_epi16(totals[half], totals[half]));
        bins[half] = count_limits(
            window,
            _mm256_sub_epi32(_mm256_mullo_epi32(energy[half], _mm256_set1_epi32(area)), explained));
    }
    return (plane_fit){
        _mm256_packs_epi32(bins[0], bins[1]),
        _mm256_sub_epi16(sum, _mm256_mullo_epi16(load_widened(row + x), all_words(area)))};
}

AVX2_INLINE void filter_planes(uint8_t *row, const rcm_window *window, int count,
                               const rcm_lookup *lookup, int radius) {
    const vector_lookup tables = load_lookup(lookup, RCM_DEVIATION_BINS);
    const rcm_window at = *window;
    const __m256i factor = all_words(at.mean_factor);
    for (int x = 0; x < count; x += 32) {
        const plane_fit a = fit_planes(row, &at, x, radius),
                        b = fit_planes(row, &at, x + 16, radius);
        const __m256i size = pack_in_order(_mm256_mulhrs_epi16(_mm256_abs_epi16(a.excess), factor),
                                           _mm256_mulhrs_epi16(_mm256_abs_epi16(b.excess), factor));
        const __m256i sign = _mm256_permute4x64_epi64(_mm256_packs_epi16(a.excess, b.excess), 0xD8);
        const __m256i column =
            _mm256_add_epi8(tables.middle, _mm256_sign_epi8(count_edges(&tables, size), sign));
        const __m256i centre = load32(row + x), line = pack_in_order(a.deviation, b.deviation);
        store32(row + x, add_correction(centre, gather_corrections(&tables, centre, line, column)));
    }
}

AVX2_KERNEL void plane_filter_avx2(uint8_t *row, const rcm_window *window, int count,
                                   const rcm_lookup *lookup) {
    if (lookup->kind == RCM_LOOKUP_ANY) {
        rcm_plane_filter(row, window, count, lookup);
    } else if (window->radius == 4) { /* the paper's two sizes are worth unrolling */
        filter_planes(row, window, count, lookup, 4);
    } else if (window->radius == 5) {
        filter_planes(row, window, count, lookup, 5);
    } else {
        filter_planes(row, window, count, lookup, window->radius);
    }
}
#endif

void rcm_avx2_means_kernels(rcm_kernels *kernels) {
    (void)kernels;
#if RCM_WITH_TRIPLE
    kernels->triple_across = rcm_avx2_triple_across;
    kernels->triple_down = rcm_avx2_triple_down;
#endif
#if RCM_WITH_PAPER
    kernels->average = average_avx2;
    kernels->plane_slide = plane_slide_avx2;
    kernels->plane_filter = plane_filter_avx2;
#endif
}

#endif
