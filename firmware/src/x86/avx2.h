/* Shorthand for the AVX2 kernels. They are compiled by function attribute, so the library needs
 * no special flags and still runs on processors without AVX2. */
#ifndef RCM_AVX2_H
#define RCM_AVX2_H

#include "../kernels.h"

#if RCM_AVX2
#include <immintrin.h>

void rcm_avx2_temporal_kernels(rcm_kernels *kernels);
void rcm_avx2_motion_kernels(rcm_kernels *kernels);
void rcm_avx2_network_kernel(rcm_kernels *kernels);
void rcm_avx2_gain_kernels(rcm_kernels *kernels);
void rcm_avx2_gain_row_kernel(rcm_kernels *kernels);
void rcm_avx2_grouped_kernels(rcm_grouped_kernels *kernels);
void rcm_avx2_rgb_kernels(rcm_kernels *kernels);
void rcm_avx2_rgb565_kernels(rcm_kernels *kernels);
void rcm_avx2_pixel_kernels(rcm_kernels *kernels);
void rcm_avx2_means_kernels(rcm_kernels *kernels);

#define AVX2_SHARED __attribute__((target("avx2")))
#define AVX2_KERNEL static AVX2_SHARED
#define AVX2_INLINE static inline __attribute__((target("avx2"), always_inline))

/* AVX-512 falls back on these, for a table that is not small. */
AVX2_SHARED void rcm_avx2_triple_across(uint8_t *row, int distance, int count,
                                        const rcm_lookup *lookup);
AVX2_SHARED void rcm_avx2_triple_down(uint8_t *row, const uint8_t *first, const uint8_t *second,
                                      uint8_t *keep, int count, const rcm_lookup *lookup);

#define UNROLLED _Pragma("GCC unroll 4")

AVX2_INLINE __m256i load32(const void *from) {
    return _mm256_loadu_si256((const __m256i *)from);
}

AVX2_INLINE __m128i load16(const void *from) {
    return _mm_loadu_si128((const __m128i *)from);
}

AVX2_INLINE void store32(void *to, __m256i value) {
    _mm256_storeu_si256((__m256i *)to, value);
}

AVX2_INLINE void store16(void *to, __m128i value) {
    _mm_storeu_si128((__m128i *)to, value);
}

/* A 16-byte table in both lanes, for _mm256_shuffle_epi8. */
AVX2_INLINE __m256i load_table(const void *from) {
    return _mm256_broadcastsi128_si256(load16(from));
}

AVX2_INLINE __m256i load_widened(const uint8_t *from) {
    return _mm256_cvtepu8_epi16(load16(from));
}

AVX2_INLINE __m256i all_bytes(int value) {
    return _mm256_set1_epi8((char)value);
}

AVX2_INLINE __m256i all_words(int value) {
    return _mm256_set1_epi16((short)value);
}

/* Bytes to words and back, without crossing lanes. */
AVX2_INLINE __m256i low_words(__m256i bytes) {
    return _mm256_unpacklo_epi8(bytes, _mm256_setzero_si256());
}

AVX2_INLINE __m256i high_words(__m256i bytes) {
    return _mm256_unpackhi_epi8(bytes, _mm256_setzero_si256());
}

/* Saturates two vectors of words to one of bytes, in their order in memory. */
AVX2_INLINE __m256i pack_in_order(__m256i first, __m256i second) {
    return _mm256_permute4x64_epi64(_mm256_packus_epi16(first, second), 0xD8);
}

AVX2_INLINE __m256i within(__m256i words, int size) {
    return _mm256_min_epi16(_mm256_max_epi16(words, all_words(-size)), all_words(size));
}

AVX2_INLINE __m256i differed(__m256i old, __m256i now) {
    return within(_mm256_subs_epi16(old, now), RCM_MOST_DIFFERENCE);
}

AVX2_INLINE __m256i shift_even_words(__m256i value, int bits) {
    const __m256i odd = _mm256_and_si256(_mm256_srai_epi16(value, bits), all_words(1));
    const __m256i nudge = _mm256_add_epi16(odd, all_words((1 << (bits - 1)) - 1));
    return _mm256_srai_epi16(_mm256_adds_epi16(value, nudge), bits);
}

AVX2_INLINE __m256i narrowed(__m256i first, __m256i second) {
    return pack_in_order(shift_even_words(first, RCM_WIDE_SHIFT),
                         shift_even_words(second, RCM_WIDE_SHIFT));
}

/* The next line of RGB usually follows this one in memory; if it does not, the hint is harmless. */
AVX2_INLINE void prefetch_below(const uint8_t *pixels, int count) {
    const uintptr_t below = (uintptr_t)pixels + 3 * (uintptr_t)count;
    __builtin_prefetch((const void *)below, 0, 2);
    __builtin_prefetch((const void *)(below + 48), 0, 2);
}

#endif
#endif
