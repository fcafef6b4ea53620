/* AVX2: interleaving, sample depth and colour. */
#include "avx2.h"

#if RCM_AVX2

#if RCM_WITH_RGB
/* 16 pixels fill three 16-byte blocks. Since 16 is 1 modulo 3, a channel's bytes sit at different
 * places in each block: two blends collect them, and one shuffle puts them in order. */
static const uint8_t thirds[18] = {255, 0, 0, 255, 0, 0, 255, 0, 0,
                                   255, 0, 0, 255, 0, 0, 255, 0, 0};
static const uint8_t collect[3][16] = {{0, 3, 6, 9, 12, 15, 2, 5, 8, 11, 14, 1, 4, 7, 10, 13},
                                       {1, 4, 7, 10, 13, 0, 3, 6, 9, 12, 15, 2, 5, 8, 11, 14},
                                       {2, 5, 8, 11, 14, 1, 4, 7, 10, 13, 0, 3, 6, 9, 12, 15}};
static const uint8_t scatter[3][16] = {{0, 11, 6, 1, 12, 7, 2, 13, 8, 3, 14, 9, 4, 15, 10, 5},
                                       {5, 0, 11, 6, 1, 12, 7, 2, 13, 8, 3, 14, 9, 4, 15, 10},
                                       {10, 5, 0, 11, 6, 1, 12, 7, 2, 13, 8, 3, 14, 9, 4, 15}};

/* Takes the bytes at places 0, 1 and 2 modulo 3 from the three vectors in turn. */
AVX2_INLINE __m256i weave(__m256i at0, __m256i at1, __m256i at2) {
    const __m256i two = _mm256_blendv_epi8(at0, at1, load_table(thirds + 2));
    return _mm256_blendv_epi8(two, at2, load_table(thirds + 1));
}

AVX2_INLINE __m256i load_blocks(const uint8_t *from) {
    return _mm256_set_m128i(load16(from + 48), load16(from));
}

AVX2_INLINE void store_blocks(uint8_t *to, __m256i blocks) {
    store16(to, _mm256_castsi256_si128(blocks));
    store16(to + 48, _mm256_extracti128_si256(blocks, 1));
}

AVX2_KERNEL void split3_avx2(const uint8_t *line, uint8_t *a, uint8_t *b, uint8_t *c, int count) {
    int x = 0;
    for (; x + 32 <= count; x += 32, line += 96) {
        const __m256i p = load_blocks(line), q = load_blocks(line + 16), r = load_blocks(line + 32);
        store32(a + x, _mm256_shuffle_epi8(weave(p, r, q), load_table(collect[0])));
        store32(b + x, _mm256_shuffle_epi8(weave(q, p, r), load_table(collect[1])));
        store32(c + x, _mm256_shuffle_epi8(weave(r, q, p), load_table(collect[2])));
    }
    rcm_split3(line, a + x, b + x, c + x, count - x);
}

AVX2_KERNEL void merge3_avx2(uint8_t *line, const uint8_t *a, const uint8_t *b, const uint8_t *c,
                             int count) {
    int x = 0;
    for (; x + 32 <= count; x += 32, line += 96) {
        const __m256i p = _mm256_shuffle_epi8(load32(a + x), load_table(scatter[0]));
        const __m256i q = _mm256_shuffle_epi8(load32(b + x), load_table(scatter[1]));
        const __m256i r = _mm256_shuffle_epi8(load32(c + x), load_table(scatter[2]));
        store_blocks(line, weave(p, q, r));
        store_blocks(line + 16, weave(q, r, p));
        store_blocks(line + 32, weave(r, p, q));
    }
    rcm_merge3(line, a + x, b + x, c + x, count - x);
}
#endif

#if RCM_WITH_YUV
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
        store32(line + x, pack_in_order(shift_even_words(load32(row + x), RCM_WIDE_SHIFT),
                                        shift_even_words(load32(row + x + 16), RCM_WIDE_SHIFT)));
    }
    rcm_narrow(line + x, row + x, count - x);
}
#endif

#if RCM_WITH_RGB
typedef struct {
    __m256i a, b, c;
} three_vectors;

AVX2_INLINE __m256i four_thirds(__m256i value) {
    return _mm256_add_epi16(value, _mm256_mulhrs_epi16(value, all_words(RCM_THIRD)));
}

AVX2_INLINE three_vectors colours_of(__m256i luma, __m256i warm, __m256i purple) {
    const __m256i green = _mm256_sub_epi16(luma, four_thirds(purple));
    const __m256i middle = _mm256_add_epi16(green, _mm256_add_epi16(purple, purple));
    return (three_vectors){_mm256_add_epi16(middle, warm), green, _mm256_sub_epi16(middle, warm)};
}
#endif

#if RCM_WITH_RGB && RCM_WITH_TRIPLE
AVX2_INLINE three_vectors opponents_of(__m256i red, __m256i green, __m256i blue) {
    const __m256i ends = _mm256_add_epi16(red, blue);
    const __m256i warm = shift_even_words(_mm256_sub_epi16(red, blue), 1);
    const __m256i purple =
        shift_even_words(_mm256_sub_epi16(ends, _mm256_add_epi16(green, green)), 2);
    return (three_vectors){_mm256_mulhrs_epi16(_mm256_add_epi16(ends, green), all_words(RCM_THIRD)),
                           warm, purple};
}

AVX2_KERNEL void to_opponent8_avx2(uint8_t *red, uint8_t *green, uint8_t *blue, int count) {
    for (int x = 0; x < count; x += 32) {
        const __m256i r = load32(red + x), g = load32(green + x), b = load32(blue + x);
        const three_vectors low = opponents_of(low_words(r), low_words(g), low_words(b));
        const three_vectors high = opponents_of(high_words(r), high_words(g), high_words(b));
        store32(red + x, _mm256_packus_epi16(low.a, high.a));
        store32(green + x, _mm256_xor_si256(_mm256_packs_epi16(low.b, high.b), all_bytes(128)));
        store32(blue + x, _mm256_xor_si256(_mm256_packs_epi16(low.c, high.c), all_bytes(128)));
    }
}

AVX2_KERNEL void from_opponent8_avx2(uint8_t *luma, uint8_t *u, uint8_t *v, int count) {
    const __m256i neutral = all_words(128);
    for (int x = 0; x < count; x += 32) {
        const __m256i y = load32(luma + x), warm = load32(u + x), purple = load32(v + x);
        const three_vectors low =
            colours_of(low_words(y), _mm256_sub_epi16(low_words(warm), neutral),
                       _mm256_sub_epi16(low_words(purple), neutral));
        const three_vectors high =
            colours_of(high_words(y), _mm256_sub_epi16(high_words(warm), neutral),
                       _mm256_sub_epi16(high_words(purple), neutral));
        store32(luma + x, _mm256_packus_epi16(low.a, high.a));
        store32(u + x, _mm256_packus_epi16(low.b, high.b));
        store32(v + x, _mm256_packus_epi16(low.c, high.c));
    }
}
#endif

#if RCM_WITH_RGB && RCM_WITH_GAIN
AVX2_KERNEL void to_opponent16_avx2(int16_t *red, int16_t *green, int16_t *blue, int count) {
    for (int x = 0; x < count; x += 16) {
        const __m256i g = load32(green + x), b = load32(blue + x);
        const __m256i warm = _mm256_srai_epi16(_mm256_sub_epi16(load32(red + x), b), 1);
        const __m256i purple = _mm256_srai_epi16(_mm256_sub_epi16(_mm256_add_epi16(b, warm), g), 1);
        store32(red + x, _mm256_add_epi16(g, four_thirds(purple)));
        store32(green + x, warm);
        store32(blue + x, purple);
    }
}

AVX2_KERNEL void from_opponent16_avx2(int16_t *luma, int16_t *u, int16_t *v, int count) {
    for (int x = 0; x < count; x += 16) {
        const three_vectors colours = colours_of(load32(luma + x), load32(u + x), load32(v + x));
        store32(luma + x, colours.a);
        store32(u + x, colours.b);
        store32(v + x, colours.c);
    }
}
#endif

void rcm_avx2_pixel_kernels(rcm_kernels *kernels) {
    (void)kernels;
#if RCM_WITH_RGB
    kernels->split3 = split3_avx2;
    kernels->merge3 = merge3_avx2;
#endif
#if RCM_WITH_YUV
    kernels->split2 = split2_avx2;
    kernels->merge2 = merge2_avx2;
#endif
#if RCM_WITH_GAIN
    kernels->widen = widen_avx2;
    kernels->narrow = narrow_avx2;
#endif
#if RCM_WITH_RGB && RCM_WITH_TRIPLE
    kernels->to_opponent8 = to_opponent8_avx2;
    kernels->from_opponent8 = from_opponent8_avx2;
#endif
#if RCM_WITH_RGB && RCM_WITH_GAIN
    kernels->to_opponent16 = to_opponent16_avx2;
    kernels->from_opponent16 = from_opponent16_avx2;
#endif
}

#endif
