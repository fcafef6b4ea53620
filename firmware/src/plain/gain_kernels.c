/* Plain C: the gain, bias and tone stages of model/gain.py, bias.py and tone.py. */
#include "../fixed.h"
#include "../kernels.h"

#if RCM_WITH_GAIN

RCM_INLINE int32_t difference(int32_t first, int32_t second, int32_t third, int order) {
    return (int16_t)(order == 1 ? second - first : first - 2 * second + third);
}

RCM_INLINE int32_t activity_bin(int32_t activity) {
    return rcm_min(activity >> 2, RCM_GAIN_BINS - 1);
}

RCM_INLINE void add_activity(uint8_t *RCM_RESTRICT out, const rcm_activity *from, int plane,
                             int count, int order) {
    const int16_t *first = from->first[plane], *second = first + from->steps[0],
                  *third = first + from->steps[1];
    const int32_t weight = from->weights[plane], keep = plane ? 255 : 0;
    for (int x = 0; x < count; x++) {
        const int16_t term =
            (int16_t)rcm_multiply_q15(difference(first[x], second[x], third[x], order), weight);
        out[x] = (uint8_t)rcm_min((out[x] & keep) + rcm_abs(term), 255);
    }
}

RCM_INLINE void scale_activity(uint8_t *activity, const rcm_activity *from, int count, bool by_luma,
                               bool by_carry) {
    const uint8_t *brightness = from->brightness, *carry = from->carry,
                  *factors = from->carry_factors;
    const int16_t *luma = from->luma;
    for (int x = 0; x < count; x++) {
        int32_t factor = by_luma ? brightness[rcm_clamp(luma[x] >> 10, 0, RCM_GAIN_BINS - 1)] : 0;
#if RCM_BINNED_CALM
        factor = by_luma && from->calm ? brightness[from->calm[x]] : factor;
#endif
        if (by_carry) {
            const int32_t earlier = factors[activity_bin(carry[x])];
            factor = by_luma ? rcm_min(factor * earlier >> 5, 255) : earlier;
        }
        activity[x] = (uint8_t)rcm_min(activity[x] * factor >> 5, 255);
    }
}

void rcm_scale_activity(uint8_t *activity, const rcm_activity *from, int count) {
    if (from->carry) {
        scale_activity(activity, from, count, from->brightness != NULL, true);
    } else if (from->brightness) {
        scale_activity(activity, from, count, true, false);
    }
}

static void gain_activity(uint8_t *out, const rcm_activity *from, int count) {
    for (int plane = 0; plane < from->planes; plane++) {
        if (!RCM_SPECIALISES) {
            add_activity(out, from, plane, count, from->order);
        } else if (from->order == 1) {
            add_activity(out, from, plane, count, 1);
        } else {
            add_activity(out, from, plane, count, 2);
        }
    }
    rcm_scale_activity(out, from, count);
}

RCM_INLINE uint8_t smooth(int32_t before, int32_t centre, int32_t after) {
    return (uint8_t)((((before + after + 1) >> 1) + centre + 1) >> 1);
}

/* clang refuses to unroll a loop of unknown length in a build for size. */
#if RCM_SPECIALISES
#define UNROLL_SPREAD RCM_UNROLL
#else
#define UNROLL_SPREAD
#endif

RCM_INLINE void smooth_both_ways(uint8_t *RCM_RESTRICT both, rcm_smoothing from, int count,
                                 int spread) {
    for (int x = 0; x < count; x++) {
        uint8_t along = from.activity[x], down = from.rows[spread][x];
        UNROLL_SPREAD for (int k = spread; k > 0; k--) {
            along = smooth(from.activity[x - k], along, from.activity[x + k]);
        }
        down = smooth(from.rows[0][x], down, along);
        UNROLL_SPREAD for (int k = spread - 1; k > 0; k--) {
            down = smooth(from.rows[spread - k][x], down, from.rows[spread + k][x]);
        }
        from.rows[0][x] = along;
        both[x] = down;
    }
}

static void gain_smooth(uint8_t *bins, const rcm_smoothing *from, int count) {
    uint8_t *RCM_RESTRICT carry = from->carry;
    const uint8_t *smoothed = from->spread ? bins : from->activity;
    const int rate = from->rate;
    if (!RCM_SPECIALISES && from->spread) {
        smooth_both_ways(bins, *from, count, from->spread);
    } else if (from->spread == 1) {
        smooth_both_ways(bins, *from, count, 1);
    } else if (from->spread == 2) {
        smooth_both_ways(bins, *from, count, 2);
    } else if (from->spread) {
        smooth_both_ways(bins, *from, count, 3);
    }
    for (int x = 0; carry && x < count; x++) {
        carry[x] = (uint8_t)((carry[x] * (RCM_FULL_RATE - rate) + bins[x] * rate + 32) >> 6);
    }
    for (int x = 0; x < count; x++) {
        bins[x] = (uint8_t)activity_bin(smoothed[x]);
    }
}

RCM_INLINE void exchange(rcm_exchange at, int count, int order) {
    const int16_t *gains = at.gains->gains;
    const int32_t limit = at.gains->limit;
    for (int x = 0; x < count; x++) {
        const int32_t sample = at.row[x];
        const int32_t step = difference(sample, at.taps[0][x], at.taps[1][x], order);
        const int32_t flux = rcm_multiply_q15(rcm_clamp(step, -limit, limit), gains[at.bins[x]]);
        const int32_t change =
            order == 1 ? flux - at.older[0][x] : 2 * at.older[0][x] - flux - at.older[1][x];
        at.flux[x] = (int16_t)flux;
        at.row[x] = (int16_t)(sample + change);
    }
}

void rcm_gain_exchange(const rcm_exchange *at, int count) {
    if (!RCM_SPECIALISES) {
        exchange(*at, count, at->order);
    } else if (at->order == 1) {
        exchange(*at, count, 1);
    } else {
        exchange(*at, count, 2);
    }
}

static void bias(int16_t *RCM_RESTRICT row, const rcm_knots *curve, int count) {
    RCM_NO_GATHER
    for (int x = 0; x < count; x++) {
        const int32_t bounded = rcm_clamp(row[x], 0, (1 << 14) - 1), way = bounded >> 4 & 63;
        const int8_t *knots = curve->at + (bounded >> 10);
        row[x] = (int16_t)(row[x] + ((knots[0] * (64 - way) + knots[1] * way + 2) >> 2));
    }
}

RCM_INLINE int32_t parabola(int32_t depth, rcm_toe toe) {
    const int16_t scaled = (int16_t)(rcm_clamp(depth, 0, toe.reach) << toe.shift);
    return rcm_multiply_q15((int16_t)rcm_multiply_q15(scaled, scaled), toe.push);
}

static void tone(int16_t *row, const rcm_toe toes[2], int count) {
    const rcm_toe dark = toes[0], light = toes[1];
    for (int x = 0; x < count; x++) {
        const int32_t colour = row[x];
        if (colour < dark.start || colour > light.start) { /* most lie between the two ends */
            row[x] = (int16_t)(colour - parabola(dark.start - colour, dark) +
                               parabola(colour - light.start, light));
        }
    }
}

void rcm_gain_kernels(rcm_kernels *kernels) {
    kernels->gain_activity = gain_activity;
    kernels->gain_smooth = gain_smooth;
    kernels->gain_exchange = rcm_gain_exchange;
    kernels->bias = bias;
    kernels->tone = tone;
}

#endif
