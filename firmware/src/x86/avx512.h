/* Shorthand for the AVX-512 kernels, which replace the hottest AVX2 ones. They are not those made
 * wider: permutes across a whole vector look tables up, and masks stand for signs and edges. */
#ifndef RCM_AVX512_H
#define RCM_AVX512_H

#include "avx2.h"

#if RCM_AVX512

void rcm_avx512_rgb_kernels(rcm_kernels *kernels);
void rcm_avx512_triple_kernels(rcm_kernels *kernels);
void rcm_avx512_gain_row_kernel(rcm_kernels *kernels);

#define AVX512_TARGET target("avx2,avx512f,avx512bw,avx512vl,avx512vbmi")
#define AVX512_KERNEL static __attribute__((AVX512_TARGET))
#define AVX512_INLINE static inline __attribute__((AVX512_TARGET, always_inline))

AVX512_INLINE __m512i load64(const void *from) {
    return _mm512_loadu_si512(from);
}

AVX512_INLINE void store64(void *to, __m512i value) {
    _mm512_storeu_si512(to, value);
}

AVX512_INLINE __m512i load32_widened(const uint8_t *from) {
    return _mm512_cvtepu8_epi16(load32(from));
}

AVX512_INLINE __m512i bytes64(int value) {
    return _mm512_set1_epi8((char)value);
}

AVX512_INLINE __m512i words32(int value) {
    return _mm512_set1_epi16((short)value);
}

AVX512_INLINE __m512i word_places(void) {
    static const int16_t places[32] = {0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10,
                                       11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21,
                                       22, 23, 24, 25, 26, 27, 28, 29, 30, 31};
    return load64(places);
}

/* A mask of the first `count` lanes, which may be none or more than there are. */
static inline uint64_t first_lanes(ptrdiff_t count) {
    return count <= 0 ? 0 : count < 64 ? ((uint64_t)1 << count) - 1 : UINT64_MAX;
}

#endif
#endif
