/* A gain stage's weights and tables for one frame: `settle` in model/gain.py. */
#include "gain.h"

#if RCM_WITH_GAIN

/* A plane filtered more weakly than its stage reads the table further along. */
static void scale_gains(int16_t *gains, const uint8_t *table, int32_t amplitude, int32_t deficit) {
    const int32_t stretch = rcm_exp2(rcm_min(deficit, 5 * RCM_OCTAVE) + 7 * RCM_OCTAVE);
    const int32_t factor = rcm_exp2_int16(amplitude + 13 * RCM_OCTAVE), last = RCM_GAIN_BINS - 1;
    for (int32_t bin = 0; bin < RCM_GAIN_BINS; bin++) {
        const int32_t place = rcm_min((2 * bin + 1) * stretch - 128, last << 8);
        const int32_t lower = table[place >> 8] - 128,
                      upper = table[rcm_min((place >> 8) + 1, last)] - 128;
        const int32_t fine = lower * 256 + (upper - lower) * (place & 255);
        gains[bin] = (int16_t)rcm_clamp((fine * factor + (1 << 13)) >> 14, -INT16_MAX, INT16_MAX);
    }
}

int32_t rcm_by_brightness(const int16_t *scales, int bin) {
    static const uint8_t knots[4] = {0, 2, 7, 15};
    const int32_t values[4] = {scales[0], 0, scales[1], scales[2]};
    const int knot = (bin > knots[1]) + (bin > knots[2]);
    const int32_t weight = ((bin - knots[knot]) << 8) / (knots[knot + 1] - knots[knot]);
    return rcm_mix(values[knot], values[knot + 1], weight);
}

static void settle_brightness(rcm_gain_state *state, const int16_t *scales) {
    state->activity.brightness = NULL;
    for (int bin = 0; bin < RCM_GAIN_BINS; bin++) {
        state->brightness[bin] = rcm_factor_of(rcm_by_brightness(scales, bin));
        if (state->brightness[bin] != RCM_UNIT_FACTOR) {
            state->activity.brightness = state->brightness;
        }
    }
}

void rcm_settle_gain(const rcm_pipe *pipe, const rcm_step *step, const rcm_stage_setup *setup) {
    const rcm_steering *steering = setup->steering;
    const uint8_t *table = rcm_nearest_tables(pipe, setup);
    const int reads = step->record[RCM_GAIN_READS], filters = step->record[RCM_GAIN_FILTERS];
    const int32_t top = rcm_max(filters & 1 ? steering->luma : RCM_SILENT,
                                filters > 1 ? steering->chroma : RCM_SILENT);
    const int16_t *weights = setup->scales, *amplitudes = weights + rcm_count_planes(reads);
    const int16_t *shared = amplitudes + rcm_count_planes(rcm_group_leaders(filters));
    rcm_gain_state *state = step->state;
    for (int plane = 0, read = 0, filtered = 0; plane < pipe->planes; plane++) {
        const int32_t level = plane ? steering->chroma : steering->luma;
        if (reads >> plane & 1) {
            /* Noise left in one plane on purpose must not stop the filtering of the others. */
            const int32_t relief = rcm_clamp(top - level - 2 * RCM_OCTAVE, 0, 3 * RCM_OCTAVE / 2);
            state->weights[read] = rcm_exp2_int16(weights[read] - top - relief + 13 * RCM_OCTAVE);
            read++;
        }
        if (rcm_group_leaders(filters) >> plane & 1) {
            state->filtered[filtered].limit = rcm_exp2_int16(shared[0] + level + 7 * RCM_OCTAVE);
            scale_gains(state->filtered[filtered].gains, table, amplitudes[filtered], top - level);
            table += RCM_GAIN_BINS;
            filtered++;
        }
    }
    settle_brightness(state, shared + 1);
    if (step->record[RCM_GAIN_CARRY]) {
        state->activity.carry_factors = table;
    }
    if (state->updates_carry) {
        state->smoothing.rate = rcm_min(rcm_exp2(shared[4] + 6 * RCM_OCTAVE), RCM_FULL_RATE);
    }
}

#endif
