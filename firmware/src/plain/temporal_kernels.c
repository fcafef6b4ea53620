/* Plain C: the temporal stage and the motion search, of model/temporal.py and model/motion.py. */
#include "../fixed.h"
#include "../kernels.h"

#if RCM_WITH_TEMPORAL

static void differ(int16_t *RCM_RESTRICT out, const int16_t *old, const int16_t *now, int count) {
    for (int x = 0; x < count; x++) {
        out[x] = (int16_t)rcm_clamp(old[x] - now[x], -RCM_MOST_DIFFERENCE, RCM_MOST_DIFFERENCE);
    }
}

RCM_INLINE int32_t blurred(int32_t before, int32_t centre, int32_t after) {
    return (before + 2 * centre + after + 2) >> 2;
}

static void blur(const rcm_blurring *at, int count) {
    const int16_t *above = at->differences[0], *row = at->differences[1];
    const int16_t *below = at->differences[2];
    const int32_t fine = at->weights[0], coarse = at->weights[1], keep = at->adds ? 255 : 0;
    int16_t *RCM_RESTRICT out = at->blur, *RCM_RESTRICT mismatch = at->mismatch;
    int32_t before = blurred(above[-1], row[-1], below[-1]);
    int32_t centre = blurred(above[0], row[0], below[0]);
    for (int x = 0; x < count; x++) {
        const int32_t after = blurred(above[x + 1], row[x + 1], below[x + 1]);
        const int32_t both = blurred(before, centre, after);
        const int32_t terms =
            rcm_abs(rcm_multiply_q15(row[x], fine)) + rcm_abs(rcm_multiply_q15(both, coarse));
        out[x] = (int16_t)both;
        mismatch[x] = (int16_t)rcm_min((mismatch[x] & keep) + terms, 255);
        before = centre, centre = after;
    }
}

RCM_INLINE int32_t shade_of(int32_t luma) {
    return rcm_clamp(luma >> 10, 0, RCM_GAIN_BINS - 1);
}

static void excess(uint8_t *RCM_RESTRICT out, const int16_t *mismatch, const int16_t *luma,
                   const uint8_t *brightness, int count) {
    for (int x = 0; x < count; x++) {
        const int32_t scaled = rcm_min(mismatch[x] * brightness[shade_of(luma[x])] >> 5, 255);
        out[x] = (uint8_t)rcm_max(scaled - RCM_NOISE_FLOOR, 0);
    }
}

static void advance_ages(const rcm_ageing *given, int count) {
    const rcm_ageing at = *given;
    for (int x = 0; x < count; x++) {
        const uint8_t age = at.table[(at.old[x] & 15) * RCM_GAIN_BINS + at.bins[x]];
        at.calm[x] = rcm_clamp_byte(at.calms[age] + at.calm_shifts[shade_of(at.luma[x])]);
#if RCM_BINNED_CALM
        at.calm[x] >>= at.dropped_bits;
#endif
        at.ages[x] = age;
    }
}

static void blend(const rcm_blending *given, int count) {
    const rcm_blending at = *given;
    for (int x = 0; x < count; x++) {
        const int32_t low = at.blur[x],
                      step = at.difference[x] - rcm_clamp(low, -at.slack, at.slack);
        at.row[x] = (int16_t)(at.row[x] + rcm_multiply_q15(step, at.shares[at.ages[x]] * 128) +
                              rcm_multiply_q15(low, at.low_shares[at.ages[x]] * -128));
    }
}

#if RCM_WITH_MOTION
RCM_INLINE uint8_t softened(uint8_t before, uint8_t centre, uint8_t after) {
    return (uint8_t)(((uint8_t)((before + after + 1) >> 1) + centre + 1) >> 1);
}

static void soften(uint8_t *RCM_RESTRICT out, const uint8_t *const rows[3], int count) {
    const uint8_t *above = rows[0], *row = rows[1], *below = rows[2];
    for (int x = 0; x < count; x++) {
        out[x] = softened(softened(above[x - 1], row[x - 1], below[x - 1]),
                          softened(above[x], row[x], below[x]),
                          softened(above[x + 1], row[x + 1], below[x + 1]));
    }
}

RCM_INLINE int32_t absolute_differences(const uint8_t *a, const uint8_t *b, int count) {
    int32_t sum = 0;
    RCM_KEEP_LOOP
    for (int x = 0; x < count; x++) {
        sum += rcm_abs(a[x] - b[x]);
    }
    return sum;
}

static void coarse_costs(uint16_t *costs, const uint8_t *const *now, const uint8_t *const *old,
                         int now_x, int old_x) {
    for (int n = 0; n < RCM_COARSE_STEPS * RCM_COARSE_STEPS; n++) {
        const int dy = n / RCM_COARSE_STEPS, x = old_x + n % RCM_COARSE_STEPS;
        int32_t sum = 0;
        for (int y = 0; y < RCM_COARSE_ROWS; y++) {
            sum += absolute_differences(now[y] + now_x, old[y + dy] + x, RCM_COARSE_WIDTH);
        }
        costs[n] = (uint16_t)sum;
    }
}

static int32_t compare_window(const uint8_t *const *now, const uint8_t *const *old, int now_x,
                              int old_x) {
    int32_t sum = 0;
    for (int y = 0; y < RCM_COMPARED_ROWS; y++) {
        sum += absolute_differences(now[2 * y] + now_x, old[2 * y] + old_x, RCM_COMPARED_WIDTH);
    }
    return sum;
}

static int32_t compare_block(const uint8_t *const *now, const uint8_t *const *old, int now_x,
                             int old_x) {
    int32_t sum = 0;
    for (int y = 0; y < RCM_BLOCK; y++) {
        sum += absolute_differences(now[y] + now_x, old[y] + old_x, RCM_BLOCK);
    }
    return sum;
}

RCM_INLINE int16_t cubic(int16_t a, int16_t b, int16_t c, int16_t d, const int16_t *shares) {
    return (int16_t)(b + rcm_multiply_q15((int16_t)(a - b), shares[0]) +
                     rcm_multiply_q15((int16_t)(c - b), shares[1]) +
                     rcm_multiply_q15((int16_t)(d - b), shares[2]));
}

static void interpolate(int16_t *RCM_RESTRICT out, const rcm_interpolation *from) {
    const int16_t *const *rows = from->rows;
    int16_t line[RCM_BLOCK + 3];
    for (int x = 0; x < RCM_BLOCK + 3; x++) {
        line[x] = cubic(rows[0][x], rows[1][x], rows[2][x], rows[3][x], from->down);
    }
    for (int x = 0; x < RCM_BLOCK; x++) {
        out[x] = cubic(line[x], line[x + 1], line[x + 2], line[x + 3], from->across);
    }
}
#endif

void rcm_plain_temporal_kernels(rcm_temporal_kernels *kernels) {
    kernels->differ = differ;
    kernels->blur = blur;
    kernels->excess = excess;
    kernels->advance_ages = advance_ages;
    kernels->blend = blend;
#if RCM_WITH_MOTION
    kernels->soften = soften;
    kernels->coarse_costs = coarse_costs;
    kernels->compare_window = compare_window;
    kernels->compare_block = compare_block;
    kernels->interpolate = interpolate;
#endif
}

#endif
