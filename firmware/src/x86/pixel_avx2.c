/* AVX2: interleaved pairs, and sample depth. */
#include "avx2.h"

#if RCM_AVX2

#if RCM_WITH_YUV
AVX2_KERNEL void halve_avx2(uint8_t *out, const uint8_t *line, int count) {
    int x = 0;
    for (; x + 32 <= count; x += 32, line += 64) {
        const __m256i p = load32(line), q = load32(line + 32), low = all_words(255);
        const __m256i even = pack_in_order(_mm256_and_si256(p, low), _mm256_and_si256(q, low));
        store32(out + x, _mm256_avg_epu8(even, pack_in_order(_mm256_srli_epi16(p, 8),
                                                             _mm256_srli_epi16(q, 8))));
    }
    rcm_halve(out + x, line, count - x);
}

AVX2_KERNEL void split2_avx2(const uint8_t *line, uint8_t *a, uint8_t *b, int count) {
    int x = 0;
    for (; x + 32 <= count; x += 32, line += 64) {
        const __m256i p = load32(line), q = load32(line + 32), low = all_words(255);
        store32(a + x, pack_in_order(_mm256_and_si256(p, low), _mm256_and_si256(q, low)));
        store32(b + x, pack_in_order(_mm256_srli_epi16(p, 8), _mm256_srli_epi16(q, 8)));
    }
    rcm_split2(line, a + x, b + x, count - x);
}

AVX2_KERNEL void merge2_avx2(uint8_t *line, const uint8_t *a, const uint8_t *b, int count) {
    int x = 0;
    for (; x + 16 <= count; x += 16, line += 32) {
        const __m256i high = _mm256_slli_epi16(load_widened(b + x), 8);
        store32(line, _mm256_or_si256(load_widened(a + x), high));
    }
    rcm_merge2(line, a + x, b + x, count - x);
}
#endif

#if RCM_WITH_GAIN
AVX2_KERNEL void widen_avx2(int16_t *row, const uint8_t *line, int count) {
    int x = 0;
    for (; x + 16 <= count; x += 16) {
        store32(row + x, _mm256_slli_epi16(load_widened(line + x), RCM_WIDE_SHIFT));
    }
    rcm_widen(row + x, line + x, count - x);
}

AVX2_KERNEL void narrow_avx2(uint8_t *line, const int16_t *row, int count) {
    int x = 0;
    for (; x + 32 <= count; x += 32) {
        store32(line + x, narrowed(load32(row + x), load32(row + x + 16)));
    }
    rcm_narrow(line + x, row + x, count - x);
}
#endif

void rcm_avx2_pixel_kernels(rcm_kernels *kernels) {
    (void)kernels;
#if RCM_WITH_YUV
    kernels->halve = halve_avx2;
    kernels->split2 = split2_avx2;
    kernels->merge2 = merge2_avx2;
#endif
#if RCM_WITH_GAIN
    kernels->widen = widen_avx2;
    kernels->narrow = narrow_avx2;
#endif
}

#endif
