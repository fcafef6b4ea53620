/* AVX-512: all planes of a gain stage's row in one pass, in words, 32 columns at a time. */
#include "avx512.h"
#include "row_kinds.h"

#if RCM_AVX512 && RCM_WITH_GAIN

AVX512_INLINE __m512i steps_from(const int16_t *first, const int16_t *second, const int16_t *third,
                                 int order) {
    const __m512i middle = load64(second), rise = _mm512_sub_epi16(middle, load64(first));
    return order == 1 ? rise : _mm512_sub_epi16(_mm512_sub_epi16(load64(third), middle), rise);
}

AVX512_INLINE __m512i add_size(__m512i sum, __m512i steps, __m512i weight, int plane) {
    const __m512i size = _mm512_abs_epi16(_mm512_mulhrs_epi16(steps, weight));
    return plane ? _mm512_adds_epi16(sum, size) : size;
}

/* Tables of 64 words. If both are used, they are shifted so that their product's top half serves.
 */
typedef struct {
    __m512i by_luma[2];  /* by its top six bits */
    __m512i by_carry[2]; /* by its value, up to 63 */
    const int16_t *luma;
    const uint8_t *carry;
} factor_tables;

AVX512_INLINE __m512i spread_table(const uint8_t *table, __m512i bins, int shift) {
    const __m512i words = _mm512_castsi256_si512(_mm256_slli_epi16(load_widened(table), shift));
    return _mm512_permutexvar_epi16(bins, words);
}

/* `left` is the column of the activity's first sample. */
AVX512_INLINE factor_tables load_factor_tables(const rcm_activity *from, int left) {
    const __m512i places = word_places(), quarters = _mm512_srli_epi16(places, 2);
    factor_tables tables = {{places, places}, {places, places}, NULL, NULL};
    if (from->brightness) {
        const int shift = from->carry ? 8 : 0;
        tables.by_luma[0] =
            spread_table(from->brightness, _mm512_min_epi16(places, words32(15)), shift);
        tables.by_luma[1] = words32(from->brightness[0] << shift);
        tables.luma = from->luma - left;
    }
    if (from->carry) {
        const int shift = from->brightness ? 3 : 0;
        tables.by_carry[0] = spread_table(from->carry_factors, quarters, shift);
        tables.by_carry[1] =
            spread_table(from->carry_factors, _mm512_add_epi16(quarters, words32(8)), shift);
        tables.carry = from->carry - left;
    }
    return tables;
}

AVX512_INLINE __m512i factor_words(const factor_tables *from, ptrdiff_t x, bool brightness,
                                   bool carry) {
    __m512i factor = words32(RCM_UNIT_FACTOR);
    if (carry) {
        const __m512i bounded =
            _mm512_cvtepu8_epi16(_mm256_min_epu8(load32(from->carry + x), all_bytes(63)));
        factor = _mm512_permutex2var_epi16(from->by_carry[0], bounded, from->by_carry[1]);
    }
    if (brightness) {
        const __m512i by_luma = _mm512_permutex2var_epi16(
            from->by_luma[0], _mm512_srli_epi16(load64(from->luma + x), 10), from->by_luma[1]);
        factor =
            carry ? _mm512_min_epu16(_mm512_mulhi_epu16(by_luma, factor), words32(255)) : by_luma;
    }
    return factor;
}

AVX512_INLINE __m512i times_factor(__m512i sum, __m512i factor) {
    return _mm512_mullo_epi16(_mm512_min_epi16(sum, words32(255)), factor);
}

typedef struct {
    __m512i gains, ceiling, floor;
} gain_words;

/* The gains from RCM_NO_BIN on are 0. */
AVX512_INLINE gain_words load_gain_words(const rcm_plane_gains *from) {
    return (gain_words){_mm512_maskz_loadu_epi16((1u << RCM_GAIN_BINS) - 1, from->gains),
                        words32(from->limit), words32(-from->limit)};
}

/* What the loop keeps from one vector of columns to the next. */
typedef struct {
    rcm_exchange at;
    ptrdiff_t plane_step, flux_step;
    gain_words tables[2];
    factor_tables factors;
    __m512i weights[3];
    __m512i previous[3]; /* flux, along a row */
    __m512i back[2];     /* where the older flux lies, in that and the new */
    __m512i factor;      /* of the columns to come */
} trading;

AVX512_INLINE void begin_trading(trading *work, const rcm_gain_row *row, row_kind kind) {
    const rcm_exchange *at = row->exchange;
    work->at = *at;
    work->plane_step = row->plane_step, work->flux_step = row->flux_step;
    work->tables[0] = load_gain_words(at->gains);
    work->tables[1] = load_gain_words(at->gains + (kind.planes > 2));
    work->factors = kind.read ? load_factor_tables(row->activity, row->left) : (factor_tables){0};
    const int dx = kind.across ? (int)(at->taps[0] - at->row) : 0;
    work->back[0] = _mm512_add_epi16(word_places(), words32(32 - dx));
    work->back[1] = _mm512_add_epi16(word_places(), words32(32 - 2 * dx));
    UNROLLED for (int plane = 0; plane < kind.planes; plane++) {
        work->weights[plane] = words32(plane < kind.read ? row->activity->weights[plane] : 0);
        work->previous[plane] = _mm512_setzero_si512();
    }
    work->factor = factor_words(&work->factors, 0, work->factors.luma, work->factors.carry);
}

AVX512_INLINE __m512i bins_of_steps(trading *work, ptrdiff_t x, const __m512i *steps, int planes) {
    const factor_tables *factors = &work->factors;
    __m512i sum = _mm512_setzero_si512();
    UNROLLED for (int plane = 0; plane < planes; plane++) {
        sum = add_size(sum, steps[plane], work->weights[plane], plane);
    }
    const __m512i bins = factors->luma || factors->carry
                             ? _mm512_srli_epi16(times_factor(sum, work->factor), 5 + 2)
                             : _mm512_srli_epi16(sum, 2);
    /* Ahead of the stores, since a difference's middle may lie left of its first tap. */
    work->factor = factor_words(factors, x + 32, factors->luma, factors->carry);
    return _mm512_min_epu16(bins, words32(RCM_GAIN_BINS - 1));
}

AVX512_INLINE void apply_flux(trading *work, ptrdiff_t x, int plane, __m512i samples, __m512i flux,
                              row_kind kind) {
    const ptrdiff_t stored = x + plane * work->flux_step;
    __m512i older[2];
    UNROLLED for (int n = 0; n < kind.order; n++) {
        older[n] = kind.across
                       ? _mm512_permutex2var_epi16(work->previous[plane], work->back[n], flux)
                       : load64(work->at.older[n] + stored);
    }
    const __m512i rest = _mm512_sub_epi16(samples, older[kind.order - 1]);
    store64(
        work->at.row + x + plane * work->plane_step,
        kind.order == 1
            ? _mm512_add_epi16(rest, flux)
            : _mm512_sub_epi16(_mm512_add_epi16(rest, _mm512_add_epi16(older[0], older[0])), flux));
    if (kind.across) {
        work->previous[plane] = flux;
    } else {
        store64(work->at.flux + stored, flux);
    }
}

/* Only the columns `inside` have a difference. */
AVX512_INLINE void trade_columns(trading *work, ptrdiff_t x, __mmask32 inside, row_kind kind) {
    const rcm_exchange *at = &work->at;
    __m512i samples[3], steps[3];
    UNROLLED for (int plane = 0; plane < kind.planes; plane++) {
        const ptrdiff_t n = x + plane * work->plane_step;
        samples[plane] = load64(at->row + n);
        steps[plane] = steps_from(at->row + n, at->taps[0] + n, at->taps[1] + n, kind.order);
    }
    const __m512i bins =
        kind.read ? bins_of_steps(work, x, steps, kind.read) : load32_widened(at->bins + x);
    UNROLLED for (int plane = 0; plane < kind.planes; plane++) {
        const gain_words *table = &work->tables[kind.planes > 2 && plane];
        const __m512i bounded =
            _mm512_min_epi16(_mm512_max_epi16(steps[plane], table->floor), table->ceiling);
        const __m512i gains = _mm512_maskz_permutexvar_epi16(inside, bins, table->gains);
        apply_flux(work, x, plane, samples[plane], _mm512_mulhrs_epi16(bounded, gains), kind);
    }
}

/* A vector at each end has a mask of its own, and those between share theirs. */
AVX512_INLINE void trade_row(const rcm_gain_row *row, int count, row_kind kind) {
    trading work;
    begin_trading(&work, row, kind);
    const ptrdiff_t left = kind.read ? row->left : 0, right = left + row->width,
                    inner = kind.read ? right & ~31 : count;
    for (ptrdiff_t x = 0; x < count;) {
        const __mmask32 inside =
            (__mmask32)(kind.read ? first_lanes(right - x) & ~first_lanes(left - x) : UINT32_MAX);
        for (const ptrdiff_t end = x < left || x >= inner ? x + 32 : inner; x < end; x += 32) {
            trade_columns(&work, x, inside, kind);
        }
    }
}

AVX512_KERNEL void gain_row_avx512(const rcm_gain_row *row, int count) {
    BY_ROW_KIND(trade_row, row, count);
}

void rcm_avx512_gain_row_kernel(rcm_kernels *kernels) {
    kernels->gain_row = gain_row_avx512;
}

#endif
