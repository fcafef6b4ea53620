/* AVX2: interleaved RGB, and opponent colours. */
#include <string.h>

#include "gain_avx2.h"

#if RCM_AVX2 && RCM_WITH_RGB && (RCM_WITH_TRIPLE || RCM_WITH_GAIN)

typedef struct {
    __m256i a, b, c;
} three_vectors;

AVX2_INLINE three_vectors load_three(const void *a, const void *b, const void *c) {
    return (three_vectors){load32(a), load32(b), load32(c)};
}

AVX2_INLINE void store_three(void *a, void *b, void *c, three_vectors planes) {
    store32(a, planes.a);
    store32(b, planes.b);
    store32(c, planes.c);
}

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

AVX2_INLINE three_vectors load_pixels(const uint8_t *line) {
    const __m256i p = load_blocks(line), q = load_blocks(line + 16), r = load_blocks(line + 32);
    return (three_vectors){_mm256_shuffle_epi8(weave(p, r, q), load_table(collect[0])),
                           _mm256_shuffle_epi8(weave(q, p, r), load_table(collect[1])),
                           _mm256_shuffle_epi8(weave(r, q, p), load_table(collect[2]))};
}

AVX2_INLINE void store_pixels(uint8_t *line, three_vectors colours) {
    const __m256i p = _mm256_shuffle_epi8(colours.a, load_table(scatter[0]));
    const __m256i q = _mm256_shuffle_epi8(colours.b, load_table(scatter[1]));
    const __m256i r = _mm256_shuffle_epi8(colours.c, load_table(scatter[2]));
    store_blocks(line, weave(p, q, r));
    store_blocks(line + 16, weave(q, r, p));
    store_blocks(line + 32, weave(r, p, q));
}

AVX2_INLINE __m256i four_thirds(__m256i value) {
    return _mm256_add_epi16(value, _mm256_mulhrs_epi16(value, all_words(RCM_THIRD)));
}

AVX2_INLINE three_vectors colours_of(three_vectors opponents) {
    const __m256i warm = opponents.b, purple = opponents.c;
    const __m256i green = _mm256_sub_epi16(opponents.a, four_thirds(purple));
    const __m256i middle = _mm256_add_epi16(green, _mm256_add_epi16(purple, purple));
    return (three_vectors){_mm256_add_epi16(middle, warm), green, _mm256_sub_epi16(middle, warm)};
}

#if RCM_WITH_TRIPLE
AVX2_INLINE three_vectors opponents_of(__m256i red, __m256i green, __m256i blue) {
    const __m256i ends = _mm256_add_epi16(red, blue);
    const __m256i warm = shift_even_words(_mm256_sub_epi16(red, blue), 1);
    const __m256i purple =
        shift_even_words(_mm256_sub_epi16(ends, _mm256_add_epi16(green, green)), 2);
    return (three_vectors){_mm256_mulhrs_epi16(_mm256_add_epi16(ends, green), all_words(RCM_THIRD)),
                           warm, purple};
}

AVX2_INLINE three_vectors to_opponent_bytes(three_vectors in) {
    const three_vectors low = opponents_of(low_words(in.a), low_words(in.b), low_words(in.c));
    const three_vectors high = opponents_of(high_words(in.a), high_words(in.b), high_words(in.c));
    return (three_vectors){_mm256_packus_epi16(low.a, high.a),
                           _mm256_xor_si256(_mm256_packs_epi16(low.b, high.b), all_bytes(128)),
                           _mm256_xor_si256(_mm256_packs_epi16(low.c, high.c), all_bytes(128))};
}

AVX2_INLINE three_vectors colours_of_offset(__m256i luma, __m256i warm, __m256i purple) {
    return colours_of((three_vectors){luma, _mm256_sub_epi16(warm, all_words(128)),
                                      _mm256_sub_epi16(purple, all_words(128))});
}

AVX2_INLINE three_vectors from_opponent_bytes(three_vectors in) {
    const three_vectors low = colours_of_offset(low_words(in.a), low_words(in.b), low_words(in.c));
    const three_vectors high =
        colours_of_offset(high_words(in.a), high_words(in.b), high_words(in.c));
    return (three_vectors){_mm256_packus_epi16(low.a, high.a), _mm256_packus_epi16(low.b, high.b),
                           _mm256_packus_epi16(low.c, high.c)};
}

AVX2_KERNEL void to_opponent8_avx2(uint8_t *red, uint8_t *green, uint8_t *blue, int count) {
    for (int x = 0; x < count; x += 32) {
        store_three(red + x, green + x, blue + x,
                    to_opponent_bytes(load_three(red + x, green + x, blue + x)));
    }
}

AVX2_KERNEL void from_opponent8_avx2(uint8_t *luma, uint8_t *u, uint8_t *v, int count) {
    for (int x = 0; x < count; x += 32) {
        store_three(luma + x, u + x, v + x,
                    from_opponent_bytes(load_three(luma + x, u + x, v + x)));
    }
}
#endif

#if RCM_WITH_GAIN
AVX2_INLINE three_vectors to_opponent_words(three_vectors in) {
    const __m256i warm = _mm256_srai_epi16(_mm256_sub_epi16(in.a, in.c), 1);
    const __m256i purple =
        _mm256_srai_epi16(_mm256_sub_epi16(_mm256_add_epi16(in.c, warm), in.b), 1);
    return (three_vectors){_mm256_add_epi16(in.b, four_thirds(purple)), warm, purple};
}

AVX2_KERNEL void to_opponent16_avx2(int16_t *red, int16_t *green, int16_t *blue, int count) {
    for (int x = 0; x < count; x += 16) {
        store_three(red + x, green + x, blue + x,
                    to_opponent_words(load_three(red + x, green + x, blue + x)));
    }
}

AVX2_KERNEL void from_opponent16_avx2(int16_t *luma, int16_t *u, int16_t *v, int count) {
    for (int x = 0; x < count; x += 16) {
        store_three(luma + x, u + x, v + x, colours_of(load_three(luma + x, u + x, v + x)));
    }
}

/* One half of bytes whose middle quarters have been swapped. */
AVX2_INLINE __m256i widened(__m256i bytes, int half) {
    return _mm256_slli_epi16(half ? high_words(bytes) : low_words(bytes), RCM_WIDE_SHIFT);
}

AVX2_INLINE three_vectors finished(const rcm_rgb_rows *rows, ptrdiff_t x, const rcm_toe toes[2]) {
    const int16_t *luma = rows->planes[0], *u = rows->planes[1], *v = rows->planes[2];
    three_vectors colours = colours_of(load_three(luma + x, u + x, v + x));
    const rcm_knots *curves = rows->finish.curves;
    if (curves) {
        colours = (three_vectors){unbiased(colours.a, curves), unbiased(colours.b, curves + 1),
                                  unbiased(colours.c, curves + 2)};
    }
    if (!rows->finish.toes) {
        return colours;
    }
    return (three_vectors){toned(colours.a, toes[0], toes[1]), toned(colours.b, toes[0], toes[1]),
                           toned(colours.c, toes[0], toes[1])};
}
#endif

AVX2_INLINE three_vectors in_order(three_vectors colours, bool swapped) {
    return swapped ? (three_vectors){colours.c, colours.b, colours.a} : colours;
}

AVX2_INLINE void read_pixels(const rcm_rgb_rows *rows, const uint8_t *pixels, ptrdiff_t x) {
    const three_vectors bytes = in_order(load_pixels(pixels), rows->swapped);
#if RCM_WITH_GAIN
    if (rows->wide) {
        int16_t *luma = rows->planes[0], *u = rows->planes[1], *v = rows->planes[2];
        const __m256i r = swap_middle(bytes.a), g = swap_middle(bytes.b), b = swap_middle(bytes.c);
        UNROLLED for (int half = 0; half < 2; half++, x += 16) {
            const three_vectors words = {widened(r, half), widened(g, half), widened(b, half)};
            store_three(luma + x, u + x, v + x, to_opponent_words(words));
        }
    }
#endif
#if RCM_WITH_TRIPLE
    if (!rows->wide) {
        uint8_t *luma = rows->planes[0], *u = rows->planes[1], *v = rows->planes[2];
        store_three(luma + x, u + x, v + x, to_opponent_bytes(bytes));
    }
#endif
}

AVX2_INLINE void write_pixels(uint8_t *pixels, const rcm_rgb_rows *rows, ptrdiff_t x,
                              const rcm_toe toes[2]) {
    (void)toes;
#if RCM_WITH_GAIN
    if (rows->wide) {
        const three_vectors p = finished(rows, x, toes), q = finished(rows, x + 16, toes);
        const three_vectors bytes = {narrowed(p.a, q.a), narrowed(p.b, q.b), narrowed(p.c, q.c)};
        store_pixels(pixels, in_order(bytes, rows->swapped));
    }
#endif
#if RCM_WITH_TRIPLE
    if (!rows->wide) {
        const uint8_t *luma = rows->planes[0], *u = rows->planes[1], *v = rows->planes[2];
        store_pixels(pixels, in_order(from_opponent_bytes(load_three(luma + x, u + x, v + x)),
                                      rows->swapped));
    }
#endif
}

AVX2_KERNEL void read_rgb_avx2(const rcm_rgb_rows *given, const uint8_t *line, int count) {
    const rcm_rgb_rows rows = *given;
    ptrdiff_t x = 0;
    for (; x + 32 <= count; x += 32) {
        prefetch_below(line + 3 * x, count);
        read_pixels(&rows, line + 3 * x, x);
    }
    if (x < count) {
        uint8_t tail[96] = {0};
        memcpy(tail, line + 3 * x, 3 * (size_t)(count - x));
        read_pixels(&rows, tail, x);
    }
}

AVX2_KERNEL void write_rgb_avx2(uint8_t *line, const rcm_rgb_rows *given, int count) {
    const rcm_rgb_rows rows = *given;
    rcm_toe toes[2] = {{0}};
    if (rows.finish.toes) {
        memcpy(toes, rows.finish.toes, sizeof toes);
    }
    ptrdiff_t x = 0;
    for (; x + 32 <= count; x += 32) {
        prefetch_below(line + 3 * x, count);
        write_pixels(line + 3 * x, &rows, x, toes);
    }
    if (x < count) {
        uint8_t tail[96];
        write_pixels(tail, &rows, x, toes);
        memcpy(line + 3 * x, tail, 3 * (size_t)(count - x));
    }
}

AVX2_KERNEL void split3_avx2(const uint8_t *line, uint8_t *a, uint8_t *b, uint8_t *c, int count) {
    int x = 0;
    for (; x + 32 <= count; x += 32, line += 96) {
        store_three(a + x, b + x, c + x, load_pixels(line));
    }
    rcm_split3(line, a + x, b + x, c + x, count - x);
}

AVX2_KERNEL void merge3_avx2(uint8_t *line, const uint8_t *a, const uint8_t *b, const uint8_t *c,
                             int count) {
    int x = 0;
    for (; x + 32 <= count; x += 32, line += 96) {
        store_pixels(line, load_three(a + x, b + x, c + x));
    }
    rcm_merge3(line, a + x, b + x, c + x, count - x);
}

void rcm_avx2_rgb_kernels(rcm_kernels *kernels) {
    kernels->split3 = split3_avx2;
    kernels->merge3 = merge3_avx2;
    kernels->read_rgb = read_rgb_avx2;
    kernels->write_rgb = write_rgb_avx2;
#if RCM_WITH_TRIPLE
    kernels->to_opponent8 = to_opponent8_avx2;
    kernels->from_opponent8 = from_opponent8_avx2;
#endif
#if RCM_WITH_GAIN
    kernels->to_opponent16 = to_opponent16_avx2;
    kernels->from_opponent16 = from_opponent16_avx2;
#endif
}

#endif
