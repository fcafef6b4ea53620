/* AVX2: the gain and tone stages, 32 samples at a time so that activity fills a vector of bytes. */
#include "avx2.h"

#if RCM_AVX2 && RCM_WITH_GAIN

AVX2_INLINE __m256i differences(__m256i first, const int16_t *second, const int16_t *third,
                                int order) {
    const __m256i middle = load32(second), rise = _mm256_sub_epi16(middle, first);
    return order == 1 ? rise : _mm256_sub_epi16(_mm256_sub_epi16(load32(third), middle), rise);
}

/* Swaps the middle quarters: from memory's order to the order in which packing leaves bytes. */
AVX2_INLINE __m256i swap_middle(__m256i bytes) {
    return _mm256_permute4x64_epi64(bytes, 0xD8);
}

AVX2_INLINE __m256i activity_bins(__m256i activity) {
    const __m256i bounded = _mm256_min_epu8(activity, all_bytes(63));
    return _mm256_and_si256(_mm256_srli_epi16(bounded, 2), all_bytes(15));
}

AVX2_INLINE __m256i scale_words(__m256i a, __m256i b) {
    return _mm256_srli_epi16(_mm256_mullo_epi16(a, b), 5);
}

AVX2_INLINE __m256i scale_bytes(__m256i a, __m256i b) {
    return _mm256_packus_epi16(scale_words(low_words(a), low_words(b)),
                               scale_words(high_words(a), high_words(b)));
}

AVX2_INLINE __m256i weigh(const rcm_activity *from, const __m256i *weights, ptrdiff_t x, int planes,
                          int order) {
    __m256i sum = _mm256_setzero_si256();
    for (int plane = 0; plane < planes; plane++) {
        const int16_t *first = from->first[plane] + x;
        const __m256i step =
            differences(load32(first), first + from->steps[0], first + from->steps[1], order);
        const __m256i term = _mm256_abs_epi16(_mm256_mulhrs_epi16(step, weights[plane]));
        sum = plane ? _mm256_adds_epi16(sum, term) : term;
    }
    return sum;
}

AVX2_INLINE __m256i brightness_bins(const int16_t *luma) {
    const __m256i bins = _mm256_packus_epi16(_mm256_srai_epi16(load32(luma), 10),
                                             _mm256_srai_epi16(load32(luma + 16), 10));
    return _mm256_min_epu8(bins, all_bytes(RCM_GAIN_BINS - 1));
}

/* What a loop is specialised for: constants, once it is inlined. */
typedef struct {
    int planes, order;
    bool brightness, context;
} activity_kind;

AVX2_INLINE void find_activity(uint8_t *out, const rcm_activity *given, int count,
                               activity_kind kind) {
    const rcm_activity from = *given;
    const __m256i none = _mm256_setzero_si256();
    const __m256i brightness = kind.brightness ? load_table(from.brightness) : none;
    const __m256i context = kind.context ? load_table(from.context_factors) : none;
    __m256i weights[4];
    for (int plane = 0; plane < kind.planes; plane++) {
        weights[plane] = all_words(from.weights[plane]);
    }
#pragma GCC unroll 2
    for (ptrdiff_t x = 0; x < count; x += 32) {
        __m256i factor = none;
        if (kind.context) {
            factor =
                _mm256_shuffle_epi8(context, activity_bins(swap_middle(load32(from.context + x))));
        }
        if (kind.brightness) {
            const __m256i by_luma = _mm256_shuffle_epi8(brightness, brightness_bins(from.luma + x));
            factor = kind.context ? scale_bytes(by_luma, factor) : by_luma;
        }
        __m256i low = weigh(&from, weights, x, kind.planes, kind.order);
        __m256i high = weigh(&from, weights, x + 16, kind.planes, kind.order);
        if (kind.context || kind.brightness) {
            low = scale_words(_mm256_min_epi16(low, all_words(255)), low_words(factor));
            high = scale_words(_mm256_min_epi16(high, all_words(255)), high_words(factor));
        }
        store32(out + x, pack_in_order(low, high));
    }
}

AVX2_INLINE void choose_factors(uint8_t *out, const rcm_activity *from, int count, int planes,
                                int order) {
    if (from->brightness && from->context) {
        find_activity(out, from, count, (activity_kind){planes, order, true, true});
    } else if (from->brightness) {
        find_activity(out, from, count, (activity_kind){planes, order, true, false});
    } else if (from->context) {
        find_activity(out, from, count, (activity_kind){planes, order, false, true});
    } else {
        find_activity(out, from, count, (activity_kind){planes, order, false, false});
    }
}

AVX2_INLINE void choose_planes(uint8_t *out, const rcm_activity *from, int count, int order) {
    if (from->planes == 1) {
        choose_factors(out, from, count, 1, order);
    } else if (from->planes == 2) {
        choose_factors(out, from, count, 2, order);
    } else if (from->planes == 3) {
        choose_factors(out, from, count, 3, order);
    } else {
        choose_factors(out, from, count, 4, order);
    }
}

AVX2_KERNEL void gain_activity_avx2(uint8_t *out, const rcm_activity *from, int count) {
    if (from->order == 1) {
        choose_planes(out, from, count, 1);
    } else {
        choose_planes(out, from, count, 2);
    }
}

AVX2_INLINE __m256i smooth_bytes(__m256i before, __m256i centre, __m256i after) {
    return _mm256_avg_epu8(_mm256_avg_epu8(before, after), centre);
}

AVX2_INLINE __m256i blend_pairs(__m256i pairs, __m256i rates) {
    return _mm256_mulhrs_epi16(_mm256_maddubs_epi16(pairs, rates),
                               all_words(32768 / RCM_FULL_RATE));
}

AVX2_KERNEL void gain_smooth_avx2(uint8_t *bins, const rcm_smoothing *given, int count) {
    const rcm_smoothing from = *given;
    const __m256i rates = all_words(from.rate << 8 | (RCM_FULL_RATE - from.rate));
    for (ptrdiff_t x = 0; x < count; x += 32) {
        const uint8_t *activity = from.activity + x;
        const __m256i along = smooth_bytes(load32(activity - from.spread), load32(activity),
                                           load32(activity + from.spread));
        const __m256i both = smooth_bytes(load32(from.oldest + x), load32(from.middle + x), along);
        store32(from.oldest + x, along);
        store32(bins + x, activity_bins(both));
        if (from.context) {
            const __m256i old = load32(from.context + x);
            store32(from.context + x,
                    _mm256_packus_epi16(blend_pairs(_mm256_unpacklo_epi8(old, both), rates),
                                        blend_pairs(_mm256_unpackhi_epi8(old, both), rates)));
        }
    }
}

AVX2_INLINE __m256i exchanged(const rcm_exchange *at, __m256i samples, __m256i flux, ptrdiff_t x,
                              int order) {
    const __m256i older = load32(at->older[0] + x), net = _mm256_sub_epi16(flux, older);
    if (order == 1) {
        return _mm256_add_epi16(samples, net);
    }
    return _mm256_add_epi16(_mm256_sub_epi16(samples, net),
                            _mm256_sub_epi16(older, load32(at->older[1] + x)));
}

AVX2_INLINE void exchange_row(const rcm_exchange *given, int count, int order, int across) {
    const rcm_exchange at = *given;
    const __m256i words = load32(at.gains->gains);
    const __m256i bytes =
        _mm256_packus_epi16(_mm256_and_si256(words, all_words(255)), _mm256_srli_epi16(words, 8));
    const __m256i low_bytes = _mm256_permute4x64_epi64(bytes, 0x88),
                  high_bytes = _mm256_permute4x64_epi64(bytes, 0xDD);
    const __m256i ceiling = all_words(at.gains->limit), floor = all_words(-at.gains->limit);
#pragma GCC unroll 2
    for (ptrdiff_t start = 0; start < count; start += 32) {
        /* RCM_NO_BIN gets the top bit, for which a shuffle gives 0. */
        const __m256i bins =
            _mm256_add_epi8(swap_middle(load32(at.bins + start)), all_bytes(128 - RCM_NO_BIN));
        const __m256i low = _mm256_shuffle_epi8(low_bytes, bins),
                      high = _mm256_shuffle_epi8(high_bytes, bins);
        const __m256i gains[2] = {_mm256_unpacklo_epi8(low, high), _mm256_unpackhi_epi8(low, high)};
        for (int half = 0; half < 2; half++) {
            const ptrdiff_t x = start + 16 * half;
            const __m256i samples = load32(at.row + x);
            const __m256i step = differences(samples, at.taps[0] + x, at.taps[1] + x, order);
            const __m256i flux = _mm256_mulhrs_epi16(
                _mm256_min_epi16(_mm256_max_epi16(step, floor), ceiling), gains[half]);
            if (!across) {
                store32(at.row + x, exchanged(&at, samples, flux, x, order));
            }
            store32(at.flux + x, flux);
        }
    }
    /* A second pass, because loading flux that straddles two fresh stores stalls. */
    for (ptrdiff_t x = 0; across && x < count; x += 16) {
        store32(at.row + x, exchanged(&at, load32(at.row + x), load32(at.flux + x), x, order));
    }
}

AVX2_KERNEL void gain_exchange_avx2(const rcm_exchange *at, int count) {
    if (at->order == 1) {
        at->across ? exchange_row(at, count, 1, 1) : exchange_row(at, count, 1, 0);
    } else {
        at->across ? exchange_row(at, count, 2, 1) : exchange_row(at, count, 2, 0);
    }
}

AVX2_INLINE __m256i parabolas(__m256i depth, rcm_toe toe) {
    const __m256i bounded =
        _mm256_min_epi16(_mm256_max_epi16(depth, _mm256_setzero_si256()), all_words(toe.reach));
    const __m256i scaled = _mm256_sll_epi16(bounded, _mm_cvtsi32_si128(toe.shift));
    return _mm256_mulhrs_epi16(_mm256_mulhrs_epi16(scaled, scaled), all_words(toe.push));
}

AVX2_KERNEL void tone_avx2(int16_t *row, const rcm_toe toes[2], int count) {
    const rcm_toe dark = toes[0], light = toes[1];
    for (ptrdiff_t x = 0; x < count; x += 16) {
        const __m256i colour = load32(row + x);
        const __m256i down = parabolas(_mm256_subs_epi16(all_words(dark.start), colour), dark);
        const __m256i up = parabolas(_mm256_subs_epi16(colour, all_words(light.start)), light);
        store32(row + x, _mm256_add_epi16(_mm256_sub_epi16(colour, down), up));
    }
}

void rcm_avx2_gain_kernels(rcm_kernels *kernels) {
    kernels->gain_activity = gain_activity_avx2;
    kernels->gain_smooth = gain_smooth_avx2;
    kernels->gain_exchange = gain_exchange_avx2;
    kernels->tone = tone_avx2;
}

#endif
