/* AVX2: the motion search, and moving the history. */
#include "avx2.h"

#if RCM_AVX2 && RCM_WITH_MOTION

AVX2_INLINE __m256i softened_bytes(__m256i before, __m256i centre, __m256i after) {
    return _mm256_avg_epu8(_mm256_avg_epu8(before, after), centre);
}

AVX2_KERNEL void soften_avx2(uint8_t *out, const uint8_t *const rows[3], int count) {
    const uint8_t *above = rows[0], *row = rows[1], *below = rows[2];
    for (ptrdiff_t x = 0; x < count; x += 32) {
        __m256i down[3];
        UNROLLED for (int n = 0; n < 3; n++) {
            const ptrdiff_t at = x + n - 1;
            down[n] = softened_bytes(load32(above + at), load32(row + at), load32(below + at));
        }
        store32(out + x, softened_bytes(down[0], down[1], down[2]));
    }
}

/* One instruction gives eight steps across, and its two lanes take two steps down. */
AVX2_KERNEL void coarse_costs_avx2(uint16_t *costs, const uint8_t *const *now,
                                   const uint8_t *const *old, int now_x, int old_x) {
    for (int dy = 0; dy < RCM_COARSE_STEPS; dy += 2) {
        __m256i sums = _mm256_setzero_si256();
        UNROLLED for (int y = 0; y < RCM_COARSE_ROWS; y++) {
            const __m256i found =
                _mm256_set_m128i(load16(old[y + dy + 1] + old_x), load16(old[y + dy] + old_x));
            sums =
                _mm256_add_epi16(sums, _mm256_mpsadbw_epu8(found, load_table(now[y] + now_x), 0));
        }
        store32(costs + dy * RCM_COARSE_STEPS, sums);
    }
}

AVX2_KERNEL int32_t compare_window_avx2(const uint8_t *const *now, const uint8_t *const *old,
                                        int now_x, int old_x) {
    __m256i sums = _mm256_setzero_si256();
    UNROLLED for (int y = 0; y < RCM_COMPARED_ROWS; y++) {
        sums = _mm256_add_epi32(
            sums, _mm256_sad_epu8(load32(now[2 * y] + now_x), load32(old[2 * y] + old_x)));
    }
    const __m128i halves =
        _mm_add_epi32(_mm256_castsi256_si128(sums), _mm256_extracti128_si256(sums, 1));
    return _mm_cvtsi128_si32(halves) + _mm_extract_epi32(halves, 2);
}

AVX2_KERNEL void compare_four_avx2(int32_t *differences, const uint8_t *const *now,
                                   const uint8_t *const *old, int x, const rcm_vector *vectors) {
    __m256i sums[4] = {0};
    UNROLLED for (int y = 0; y < 2 * RCM_COMPARED_ROWS; y += 2) {
        const __m256i wanted = load32(now[y] + x);
        UNROLLED for (int n = 0; n < 4; n++) {
            const __m256i found = load32((old + vectors[n].y)[y] + (x + vectors[n].x));
            sums[n] = _mm256_add_epi32(sums[n], _mm256_sad_epu8(wanted, found));
        }
    }
    const __m256i first = _mm256_or_si256(sums[0], _mm256_slli_epi64(sums[1], 32));
    const __m256i second = _mm256_or_si256(sums[2], _mm256_slli_epi64(sums[3], 32));
    const __m256i all = _mm256_add_epi32(_mm256_unpacklo_epi64(first, second),
                                         _mm256_unpackhi_epi64(first, second));
    store16(differences,
            _mm_add_epi32(_mm256_castsi256_si128(all), _mm256_extracti128_si256(all, 1)));
}

AVX2_KERNEL int32_t compare_block_avx2(const uint8_t *const *now, const uint8_t *const *old,
                                       int now_x, int old_x) {
    __m128i sums = _mm_setzero_si128();
    UNROLLED for (int y = 0; y < RCM_BLOCK; y++) {
        sums = _mm_add_epi32(sums, _mm_sad_epu8(load16(now[y] + now_x), load16(old[y] + old_x)));
    }
    return _mm_cvtsi128_si32(sums) + _mm_extract_epi32(sums, 2);
}

AVX2_INLINE __m256i cubic_words(__m256i a, __m256i b, __m256i c, __m256i d, const int16_t *shares) {
    const __m256i first = _mm256_mulhrs_epi16(_mm256_sub_epi16(a, b), all_words(shares[0]));
    const __m256i third = _mm256_mulhrs_epi16(_mm256_sub_epi16(c, b), all_words(shares[1]));
    const __m256i fourth = _mm256_mulhrs_epi16(_mm256_sub_epi16(d, b), all_words(shares[2]));
    return _mm256_add_epi16(_mm256_add_epi16(b, first), _mm256_add_epi16(third, fourth));
}

AVX2_INLINE __m256i cubic_down(const rcm_interpolation *from, ptrdiff_t x) {
    const int16_t *const *rows = from->rows;
    return cubic_words(load32(rows[0] + x), load32(rows[1] + x), load32(rows[2] + x),
                       load32(rows[3] + x), from->down);
}

/* `later` holds the words 8 places on. */
AVX2_INLINE __m256i cubic_across(__m256i line, __m256i later, const int16_t *shares) {
    return cubic_words(line, _mm256_alignr_epi8(later, line, 2), _mm256_alignr_epi8(later, line, 4),
                       _mm256_alignr_epi8(later, line, 6), shares);
}

AVX2_KERNEL void interpolate_avx2(int16_t *out, const rcm_interpolation *from) {
    store32(out, cubic_across(cubic_down(from, 0), cubic_down(from, 8), from->across));
}

AVX2_INLINE __m256i moved_down(const uint8_t *const *rows, ptrdiff_t at, const int16_t *shares) {
    return cubic_words(load32(rows[-1] + at), load32(rows[0] + at), load32(rows[1] + at),
                       load32(rows[2] + at), shares);
}

AVX2_INLINE __m256i moved_block(const rcm_moving *from, const rcm_source *source) {
    const uint8_t *const *rows = from->rows + source->row;
    const ptrdiff_t at = from->offset + source->at;
    const int16_t *by_down = from->shares[source->down], *by_across = from->shares[source->across];
    if (!source->across) {
        return source->down ? moved_down(rows, at, by_down) : load32(rows[0] + at);
    }
    if (!source->down) {
        const uint8_t *row = rows[0] + at;
        return cubic_words(load32(row - 2), load32(row), load32(row + 2), load32(row + 4),
                           by_across);
    }
    return cubic_across(moved_down(rows, at - 2, by_down), moved_down(rows, at + 14, by_down),
                        by_across);
}

AVX2_KERNEL void differ_moved_avx2(int16_t *out, const rcm_moving *old, const int16_t *now,
                                   int count) {
    const rcm_moving from = *old;
    const rcm_source *source = from.sources;
    for (ptrdiff_t x = 0; x < count; x += RCM_BLOCK, source++) {
        store32(out + x, differed(moved_block(&from, source), load32(now + x)));
    }
}

void rcm_avx2_motion_kernels(rcm_kernels *kernels) {
    kernels->temporal.soften = soften_avx2;
    kernels->temporal.coarse_costs = coarse_costs_avx2;
    kernels->temporal.compare_window = compare_window_avx2;
    kernels->temporal.compare_block = compare_block_avx2;
    kernels->temporal.interpolate = interpolate_avx2;
    kernels->compare_four = compare_four_avx2;
    kernels->differ_moved = differ_moved_avx2;
}

#endif
