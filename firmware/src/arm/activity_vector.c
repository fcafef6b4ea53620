/* NEON and Helium: a gain stage's activity, and its smoothing into bins. */
#include "gain_vector.h"

#if (RCM_NEON || RCM_HELIUM) && RCM_WITH_GAIN

/* The usual activity, of first order and without a carry, takes one pass. */
RCM_INLINE void weigh_planes(uint8_t *out, const rcm_activity *from, int count, int planes,
                             shading kind) {
    const int16_t *first[4], *second[4];
    int16_t weights[4];
    RCM_UNROLL for (int plane = 0; plane < planes; plane++) {
        first[plane] = from->first[plane], second[plane] = first[plane] + from->steps[0];
        weights[plane] = from->weights[plane];
    }
    shade_cursor shades;
    open_shades(&shades, from, kind);
    FOR_SPANS(count) {
        word_span sum;
        RCM_UNROLL for (int plane = 0; plane < planes; plane++) {
            const word_span steps = take_steps(take_words(&first[plane]), &second[plane], NULL, 1);
            const word_span sizes = weighed_sizes(steps, weights[plane]);
            sum = plane ? saturating_sum(sum, sizes) : sizes;
        }
        const byte_span activity = saturated(sum);
        put_bytes(&out, kind == UNSHADED ? activity
                                         : scaled_span(activity, take_brightness(&shades, kind)));
    }
}

RCM_INLINE void weigh_plane(uint8_t *out, const rcm_activity *from, int plane, int count, int order,
                            bool adds) {
    const int16_t *first = from->first[plane], *second = first + from->steps[0],
                  *third = first + from->steps[1];
    const int16_t weight = from->weights[plane];
    FOR_SPANS(count) {
        const word_span sizes =
            weighed_sizes(take_steps(take_words(&first), &second, &third, order), weight);
        put_bytes(&out, adds ? with_sizes(load_bytes_span(out), sizes) : saturated(sizes));
    }
}

RCM_INLINE void apply_factors(uint8_t *out, const rcm_activity *from, int count, bool by_carry,
                              shading kind) {
    if (!by_carry && kind == UNSHADED) {
        return;
    }
    const factor_table earlier = load_factors(by_carry ? from->carry_factors : from->brightness);
    const uint8_t *carry = from->carry;
    shade_cursor shades;
    open_shades(&shades, from, kind);
    FOR_SPANS(count) {
        byte_span factors = by_carry ? look_up_span(earlier, bins_of_bytes(take_bytes(&carry)))
                                     : take_brightness(&shades, kind);
        if (by_carry && kind != UNSHADED) {
            factors = scaled_span(factors, take_brightness(&shades, kind));
        }
        put_bytes(&out, scaled_span(load_bytes_span(out), factors));
    }
}

/* Any activity, in a pass for each plane and one for the factors. */
RCM_OUT_OF_LINE void weigh_in_passes(uint8_t *out, const rcm_activity *from, int count) {
    from->order == 1 ? weigh_plane(out, from, 0, count, 1, false)
                     : weigh_plane(out, from, 0, count, 2, false);
    for (int plane = 1; plane < from->planes; plane++) {
        from->order == 1 ? weigh_plane(out, from, plane, count, 1, true)
                         : weigh_plane(out, from, plane, count, 2, true);
    }
    from->carry ? WITH_SHADING(from, apply_factors, out, from, count, true)
                : WITH_SHADING(from, apply_factors, out, from, count, false);
}

/* Apart from gain_activity_vector, whose simplest case then saves few registers. */
RCM_OUT_OF_LINE void weigh_several(uint8_t *out, const rcm_activity *from, int count) {
    if (from->planes == 2) {
        WITH_SHADING(from, weigh_planes, out, from, count, 2);
    } else if (from->planes == 3) {
        WITH_SHADING(from, weigh_planes, out, from, count, 3);
    } else {
        WITH_SHADING(from, weigh_planes, out, from, count, 4);
    }
}

static void gain_activity_vector(uint8_t *out, const rcm_activity *from, int count) {
    if (from->order == 2 || from->carry) {
        weigh_in_passes(out, from, count);
    } else if (from->planes > 1) {
        weigh_several(out, from, count);
    } else {
        WITH_SHADING(from, weigh_planes, out, from, count, 1);
    }
}

RCM_INLINE byte_turn bins_of_turn(byte_turn activity) {
    FOR_VECTORS(n) {
        activity.part[n] = vminq_u8(vshrq_n_u8(activity.part[n], 2), vdupq_n_u8(RCM_GAIN_BINS - 1));
    }
    return activity;
}

static void unsmoothed_bins(uint8_t *bins, const uint8_t *activity, int count) {
    FOR_TURNS(count) put_turn(&bins, bins_of_turn(take_turn(&activity)));
}

/* Smoothing is mostly loads, so it takes two turns at a time where one load can. */
typedef struct {
    byte_turn turn[2];
} byte_turns;

#define FOR_EACH_OF(n, turns) RCM_UNROLL for (int n = 0; n < 2; n++) if (n < (turns))

RCM_INLINE byte_turns take_turns(const uint8_t **from, int turns) {
#if RCM_MOVES_FOUR
    if (turns == 2) {
        const uint8x16x4_t four = vld1q_u8_x4(*from);
        RCM_ADVANCE(*from, 2 * TURN_SAMPLES);
        return (byte_turns){{{{four.val[0], four.val[1]}}, {{four.val[2], four.val[3]}}}};
    }
#endif
    const byte_turn one = take_turn(from);
    return (void)turns, (byte_turns){{one, one}};
}

RCM_INLINE void put_turns(uint8_t **to, byte_turns bytes, int turns) {
    if (turns == 1) {
        put_turn(to, bytes.turn[0]);
        return;
    }
    FOR_EACH_OF(n, turns)
    FOR_VECTORS(k) vst1q_u8(*to + n * TURN_SAMPLES + 16 * k, bytes.turn[n].part[k]);
    RCM_ADVANCE(*to, 2 * TURN_SAMPLES);
}

RCM_INLINE byte_turns smooth_between(byte_turns before, byte_turns centre, byte_turns after) {
    FOR_EACH_OF(n, 2) centre.turn[n] = smooth_turns(before.turn[n], centre.turn[n], after.turn[n]);
    return centre;
}

/* Each is indexed by its distance from the middle. */
typedef struct {
    const uint8_t *before[RCM_MAX_SPREAD + 1], *after[RCM_MAX_SPREAD + 1];
    const uint8_t *above[RCM_MAX_SPREAD + 1], *below[RCM_MAX_SPREAD + 1];
    uint8_t *oldest, *out;
} smoothing_cursor;

#define FOR_DISTANCES(k, most) RCM_UNROLL for (int k = RCM_MAX_SPREAD; k > 0; k--) if (k <= (most))

RCM_INLINE void smooth_columns(smoothing_cursor *at, int turns, int spread, bool as_bins) {
    const uint8_t *centre = at->before[0];
    byte_turns along = take_turns(&at->before[0], turns);
    FOR_DISTANCES(k, spread) {
        if (RCM_HELIUM && spread == RCM_MAX_SPREAD) { /* it has no more pointers to spare */
            along.turn[0] =
                smooth_turns(load_turn(centre - k), along.turn[0], load_turn(centre + k));
        } else {
            along = smooth_between(take_turns(&at->before[k], turns), along,
                                   take_turns(&at->after[k], turns));
        }
    }
    byte_turns both = smooth_between(take_turns(&at->above[spread], turns),
                                     take_turns(&at->above[0], turns), along);
    put_turns(&at->oldest, along, turns);
    FOR_DISTANCES(k, spread - 1) {
        both = smooth_between(take_turns(&at->above[k], turns), both,
                              take_turns(&at->below[k], turns));
    }
    FOR_EACH_OF(n, as_bins ? turns : 0) both.turn[n] = bins_of_turn(both.turn[n]);
    put_turns(&at->out, both, turns);
}

/* Leaves the smoothed activity itself in `out`, or its bins. */
RCM_INLINE void smooth_row(uint8_t *out, const rcm_smoothing *from, int count, int spread,
                           bool as_bins) {
    smoothing_cursor at;
    at.before[0] = from->activity, at.above[0] = from->rows[spread];
    at.oldest = from->rows[0], at.out = out;
    FOR_DISTANCES(k, spread) {
        at.before[k] = from->activity - k, at.after[k] = from->activity + k;
        at.above[k] = from->rows[spread - k];
    }
    FOR_DISTANCES(k, spread - 1) at.below[k] = from->rows[spread + k];
    unsigned turns = turns_for(count);
    for (; RCM_MOVES_FOUR && turns >= 2; turns -= 2) {
        smooth_columns(&at, 2, spread, as_bins);
    }
    for (; turns; turns--) {
        smooth_columns(&at, 1, spread, as_bins);
    }
}

RCM_OUT_OF_LINE void smooth_alone_vector(uint8_t *out, const rcm_smoothing *from, int count) {
    if (from->spread == 1) {
        smooth_row(out, from, count, 1, false);
    } else if (from->spread == 2) {
        smooth_row(out, from, count, 2, false);
    } else {
        smooth_row(out, from, count, 3, false);
    }
}

RCM_OUT_OF_LINE void smooth_into_carry(uint8_t *bins, const rcm_smoothing *from, int count) {
    const int16_t rate = (int16_t)(from->rate * (32768 / 2 / RCM_FULL_RATE));
    uint8_t *carry = from->carry;
    smooth_alone_vector(bins, from, count);
    FOR_TURNS(count) {
        RCM_UNROLL for (int x = 0; x < TURN_SAMPLES; x += 8) {
            const int16x8_t old = load_widened(carry + x);
            const int16x8_t change = vshlq_n_s16(vsubq_s16(load_widened(bins + x), old), 1);
            store_low_bytes(carry + x, vaddq_s16(old, vqrdmulhq_n_s16(change, rate)));
        }
        carry += TURN_SAMPLES;
        put_turn(&bins, bins_of_turn(load_turn(bins)));
    }
}

RCM_OUT_OF_LINE void smooth_widely(uint8_t *bins, const rcm_smoothing *from, int count) {
    from->spread == 2 ? smooth_row(bins, from, count, 2, true)
                      : smooth_row(bins, from, count, 3, true);
}

static void gain_smooth_vector(uint8_t *bins, const rcm_smoothing *from, int count) {
    if (from->carry) {
        smooth_into_carry(bins, from, count);
    } else if (from->spread > 1) {
        smooth_widely(bins, from, count);
    } else if (from->spread) {
        smooth_row(bins, from, count, 1, true);
    } else {
        unsmoothed_bins(bins, from->activity, count);
    }
}

void rcm_vector_activity_kernels(rcm_kernels *kernels) {
    kernels->gain_activity = gain_activity_vector;
    kernels->gain_smooth = gain_smooth_vector;
    kernels->smooth_alone = smooth_alone_vector;
}

#endif
