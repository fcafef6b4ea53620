/* NEON and Helium: conditional-means lookups, as gathers with 16-bit indices. */
#include "spans.h"

#if RCM_NEON || RCM_HELIUM

#if RCM_WITH_TRIPLE
#if RCM_NEON
#include "small_neon.h"
#endif

typedef struct {
    compander_table compander;
    const uint8_t *corrections;
    int16x8_t centre_shift; /* negative, for a shift to the right */
    int16_t lines, bins;
} gathered_lookup;

RCM_INLINE gathered_lookup load_gathered(const rcm_lookup *lookup, int lines) {
    return (gathered_lookup){load_compander(lookup), lookup->corrections,
                             vdupq_n_s16((int16_t)-lookup->centre_shift), (int16_t)lines,
                             (int16_t)lookup->bins};
}

RCM_INLINE int16x8_t correct_words(const gathered_lookup *tables, int16x8_t centre, int16x8_t line,
                                   int16x8_t difference) {
    const int16x8_t lines =
        vmlaq_n_s16(line, vshlq_s16(centre, tables->centre_shift), tables->lines);
    const int16x8_t cell =
        vmlaq_n_s16(compand_words(tables->compander, difference), lines, tables->bins);
    return vaddq_s16(vsubq_s16(centre, vdupq_n_s16(128)), gather_bytes(tables->corrections, cell));
}

RCM_INLINE int16x8_t correct_triples(const gathered_lookup *tables, int16x8_t first,
                                     int16x8_t centre, int16x8_t second) {
    const int16x8_t line = compand_words(tables->compander, vsubq_s16(first, centre));
    return correct_words(tables, centre, line, vsubq_s16(second, centre));
}

static void triple_across_vector(uint8_t *row, int distance, int count, const rcm_lookup *lookup) {
#if RCM_NEON
    if (lookup->kind == RCM_LOOKUP_SMALL) {
        small_across(row, distance, count, lookup);
        return;
    }
#endif
    if (lookup->kind == RCM_LOOKUP_ANY) {
        rcm_triple_across(row, distance, count, lookup);
        return;
    }
    const gathered_lookup tables = load_gathered(lookup, lookup->bins);
    const uint8_t *before = row - distance, *after = row + distance;
    /* The first neighbours are loaded two turns ahead, before any store reaches them. */
    int16x8_t first = load_widened(before), next = load_widened(before + 8);
    for (; count > 0; count -= 8, row += 8, before += 8, after += 8) {
        const int16x8_t result =
            correct_triples(&tables, first, load_widened(row), load_widened(after));
        first = next;
        next = load_widened(before + 16);
        store_saturated(row, result);
    }
}

static void triple_down_vector(uint8_t *row, const uint8_t *first, const uint8_t *second,
                               uint8_t *keep, int count, const rcm_lookup *lookup) {
#if RCM_NEON
    if (lookup->kind == RCM_LOOKUP_SMALL) {
        small_down(row, first, second, keep, count, lookup);
        return;
    }
#endif
    if (lookup->kind == RCM_LOOKUP_ANY) {
        rcm_triple_down(row, first, second, keep, count, lookup);
        return;
    }
    const gathered_lookup tables = load_gathered(lookup, lookup->bins);
    for (; count > 0; count -= 8, row += 8, first += 8, second += 8, keep += 8) {
        const int16x8_t centre = load_widened(row);
        store_saturated(
            row, correct_triples(&tables, load_widened(first), centre, load_widened(second)));
        store_low_bytes(keep, centre);
    }
}
#endif

#if RCM_WITH_PAPER
static void average_vector(uint8_t *row, const uint8_t *turned, int count) {
    for (; count > 0; count -= 16, row += 16, turned += 16) {
        const uint8x16_t a = vld1q_u8(row), b = vld1q_u8(turned);
        vst1q_u8(row, vbicq_u8(vrhaddq_u8(a, b), vandq_u8(veorq_u8(a, b), vdupq_n_u8(1))));
    }
}

static void plane_slide_vector(const rcm_window *window, const uint8_t *entering,
                               const uint8_t *leaving, int count) {
    int16_t *sums = window->sums, *moments = window->moments;
    int32_t *squares = window->squares;
    const int16_t radius = window->radius;
    for (; count > 0; count -= 8, entering += 8, leaving += 8, sums += 8, moments += 8) {
        const int16x8_t in = load_widened(entering), out = load_widened(leaving);
        const int16x8_t both = vaddq_s16(in, out), change = vsubq_s16(in, out);
        const int16x8_t sum = vaddq_s16(vld1q_s16(sums), change);
        vst1q_s16(sums, sum);
        vst1q_s16(moments,
                  vaddq_s16(vld1q_s16(moments), vmlaq_n_s16(vsubq_s16(in, sum), both, radius)));
        RCM_UNROLL
        for (int half = 0; half < 2; half++, squares += 4) {
            const int32x4_t gain = vmulq_s32(widen_half(both, half), widen_half(change, half));
            vst1q_s32(squares, vaddq_s32(vld1q_s32(squares), gain));
        }
    }
}

typedef struct {
    int16x8_t sum, across, down; /* the last two as slopes */
} window_sums;

RCM_INLINE int16x8_t slope_words(int16x8_t part, int16x8_t rest, int16_t factor) {
    const int16x8_t moment =
        clamp_words(vqaddq_s16(part, rest), vdupq_n_s16(-16383), vdupq_n_s16(16383));
    return vqrdmulhq_n_s16(vaddq_s16(moment, moment), factor);
}

/* Each moment is kept in two parts, neither of which overflows 16 bits. */
RCM_INLINE window_sums sum_columns(const rcm_window *window, int x, int radius) {
    const int16_t *sums = window->sums + x, *moments = window->moments + x;
    int16x8_t sum = vld1q_s16(sums), inner = vdupq_n_s16(0), outermost = inner;
    int16x8_t left = vld1q_s16(moments), right = inner;
    for (int k = 1; k <= radius; k++) {
        const int16x8_t before = vld1q_s16(sums - k), after = vld1q_s16(sums + k);
        sum = vaddq_s16(sum, vaddq_s16(before, after));
        inner = vaddq_s16(inner, outermost);
        outermost = vmulq_n_s16(vsubq_s16(after, before), (int16_t)k);
        left = vaddq_s16(left, vld1q_s16(moments - k));
        right = vaddq_s16(right, vld1q_s16(moments + k));
    }
    return (window_sums){sum, slope_words(inner, outermost, window->slope_factor),
                         slope_words(left, right, window->slope_factor)};
}

RCM_INLINE int32x4_t square_half(int16x8_t words, int half) {
    const int32x4_t wide = widen_half(words, half);
    return vmulq_s32(wide, wide);
}

RCM_INLINE int32x4_t deviation_bins(const rcm_window *window, window_sums sums, int x, int half) {
    const int radius = window->radius, side = 2 * radius + 1;
    const int32_t *squares = window->squares + x + 4 * half;
    int32x4_t energy = vld1q_s32(squares);
    for (int k = 1; k <= radius; k++) {
        energy = vaddq_s32(energy, vaddq_s32(vld1q_s32(squares - k), vld1q_s32(squares + k)));
    }
    const int32x4_t slopes =
        vaddq_s32(square_half(sums.across, half), square_half(sums.down, half));
    const int32x4_t explained = vaddq_s32(square_half(sums.sum, half), slopes);
    return count_limits_below(window->limits,
                              vsubq_s32(vmulq_n_s32(energy, side * side), explained));
}

static void plane_filter_vector(uint8_t *row, const rcm_window *window, int count,
                                const rcm_lookup *lookup) {
    if (lookup->kind == RCM_LOOKUP_ANY) {
        rcm_plane_filter(row, window, count, lookup);
        return;
    }
    const gathered_lookup tables = load_gathered(lookup, RCM_DEVIATION_BINS);
    const int radius = window->radius, side = 2 * radius + 1;
    for (int x = 0; x < count; x += 8) {
        const window_sums sums = sum_columns(window, x, radius);
        const int16x8_t deviation =
            join_halves(deviation_bins(window, sums, x, 0), deviation_bins(window, sums, x, 1));
        const int16x8_t centre = load_widened(row + x);
        const int16x8_t excess = vmlaq_n_s16(sums.sum, centre, (int16_t)(-side * side));
        const int16x8_t size =
            vminq_s16(vqrdmulhq_n_s16(vabsq_s16(excess), window->mean_factor), vdupq_n_s16(255));
        store_saturated(row + x,
                        correct_words(&tables, centre, deviation, with_sign(size, excess)));
    }
}
#endif

void rcm_vector_means_kernels(rcm_kernels *kernels) {
    (void)kernels;
#if RCM_WITH_TRIPLE
    kernels->triple_across = triple_across_vector;
    kernels->triple_down = triple_down_vector;
#endif
#if RCM_WITH_PAPER
    kernels->average = average_vector;
    kernels->plane_slide = plane_slide_vector;
    kernels->plane_filter = plane_filter_vector;
#endif
}

#endif
