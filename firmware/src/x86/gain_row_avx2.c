/* AVX2: all planes of a gain stage's row in one pass. */
#include "../fixed.h"
#include "gain_avx2.h"
#include "row_kinds.h"

#if RCM_AVX2 && RCM_WITH_GAIN

AVX2_INLINE __m256i byte_places(void) {
    return _mm256_set_epi64x(0x1F1E1D1C1B1A1918, 0x1716151413121110, 0x0F0E0D0C0B0A0908,
                             0x0706050403020100);
}

/* Moves words up to 8 places to the right, without the stall of a load across two stores. */
typedef struct {
    __m256i wrapped, rotation;
} shifter;

AVX2_INLINE shifter shifter_for(int distance) {
    const __m256i places = _mm256_and_si256(byte_places(), all_bytes(15));
    return (shifter){
        _mm256_cmpgt_epi8(places, all_bytes(15 - 2 * distance)),
        _mm256_and_si256(_mm256_sub_epi8(places, all_bytes(2 * distance)), all_bytes(15))};
}

/* `before` holds the words 8 places earlier. */
AVX2_INLINE __m256i shifted(const shifter *by, __m256i words, __m256i before) {
    return _mm256_shuffle_epi8(_mm256_blendv_epi8(words, before, by->wrapped), by->rotation);
}

AVX2_INLINE __m256i exchanged_across(const shifter by[2], __m256i samples, __m256i flux,
                                     __m256i previous, int order) {
    const __m256i before = _mm256_permute2x128_si256(previous, flux, 0x21),
                  older = shifted(by, flux, before);
    return with_flux(samples, flux, older, order == 2 ? shifted(by + 1, flux, before) : older,
                     order);
}

/* The top bit, for the columns from x on that have no difference. */
AVX2_INLINE __m256i outside(const rcm_gain_row *row, int x) {
    const __m256i places = byte_places();
    const int first = rcm_max(row->left - x, 0),
              last = rcm_clamp(row->left + row->width - 1 - x, -1, 31);
    return _mm256_or_si256(_mm256_cmpgt_epi8(all_bytes(first), places),
                           _mm256_cmpgt_epi8(places, all_bytes(last)));
}

/* What the loop keeps from one vector of columns to the next. */
typedef struct {
    rcm_exchange at;
    ptrdiff_t plane_step, flux_step;
    gain_table tables[2];
    factor_source factors;
    shifter by[2];
    __m256i weights[3];
    __m256i previous[3]; /* flux, along a row */
    __m256i factor;      /* of the columns to come */
} row_work;

AVX2_INLINE void begin_work(row_work *work, const rcm_gain_row *row, row_kind kind) {
    const rcm_exchange *at = row->exchange;
    work->at = *at;
    work->plane_step = row->plane_step, work->flux_step = row->flux_step;
    work->tables[0] = load_gains(at->gains);
    work->tables[1] = load_gains(at->gains + (kind.planes > 2));
    work->factors = kind.read ? load_factors(row->activity, row->left) : (factor_source){0};
    const int dx = kind.across ? (int)(at->taps[0] - at->row) : 0;
    work->by[0] = shifter_for(dx), work->by[1] = shifter_for(2 * dx);
    UNROLLED for (int plane = 0; plane < kind.planes; plane++) {
        work->weights[plane] = all_words(plane < kind.read ? row->activity->weights[plane] : 0);
        work->previous[plane] = _mm256_setzero_si256();
    }
    work->factor = factors_at(&work->factors, 0, work->factors.luma, work->factors.carry);
}

AVX2_INLINE word_pair steps_at(const row_work *work, ptrdiff_t x, int plane, int order) {
    const rcm_exchange *at = &work->at;
    word_pair steps;
    UNROLLED for (int half = 0; half < 2; half++) {
        const ptrdiff_t n = x + 16 * half + plane * work->plane_step;
        steps.half[half] =
            differences(load32(at->row + n), at->taps[0] + n, at->taps[1] + n, order);
    }
    return steps;
}

AVX2_INLINE __m256i unsmoothed_bins(const row_work *work, const word_pair *steps, int planes) {
    __m256i sums[2];
    UNROLLED for (int half = 0; half < 2; half++) {
        UNROLLED for (int plane = 0; plane < planes; plane++) {
            const __m256i term = _mm256_abs_epi16(
                _mm256_mulhrs_epi16(steps[plane].half[half], work->weights[plane]));
            sums[half] = plane ? _mm256_adds_epi16(sums[half], term) : term;
        }
    }
    __m256i low = _mm256_srli_epi16(sums[0], 2), high = _mm256_srli_epi16(sums[1], 2);
    if (work->factors.luma || work->factors.carry) {
        low =
            _mm256_mullo_epi16(_mm256_min_epi16(sums[0], all_words(255)), low_words(work->factor));
        high =
            _mm256_mullo_epi16(_mm256_min_epi16(sums[1], all_words(255)), high_words(work->factor));
        low = _mm256_srli_epi16(low, 5 + 2), high = _mm256_srli_epi16(high, 5 + 2);
    }
    return _mm256_min_epu8(_mm256_packus_epi16(low, high), all_bytes(RCM_GAIN_BINS - 1));
}

AVX2_INLINE void trade(row_work *work, ptrdiff_t x, int plane, __m256i flux, row_kind kind) {
    int16_t *row = work->at.row + x + plane * work->plane_step;
    if (kind.across) {
        store32(row,
                exchanged_across(work->by, load32(row), flux, work->previous[plane], kind.order));
        work->previous[plane] = flux;
    } else {
        const ptrdiff_t stored = x + plane * work->flux_step;
        store32(row, exchanged(&work->at, load32(row), flux, stored, kind.order));
        store32(work->at.flux + stored, flux);
    }
}

AVX2_INLINE void filter_columns(row_work *work, ptrdiff_t x, __m256i blank, row_kind kind) {
    word_pair read[3], gains;
    UNROLLED for (int plane = 0; plane < kind.read; plane++) {
        read[plane] = steps_at(work, x, plane, kind.order);
    }
    const __m256i bins = kind.read ? _mm256_or_si256(unsmoothed_bins(work, read, kind.read), blank)
                                   : stored_bins(work->at.bins + x);
    /* Ahead of the stores, since a difference's middle may lie left of its first tap. */
    work->factor = factors_at(&work->factors, x + 32, work->factors.luma, work->factors.carry);
    UNROLLED for (int plane = 0; plane < kind.planes; plane++) {
        const gain_table *table = &work->tables[plane > 0];
        const word_pair steps =
            plane < kind.read ? read[plane] : steps_at(work, x, plane, kind.order);
        if (plane < kind.planes - 1 || !plane) {
            gains = look_up_gains(table, bins);
        }
        trade(work, x, plane, flux_of(table, steps.half[0], gains.half[0]), kind);
        trade(work, x + 16, plane, flux_of(table, steps.half[1], gains.half[1]), kind);
    }
}

/* Runs of columns share their mask: a vector at each end has its own, and those between have none.
 */
AVX2_INLINE void filter_whole_row(const rcm_gain_row *row, int count, row_kind kind) {
    row_work work;
    begin_work(&work, row, kind);
    const ptrdiff_t left = kind.read ? row->left : 0,
                    inner = kind.read ? (left + row->width) & ~31 : count;
    for (ptrdiff_t x = 0; x < count;) {
        const __m256i blank = swap_middle(outside(row, (int)x));
        for (const ptrdiff_t end = x < left || x >= inner ? x + 32 : inner; x < end; x += 32) {
            filter_columns(&work, x, blank, kind);
        }
    }
}

AVX2_KERNEL void gain_row_avx2(const rcm_gain_row *row, int count) {
    BY_ROW_KIND(filter_whole_row, row, count);
}

void rcm_avx2_gain_row_kernel(rcm_kernels *kernels) {
    kernels->gain_row = gain_row_avx2;
}

#endif
