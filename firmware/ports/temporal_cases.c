/* The kernels of the temporal stage and the motion search: valid arguments, and their calls. */
#include <string.h>

#include "kernel_cases.h"

#define TEMPORAL_CASE(kernel, rows, prepare)                                                       \
    {#kernel, offsetof(rcm_kernels, temporal.kernel), rows, prepare, call_##kernel, 0}

#if RCM_WITH_TEMPORAL
enum { TABLE_OF_AGES = RCM_AGES * RCM_GAIN_BINS };

static void clamp_row(bench *at, int row, int low, int high) {
    int16_t *samples = ROW(row);
    for (int x = -1; x <= at->count + (int)RCM_VECTOR; x++) {
        const int sample =
            at->trial % 3 == 1 ? samples[x] : low + (samples[x] & 0x3FFF) % (high - low);
        samples[x] = (int16_t)rcm_clamp(sample, low, high);
    }
}

static void draw_bytes(bench *at, uint8_t *bytes, int count, int most) {
    for (int n = 0; n < count; n++) {
        bytes[n] = (uint8_t)bench_random(at, 0, most);
    }
}

static void call_differ(const rcm_kernels *kernels, const bench *at) {
    kernels->temporal.differ(ROW(0), ROW(1), ROW(2), at->count);
}

static void prepare_blur(bench *at, int variant) {
    (void)variant;
    for (int row = 0; row < 3; row++) {
        clamp_row(at, row, -RCM_MOST_DIFFERENCE, RCM_MOST_DIFFERENCE);
        at->weights[row] = pick_scale(at, 300);
    }
    at->setting = pick(at, 1, 0, 1);
    if (at->setting) {
        clamp_row(at, 4, 0, 255);
    }
}

static void call_blur(const rcm_kernels *kernels, const bench *at) {
    const rcm_blurring rows = {{ROW(0), ROW(1), ROW(2)}, ROW(3), ROW(4), at->weights, at->setting};
    kernels->temporal.blur(&rows, at->count);
}

static void prepare_excess(bench *at, int variant) {
    (void)variant;
    clamp_row(at, 1, 0, 255);
    draw_bytes(at, at->tables, RCM_GAIN_BINS, 255 >> at->trial % 4);
}

static void call_excess(const rcm_kernels *kernels, const bench *at) {
    kernels->temporal.excess(ROW(0), ROW(1), ROW(2), at->tables, at->count);
}

static void prepare_ages(bench *at, int variant) {
    (void)variant;
    draw_bytes(at, ROW(1), at->count + (int)RCM_VECTOR, RCM_GAIN_BINS - 1);
    draw_bytes(at, at->tables, TABLE_OF_AGES, RCM_AGES - 1);
    draw_bytes(at, at->tables + TABLE_OF_AGES, RCM_AGES + RCM_GAIN_BINS, 255);
}

static void call_advance_ages(const rcm_kernels *kernels, const bench *at) {
    const uint8_t *calms = at->tables + TABLE_OF_AGES;
    const int8_t *shifts = (const int8_t *)calms + RCM_AGES;
    const rcm_ageing rows = {
        ROW(0),
        ROW(1),
        ROW(2),
        at->tables,
        calms,
        shifts,
        ROW(3),
        ROW(4),
#if RCM_BINNED_CALM
        at->trial % 2 * 4,
#endif
    };
    kernels->temporal.advance_ages(&rows, at->count);
}

static void prepare_blend(bench *at, int variant) {
    (void)variant;
    for (int row = 1; row < 3; row++) {
        clamp_row(at, row, -RCM_MOST_DIFFERENCE, RCM_MOST_DIFFERENCE);
    }
    draw_bytes(at, ROW(3), at->count + (int)RCM_VECTOR, RCM_AGES - 1);
    draw_bytes(at, at->tables, 2 * RCM_AGES, 255);
    at->setting = 32 * pick(at, 0, 0, 1);
}

static rcm_blending blending_of(const bench *at) {
    return (rcm_blending){
        ROW(0), ROW(1), ROW(2), ROW(3), at->tables, at->tables + RCM_AGES, (int16_t)at->setting};
}

static void call_blend(const rcm_kernels *kernels, const bench *at) {
    const rcm_blending rows = blending_of(at);
    kernels->temporal.blend(&rows, at->count);
}
#endif

#if RCM_WITH_TEMPORAL && RCM_FUSED
/* In plain C, several kernels stand in for each of these. A history may lie at any address. */
static void call_differ_stored(const rcm_kernels *kernels, const bench *at) {
    const uint8_t *stored = (const uint8_t *)ROW(1) + at->trial % 2;
    if (kernels->differ_stored) {
        kernels->differ_stored(ROW(0), stored, ROW(2), at->count);
    } else {
        memcpy(ROW(SPARE_ROW), stored, (size_t)at->count * sizeof(int16_t));
        kernels->temporal.differ(ROW(0), ROW(SPARE_ROW), ROW(2), at->count);
    }
}

static void call_blend_stored(const rcm_kernels *kernels, const bench *at) {
    const rcm_blending rows = blending_of(at);
    uint8_t *stored = (uint8_t *)ROW(4) + at->trial % 2;
    if (kernels->blend_stored) {
        kernels->blend_stored(stored, &rows, at->count);
    } else {
        kernels->temporal.blend(&rows, at->count);
        memcpy(stored, rows.row, (size_t)at->count * sizeof(int16_t));
    }
}

/* Rows: excess, luma, four blurs and six of differences, which the planes share between them. */
static void prepare_mismatch(bench *at, int variant) {
    static const int planes[] = {1, 3, 4};
    (void)variant;
    for (int row = 6; row < 12; row++) {
        clamp_row(at, row, -RCM_MOST_DIFFERENCE, RCM_MOST_DIFFERENCE);
    }
    for (int n = 0; n < 4; n++) {
        at->weights[n] = pick_scale(at, 300);
    }
    draw_bytes(at, at->tables, RCM_GAIN_BINS, 255 >> at->trial % 4);
    at->setting = planes[pick(at, 0, 0, 2)];
}

static void call_mismatch_row(const rcm_kernels *kernels, const bench *at) {
    if (kernels->mismatch_row) {
        const rcm_mismatching rows = {{ROW(6), ROW(7), ROW(8)},
                                      ROW(2),
                                      ROW_WORDS,
                                      at->weights,
                                      ROW(1),
                                      at->tables,
                                      NULL,
                                      at->setting};
        kernels->mismatch_row(ROW(0), &rows, at->count);
        return;
    }
    for (int n = 0; n < at->setting; n++) {
        const rcm_blurring rows = {{ROW(6 + n), ROW(7 + n), ROW(8 + n)},
                                   ROW(2 + n),
                                   ROW(SPARE_ROW),
                                   at->weights + (n ? 2 : 0),
                                   n > 0};
        kernels->temporal.blur(&rows, at->count);
    }
    kernels->temporal.excess(ROW(0), ROW(SPARE_ROW), ROW(1), at->tables, at->count);
}
#endif

#if RCM_WITH_MOTION
enum { WINDOW_ROWS = 2 * RCM_COMPARED_ROWS + 4 };

static void call_soften(const rcm_kernels *kernels, const bench *at) {
    const uint8_t *const rows[3] = {ROW(1), ROW(2), ROW(3)};
    kernels->temporal.soften(ROW(0), rows, at->count);
}

/* Block kernels run on each block of a row. Their many rows are shifted views of a few. */
static void view_rows(const bench *at, const uint8_t *views[2][WINDOW_ROWS]) {
    for (int y = 0; y < WINDOW_ROWS; y++) {
        views[0][y] = (const uint8_t *)ROW(1 + y % 3) + y;
        views[1][y] = (const uint8_t *)ROW(4 + y % 3) + 2 * y;
    }
}

static void call_coarse_costs(const rcm_kernels *kernels, const bench *at) {
    const uint8_t *views[2][WINDOW_ROWS];
    view_rows(at, views);
    for (int x = 0; x < at->count; x += RCM_BLOCK) {
        kernels->temporal.coarse_costs((uint16_t *)ROW(0) + 2 * x, views[0], views[1], x,
                                       x + at->trial % 8);
    }
}

static void compare_blocks(rcm_comparison *compare, const bench *at) {
    const uint8_t *views[2][WINDOW_ROWS];
    int32_t *costs = ROW(0);
    view_rows(at, views);
    for (int x = 0; x < at->count; x += RCM_BLOCK) {
        *costs++ = compare(views[0], views[1], x, x + at->trial % 8);
    }
}

static void call_compare_window(const rcm_kernels *kernels, const bench *at) {
    compare_blocks(kernels->temporal.compare_window, at);
}

static void call_compare_block(const rcm_kernels *kernels, const bench *at) {
    compare_blocks(kernels->temporal.compare_block, at);
}

static void prepare_shares(bench *at, int variant) {
    (void)variant;
    for (int n = 0; n < 4; n++) {
        at->weights[n] = (int16_t)bench_random(at, -INT16_MAX, INT16_MAX);
    }
}

static void call_interpolate(const rcm_kernels *kernels, const bench *at) {
    for (int x = 0; x < at->count; x += RCM_BLOCK) {
        rcm_interpolation from = {{NULL}, at->weights, at->weights + 1};
        for (int n = 0; n < 4; n++) {
            from.rows[n] = (const int16_t *)ROW(1 + n) + x + at->trial % 8;
        }
        kernels->temporal.interpolate((int16_t *)ROW(0) + x, &from);
    }
}
#endif

#if RCM_WITH_MOTION && RCM_FUSED
enum { PLACES = RCM_COARSE_STEPS * RCM_COARSE_STEPS };

static void prepare_widened(bench *at, int variant) {
    int16_t *samples = ROW(1);
    (void)variant;
    for (int x = 0; x < at->count; x++) {
        samples[x] &= RCM_WIDE_WHITE;
    }
}

static void call_narrow_back(const rcm_kernels *kernels, const bench *at) {
    (kernels->narrow_back ? kernels->narrow_back : kernels->narrow)(ROW(0), ROW(1), at->count);
}

static void call_reduce(const rcm_kernels *kernels, const bench *at) {
    const uint8_t *upper = ROW(1), *lower = ROW(2);
    uint8_t *out = ROW(0);
    const int count = at->count & -8;
    if (kernels->reduce) {
        kernels->reduce(out, upper, lower, count);
        return;
    }
    for (int x = 0; x < count; x++, upper += 4, lower += 4) {
        out[x] =
            (uint8_t)((((upper[1] + lower[1] + 1) >> 1) + ((upper[3] + lower[3] + 1) >> 1) + 1) >>
                      1);
    }
}

static void prepare_costs(bench *at, int variant) {
    (void)variant;
    for (int n = 0; n < PLACES; n++) { /* with few values, many places tie */
        for (int row = 1; row < 3; row++) {
            ((uint16_t *)ROW(row))[n] = (uint16_t)(bench_random(at, 0, at->trial % 2 ? 6 : 6120));
        }
    }
    draw_bytes(at, at->tables, PLACES, 8);
    at->setting = pick(at, 30, 1, at->trial % 2 ? 1 : 384);
}

static void call_cheapest(const rcm_kernels *kernels, const bench *at) {
    const uint16_t *first = ROW(1), *second = ROW(2);
    int32_t *place = ROW(0), least = INT32_MAX;
    if (kernels->cheapest) {
        *place = kernels->cheapest(first, second, at->tables, at->setting);
        return;
    }
    for (int n = 0; n < PLACES; n++) {
        const int32_t total = first[n] + second[n] + at->setting * at->tables[n];
        if (total < least) {
            least = total, *place = n;
        }
    }
}

/* Each block gets a vector of up to two samples each way, in quarters. */
static void prepare_vectors(bench *at, int variant) {
    (void)variant;
    for (int n = 0; n < 2 * (at->count / RCM_BLOCK + 4); n++) {
        at->tables[n] = (uint8_t)bench_random(at, -8, 8);
    }
}

static void call_compare_four(const rcm_kernels *kernels, const bench *at) {
    const uint8_t *views[2][WINDOW_ROWS];
    const uint8_t *const *now = views[0], *const *old = views[1] + 2;
    const int8_t *quarters = (const int8_t *)at->tables;
    int32_t *costs = ROW(0);
    view_rows(at, views);
    for (int x = 0; x < at->count; x += RCM_BLOCK, costs += 4, quarters += 2) {
        const int y = quarters[0] >> 3, across = quarters[1], step = 1 + at->trial % 2;
        const rcm_vector steps[4] = {{y, across + step},
                                     {y, across - step},
                                     {y + step, across},
                                     {rcm_max(y - step, -2), across}};
        if (kernels->compare_four) {
            kernels->compare_four(costs, now, old, x, steps);
            continue;
        }
        for (int n = 0; n < 4; n++) {
            costs[n] = kernels->temporal.compare_window(now, old + steps[n].y, x, x + steps[n].x);
        }
    }
}

/* Rows: the differences, the frame's row, and eight of the history. */
static void call_differ_moved(const rcm_kernels *kernels, const bench *at) {
    static const int16_t shares[4][4] = {
        {0, 0, 0}, {-3584, 8704, -1536}, {32767, -32767, 5}, {-1536, 29184, -3584}};
    const uint8_t *rows[8];
    for (int n = 0; n < 8; n++) {
        rows[n] = ROW(2 + n);
    }
    const int8_t *vectors = (const int8_t *)at->tables;
    rcm_source *sources = ROW(SPARE_ROW - 1);
    for (int n = 0; n * RCM_BLOCK < at->count; n++) {
        const int down = vectors[2 * n], across = vectors[2 * n + 1];
        sources[n] = (rcm_source){down >> 2,
                                  2 * (n * RCM_BLOCK + (across >> 2)),
                                  0,
                                  0,
                                  (uint8_t)(down & 3),
                                  (uint8_t)(across & 3)};
    }
    const rcm_moving old = {rows + 3, 2 * (at->trial % 4), sources, shares};
    if (kernels->differ_moved) {
        kernels->differ_moved(ROW(0), &old, ROW(1), at->count);
        return;
    }
    for (int x = 0; x < at->count; x += RCM_BLOCK) {
        const int down = vectors[x / RCM_BLOCK * 2], across = vectors[x / RCM_BLOCK * 2 + 1];
        rcm_interpolation from = {{NULL}, shares[down & 3], shares[across & 3]};
        for (int n = 0; n < 4; n++) {
            from.rows[n] =
                (const int16_t *)ROW(4 + n + (down >> 2)) + old.offset / 2 + x + (across >> 2) - 1;
        }
        kernels->temporal.interpolate((int16_t *)ROW(SPARE_ROW) + x, &from);
    }
    kernels->temporal.differ(ROW(0), ROW(SPARE_ROW), ROW(1), at->count);
}
#endif

const kernel_case temporal_cases[] = {
#if RCM_WITH_TEMPORAL
    TEMPORAL_CASE(differ, "222", NULL),
    TEMPORAL_CASE(blur, "22222", prepare_blur),
    TEMPORAL_CASE(excess, "122", prepare_excess),
    TEMPORAL_CASE(advance_ages, "11211", prepare_ages),
    TEMPORAL_CASE(blend, "2221", prepare_blend),
#endif
#if RCM_WITH_TEMPORAL && RCM_FUSED
    CASE(differ_stored, "", "2b2", NULL, 0),
    CASE(blend_stored, "", "2221b", prepare_blend, 0),
    CASE(mismatch_row, "", "122222222222", prepare_mismatch, 0),
#endif
#if RCM_WITH_MOTION
    TEMPORAL_CASE(soften, "1111", NULL),
    TEMPORAL_CASE(coarse_costs, "daaaaaa", NULL),
    TEMPORAL_CASE(compare_window, "daaaaaa", NULL),
    TEMPORAL_CASE(compare_block, "daaaaaa", NULL),
    TEMPORAL_CASE(interpolate, "bbbbb", prepare_shares),
#endif
#if RCM_WITH_MOTION && RCM_FUSED
    CASE(narrow_back, "", "12", prepare_widened, 0),
    CASE(reduce, "", "add", NULL, 0),
    CASE(cheapest, "", "dbb", prepare_costs, 0),
    CASE(compare_four, "", "daaaaaa", prepare_vectors, 0),
    CASE(differ_moved, "", "2222222222", prepare_vectors, 0),
#endif
    {NULL, 0, NULL, NULL, NULL, 0}};
