/* AVX-512: between interleaved RGB and opponent rows, in words, 32 pixels at a time. */
#include <string.h>

#include "avx512.h"

#if RCM_AVX512 && RCM_WITH_RGB

AVX512_INLINE __m512i third_of(__m512i value) {
    return _mm512_mulhrs_epi16(value, words32(RCM_THIRD));
}

/* Ties go to the even result: a value above an even one is first lowered by 1. */
AVX512_INLINE __m512i shifted_evenly(__m512i value, int bits) {
    const __mmask32 even = _mm512_testn_epi16_mask(value, words32(1 << bits));
    return _mm512_mulhrs_epi16(_mm512_mask_subs_epi16(value, even, value, words32(1)),
                               words32(1 << (15 - bits)));
}

AVX512_INLINE __m256i offset_bytes(__m512i value) {
    return _mm256_xor_si256(_mm512_cvtsepi16_epi8(value), all_bytes(128));
}

AVX512_INLINE void take_pixels(const rcm_rgb_rows *rows, const uint8_t *pixels, ptrdiff_t x) {
    const __m512i head = load64(pixels), rest = _mm512_castsi256_si512(load32(pixels + 64));
    const __m512i starts = _mm512_mullo_epi16(word_places(), words32(3));
    __m512i rgb[3];
    UNROLLED for (int n = 0; n < 3; n++) {
        const __m512i places = _mm512_add_epi16(starts, words32(rows->swapped ? 2 - n : n));
        rgb[n] = _mm512_maskz_permutex2var_epi8(0x5555555555555555, head, places, rest);
    }
    const __m512i green = rgb[1], ends = _mm512_add_epi16(rgb[0], rgb[2]);
    const __m512i twice_warm = _mm512_sub_epi16(rgb[0], rgb[2]);
    const __m512i four_purples = _mm512_sub_epi16(ends, _mm512_add_epi16(green, green));
    if (rows->wide) {
        int16_t *luma = rows->planes[0], *u = rows->planes[1], *v = rows->planes[2];
        const __m512i purple = _mm512_slli_epi16(four_purples, RCM_WIDE_SHIFT - 2);
        store64(luma + x, _mm512_add_epi16(_mm512_slli_epi16(green, RCM_WIDE_SHIFT),
                                           _mm512_add_epi16(purple, third_of(purple))));
        store64(u + x, _mm512_slli_epi16(twice_warm, RCM_WIDE_SHIFT - 1));
        store64(v + x, purple);
    } else {
        uint8_t *luma = rows->planes[0], *u = rows->planes[1], *v = rows->planes[2];
        store32(luma + x, _mm512_cvtepi16_epi8(third_of(_mm512_add_epi16(ends, green))));
        store32(u + x, offset_bytes(shifted_evenly(twice_warm, 1)));
        store32(v + x, offset_bytes(shifted_evenly(four_purples, 2)));
    }
}

AVX512_KERNEL void read_rgb_avx512(const rcm_rgb_rows *given, const uint8_t *line, int count) {
    const rcm_rgb_rows rows = *given;
    ptrdiff_t x = 0;
    for (; x + 32 <= count; x += 32) {
        prefetch_below(line + 3 * x, count);
        take_pixels(&rows, line + 3 * x, x);
    }
    if (x < count) {
        uint8_t tail[96] = {0};
        memcpy(tail, line + 3 * x, 3 * (size_t)(count - x));
        take_pixels(&rows, tail, x);
    }
}

/* The final stages' arguments, where no store can reach them. */
typedef struct {
    __m512i knots[3], slopes[3]; /* by colour and segment */
    rcm_toe dark, light;
} finishing;

AVX512_INLINE finishing load_finishing(rcm_finish from) {
    finishing finish = {0};
    for (int n = 0; from.curves && n < 3; n++) {
        const __m256i knots = _mm256_cvtepi8_epi16(load16(from.curves[n].at));
        const __m256i next = _mm256_cvtepi8_epi16(load16(from.curves[n].at + 1));
        finish.knots[n] = _mm512_castsi256_si512(_mm256_slli_epi16(knots, 6));
        finish.slopes[n] = _mm512_castsi256_si512(_mm256_sub_epi16(next, knots));
    }
    if (from.toes) {
        finish.dark = from.toes[0], finish.light = from.toes[1];
    }
    return finish;
}

AVX512_INLINE __m512i bounded_words(__m512i value, int least, int most) {
    return _mm512_min_epi16(_mm512_max_epi16(value, words32(least)), words32(most));
}

AVX512_INLINE __m512i unbiased_words(__m512i colour, __m512i knots, __m512i slopes) {
    const __m512i bounded = bounded_words(colour, 0, (1 << 14) - 1);
    const __m512i segment = _mm512_srli_epi16(bounded, 10);
    const __m512i way = _mm512_and_si512(_mm512_srli_epi16(bounded, 4), words32(63));
    const __m512i sum =
        _mm512_add_epi16(_mm512_permutexvar_epi16(segment, knots),
                         _mm512_mullo_epi16(_mm512_permutexvar_epi16(segment, slopes), way));
    return _mm512_add_epi16(colour, _mm512_mulhrs_epi16(sum, words32(1 << 13)));
}

AVX512_INLINE __m512i parabola_words(__m512i depth, rcm_toe toe) {
    const __m512i scaled = _mm512_sllv_epi16(depth, words32(toe.shift));
    return _mm512_mulhrs_epi16(_mm512_mulhrs_epi16(scaled, scaled), words32(toe.push));
}

AVX512_INLINE __m512i toned_words(__m512i colour, rcm_toe dark, rcm_toe light) {
    const __m512i bounded =
        bounded_words(colour, dark.start - dark.reach, light.start + light.reach);
    const __m512i down = parabola_words(_mm512_subs_epu16(words32(dark.start), bounded), dark);
    const __m512i up = parabola_words(_mm512_subs_epu16(bounded, words32(light.start)), light);
    return _mm512_add_epi16(_mm512_sub_epi16(colour, down), up);
}

AVX512_INLINE __m512i opponent_words(const rcm_rgb_rows *rows, int plane, ptrdiff_t x) {
    if (rows->wide) {
        return load64((const int16_t *)rows->planes[plane] + x);
    }
    return _mm512_sub_epi16(load32_widened((const uint8_t *)rows->planes[plane] + x),
                            words32(plane ? 128 : 0));
}

/* Where each of a line's bytes lies, once two colours are packed together, and the third alone. */
#define PACKED_PIXEL(n) (n) / 8 * 8 + (n), (n) / 8 * 8 + (n) + 8, (n) / 8 * 8 + (n) + 64
#define PACKED_FOUR(n)                                                                             \
    PACKED_PIXEL(n), PACKED_PIXEL(n + 1), PACKED_PIXEL(n + 2), PACKED_PIXEL(n + 3)
static const uint8_t packed_places[128] = {PACKED_FOUR(0),  PACKED_FOUR(4),  PACKED_FOUR(8),
                                           PACKED_FOUR(12), PACKED_FOUR(16), PACKED_FOUR(20),
                                           PACKED_FOUR(24), PACKED_FOUR(28)};

AVX512_INLINE void give_pixels(uint8_t *pixels, const rcm_rgb_rows *rows, ptrdiff_t x,
                               const finishing *finish) {
    const __m512i warm = opponent_words(rows, 1, x), purple = opponent_words(rows, 2, x);
    const __m512i green =
        _mm512_sub_epi16(opponent_words(rows, 0, x), _mm512_add_epi16(purple, third_of(purple)));
    const __m512i middle = _mm512_add_epi16(green, _mm512_add_epi16(purple, purple));
    __m512i rgb[3] = {_mm512_add_epi16(middle, warm), green, _mm512_sub_epi16(middle, warm)};
    if (rows->wide) {
        UNROLLED for (int n = 0; n < 3; n++) {
            if (rows->finish.curves) {
                rgb[n] = unbiased_words(rgb[n], finish->knots[n], finish->slopes[n]);
            }
            if (rows->finish.toes) {
                rgb[n] = toned_words(rgb[n], finish->dark, finish->light);
            }
            rgb[n] = shifted_evenly(rgb[n], RCM_WIDE_SHIFT);
        }
    }
    const __m512i first = rows->swapped ? rgb[2] : rgb[0], last = rows->swapped ? rgb[0] : rgb[2];
    const __m512i two = _mm512_packus_epi16(first, rgb[1]), third = _mm512_packus_epi16(last, last);
    const __m512i rest = _mm512_permutex2var_epi8(two, load64(packed_places + 64), third);
    store64(pixels, _mm512_permutex2var_epi8(two, load64(packed_places), third));
    store32(pixels + 64, _mm512_castsi512_si256(rest));
}

AVX512_KERNEL void write_rgb_avx512(uint8_t *line, const rcm_rgb_rows *given, int count) {
    const rcm_rgb_rows rows = *given;
    const finishing finish = load_finishing(rows.finish);
    ptrdiff_t x = 0;
    for (; x + 32 <= count; x += 32) {
        prefetch_below(line + 3 * x, count);
        give_pixels(line + 3 * x, &rows, x, &finish);
    }
    if (x < count) {
        uint8_t tail[96];
        give_pixels(tail, &rows, x, &finish);
        memcpy(line + 3 * x, tail, 3 * (size_t)(count - x));
    }
}

void rcm_avx512_rgb_kernels(rcm_kernels *kernels) {
    kernels->read_rgb = read_rgb_avx512;
    kernels->write_rgb = write_rgb_avx512;
}

#endif
