/* The kernels that do the work of several. In plain C, those several stand in for them. */
#include <string.h>

#include "kernel_cases.h"

#define RGB_CASES (RCM_FUSED && RCM_WITH_RGB && RCM_WITH_GAIN && RCM_WITH_TRIPLE)

#if RGB_CASES
static void prepare_rgb(bench *at, int wide) {
    prepare_tone(at, 3000);
    prepare_bias(at, 3);
    const rcm_toe *toes = pick(at, 1, 0, 1) ? at->toes : NULL;
    const rcm_knots *curves = pick(at, 0, 0, 1) ? (const rcm_knots *)at->tables : NULL;
    at->rgb = (rcm_rgb_rows){{ROW(1), ROW(2), ROW(3)}, {curves, toes}, wide, pick(at, 0, 0, 1)};
}

static void call_read_rgb(const rcm_kernels *kernels, const bench *at) {
    const rcm_rgb_rows *rows = &at->rgb;
    if (kernels->read_rgb) {
        kernels->read_rgb(rows, ROW(0), at->count);
        return;
    }
    const int bytes = rows->wide ? 4 : 1, swap = 2 * rows->swapped;
    kernels->split3(ROW(0), ROW(bytes + swap), ROW(bytes + 1), ROW(bytes + 2 - swap), at->count);
    for (int n = 0; rows->wide && n < 3; n++) {
        kernels->widen(ROW(1 + n), ROW(bytes + n), at->count);
    }
    rows->wide ? kernels->to_opponent16(ROW(1), ROW(2), ROW(3), at->count)
               : kernels->to_opponent8(ROW(1), ROW(2), ROW(3), at->count);
}

static void call_write_rgb(const rcm_kernels *kernels, const bench *at) {
    const rcm_rgb_rows *rows = &at->rgb;
    if (kernels->write_rgb) {
        kernels->write_rgb(ROW(0), rows, at->count);
        return;
    }
    for (int n = 0; n < 3; n++) {
        memcpy(ROW(4 + n), ROW(1 + n), (size_t)at->count << rows->wide);
    }
    rows->wide ? kernels->from_opponent16(ROW(4), ROW(5), ROW(6), at->count)
               : kernels->from_opponent8(ROW(4), ROW(5), ROW(6), at->count);
    for (int n = 0; rows->wide && n < 3; n++) {
        if (rows->finish.curves) {
            kernels->bias(ROW(4 + n), &rows->finish.curves[n], at->count);
        }
        if (rows->finish.toes) {
            kernels->tone(ROW(4 + n), rows->finish.toes, at->count);
        }
        kernels->narrow(ROW(7 + n), ROW(4 + n), at->count);
    }
    const int bytes = rows->wide ? 7 : 4, swap = 2 * rows->swapped;
    kernels->merge3(ROW(0), ROW(bytes + swap), ROW(bytes + 1), ROW(bytes + 2 - swap), at->count);
}

#endif

#if RCM_FUSED && RCM_WITH_GAIN
/* Rows: bins, carry, three planes, the three below them, and their flux. */
static void prepare_gain_row(bench *at, int across) {
    static const int shapes[][2] = {{1, 1}, {1, 7}, {1, 6},
                                    {7, 6}, {6, 6}, {7, 7}}; /* reads, filters */
    prepare_activity(at, 0);
    rcm_activity *from = &at->activity;
    const bool simple = at->trial % 4 < 3; /* of first order, straight, and without a carry */
    const int *shape = shapes[pick(at, 0, 0, 5)], order = from->order = simple ? 1 : from->order;
    const int longest = (at->trial % 2 ? RCM_WHOLE_ROW_REACH : 2) / order;
    const int dx = across ? pick(at, 1, 1, longest) : simple ? 0 : bench_random(at, -16, 0);
    const int left = rcm_max(-order * dx, 0), width = rcm_max(at->count - order * rcm_abs(dx), 0);
    int16_t *row = ROW(2), *below = across ? row : ROW(5), *flux = ROW(8);
    uint8_t *bins = ROW(0);
    for (int x = 0; x < at->count + (int)RCM_VECTOR; x++) {
        const bool inside = x >= left && x < left + width;
        bins[x] = (uint8_t)(inside ? bench_random(at, 0, RCM_GAIN_BINS - 1) : RCM_NO_BIN);
    }
    from->planes = rcm_count_planes(shape[0]);
    for (int n = 0; n < from->planes; n++) {
        from->first[n] = row + (n + (shape[0] == 6)) * ROW_WORDS + left;
    }
    from->steps[0] = below - row + dx, from->steps[1] = below - row + order * dx;
    from->luma = row + left + order * dx / 2;
    from->carry = from->carry && !simple ? ROW(1) : NULL;
    bench_gains(at, &at->gains[0]);
    bench_gains(at, &at->gains[1]);
    if (shape[1] == 6) {
        row += ROW_WORDS, below += ROW_WORDS;
    }
    at->exchange = (rcm_exchange){row,
                                  {below + dx, below + order * dx},
                                  bins,
                                  flux,
                                  {flux - dx, flux - order * dx},
                                  at->gains,
                                  order,
                                  across};
    const bool finds_bins =
        width && pick(at, 1, 0, 2) &&
        rcm_row_finds_bins(shape[0], shape[1], order, !across && dx, from->carry);
    at->whole = (rcm_gain_row){&at->exchange, finds_bins ? from : NULL,   ROW_WORDS,
                               ROW_WORDS,     rcm_count_planes(shape[1]), left,
                               width};
}

static void exchange_by_planes(const rcm_kernels *kernels, const bench *at) {
    const rcm_gain_row *whole = &at->whole;
    rcm_exchange one = *whole->exchange;
    if (whole->activity) {
        uint8_t *bins = memcpy(ROW(SPARE_ROW), one.bins, (size_t)at->count);
        const rcm_smoothing none = {.activity = bins + whole->left};
        kernels->gain_activity(bins + whole->left, whole->activity, whole->width);
        kernels->gain_smooth(bins + whole->left, &none, whole->width);
        one.bins = bins;
    }
    for (int plane = 0; plane < whole->planes; plane++) {
        if (one.across) {
            memset(one.flux - RCM_WHOLE_ROW_REACH, 0, RCM_WHOLE_ROW_REACH * sizeof *one.flux);
        }
        kernels->gain_exchange(&one, at->count);
        one.row += ROW_WORDS, one.taps[0] += ROW_WORDS, one.taps[1] += ROW_WORDS;
        one.flux += ROW_WORDS, one.older[0] += ROW_WORDS, one.older[1] += ROW_WORDS;
        one.gains = &at->gains[whole->planes == 3];
    }
}

static void call_gain_row(const rcm_kernels *kernels, const bench *at) {
    kernels->gain_row ? kernels->gain_row(&at->whole, at->count) : exchange_by_planes(kernels, at);
    for (int row = 2; at->exchange.across && row < 5; row++) { /* so much of a margin is scratch */
        memset((int16_t *)ROW(row) + at->count, 0, RCM_WHOLE_ROW_REACH * sizeof(int16_t));
    }
}

static void prepare_smoothing_alone(bench *at, int variant) {
    prepare_smoothing(at, variant);
    at->smoothing.rate = RCM_FULL_RATE;
}

static void call_smooth_alone(const rcm_kernels *kernels, const bench *at) {
    if (kernels->smooth_alone) {
        kernels->smooth_alone(at->smoothing.carry, &at->smoothing, at->count);
    } else {
        kernels->gain_smooth(ROW(SPARE_ROW), &at->smoothing, at->count);
    }
}
#endif

const kernel_case fused_cases[] = {
#if RGB_CASES
    CASE(read_rgb, ", bytes", "c111", prepare_rgb, 0),
    CASE(read_rgb, ", words", "c222", prepare_rgb, 1),
    CASE(write_rgb, ", bytes", "c111", prepare_rgb, 0),
    CASE(write_rgb, ", words", "c222", prepare_rgb, 1),
#endif
#if RCM_FUSED && RCM_WITH_GAIN
    CASE(gain_row, ", down", "11222222222", prepare_gain_row, 0),
    CASE(gain_row, ", across", "11222", prepare_gain_row, 1),
    CASE(smooth_alone, "", "111111111", prepare_smoothing_alone, 1),
#endif
    {NULL, 0, NULL, NULL, NULL, 0}};
