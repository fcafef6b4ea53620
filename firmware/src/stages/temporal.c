/* The temporal stage: each sample takes a share of its history, as long as the two agree.
 *
 * Its own rows are 14-bit in every program. They are rings of each plane's difference from the
 * history and of its blur, two rows of scratch, and then rows of bytes, two to a row. */
#include "temporal.h"

#include <string.h>

#include "../motion.h"
#include "gain.h"

#if RCM_WITH_TEMPORAL

enum { TEMPORAL_BITS = 1, SCALES = 8, OUTPUT_SLACK = 32 };
enum { SPREAD = 3, LOOK_AHEAD = 2 * SPREAD + 1 }; /* the mismatch is smoothed twice, after a blur */
enum { DIFFERENCES = LOOK_AHEAD + 1, BLURS = LOOK_AHEAD, A_PLANE = DIFFERENCES + BLURS };
enum { LUMA_SHARES, CHROMA_SHARES, LOW_SHARES, CALMS, BY_AGE };
enum { MISMATCH, WIDENED, SCRATCH_ROWS };
enum { EXCESS, SMOOTHED_ONCE, BINS, AGES, CALM, OLD_AGES, SMOOTHED = OLD_AGES + DIFFERENCES };
enum { BYTE_ROWS = SMOOTHED + 4 * SPREAD, TABLE_BYTES = RCM_AGES * RCM_GAIN_BINS };

static bool describe_temporal(const uint8_t *record, int planes, rcm_traits *traits) {
    traits->fields = TEMPORAL_BITS;
    traits->table_bytes = TABLE_BYTES + RCM_GAIN_BINS + 2 * BY_AGE * RCM_AGES;
    traits->state_bytes = sizeof(temporal_state);
    traits->wide = record[TEMPORAL_BITS] == 14;
    traits->rows =
        (uint16_t)((planes * A_PLANE + SCRATCH_ROWS + (BYTE_ROWS + 1) / 2) << !traits->wide);
    traits->scales = SCALES;
    traits->planes = (uint8_t)((1 << planes) - 1);
    traits->reach = LOOK_AHEAD;
    traits->margin = SPREAD + 1;
    traits->efforts[0] = (uint8_t)((3 + 2 * planes) << !traits->wide);
    traits->efforts[1] = (uint8_t)((1 + 2 * planes) << !traits->wide);
    traits->for_video = traits->opens_video = true;
    return traits->wide || record[TEMPORAL_BITS] == 8;
}

static int16_t *word_row(const rcm_pipe *pipe, const rcm_step *step, int n) {
    return pipe->wide ? rcm_nth_row(pipe, step->rows, n)
                      : rcm_nth_row(pipe, step->rows + pipe->margin, 2 * n);
}

RCM_INLINE int in_ring(int y, unsigned depth) {
    return (int)((unsigned)y % depth);
}

RCM_OUT_OF_LINE int16_t *difference_row(const rcm_pipe *pipe, const rcm_step *step, int plane,
                                        int y) {
    return word_row(pipe, step, plane * A_PLANE + in_ring(y, DIFFERENCES));
}

static int16_t *blur_row(const rcm_pipe *pipe, const rcm_step *step, int plane, int y) {
    return word_row(pipe, step, plane * A_PLANE + DIFFERENCES + in_ring(y, BLURS));
}

static int16_t *scratch_row(const rcm_pipe *pipe, const rcm_step *step, int n) {
    return word_row(pipe, step, pipe->planes * A_PLANE + n);
}

static uint8_t *byte_row(const rcm_pipe *pipe, const rcm_step *step, int n) {
    uint8_t *first = (uint8_t *)scratch_row(pipe, step, SCRATCH_ROWS);
    return first + (ptrdiff_t)n * (pipe->stride >> pipe->wide);
}

/* A strength under 1 limits the age. */
static void settle_ages(const rcm_pipe *pipe, temporal_state *state, const uint8_t *table) {
    const struct rcm_recall *recall = pipe->recall;
    const int32_t oldest = recall->known ? rcm_min(recall->strength >> 4, RCM_AGES - 1) : 0;
    const bool from_output = pipe->flags & RCM_FROM_OUTPUT;
    for (int n = 0; n < TABLE_BYTES; n++) {
        const int32_t age = table[from_output ? TABLE_BYTES + n % RCM_GAIN_BINS : n];
        state->table[n] = (uint8_t)rcm_min(age, oldest);
    }
    state->by_age = table + TABLE_BYTES + RCM_GAIN_BINS + from_output * BY_AGE * RCM_AGES;
}

static bool prepare_temporal(const rcm_pipe *pipe, const rcm_step *step,
                             const rcm_stage_setup *setup) {
    const rcm_steering *steering = setup->steering;
    const int16_t *scales = setup->scales;
    const int32_t level = rcm_forgiven(pipe, steering->level);
    temporal_state *state = step->state;
    settle_ages(pipe, state, rcm_nearest_tables(pipe, setup));
    for (int n = 0; n < 4; n++) {
        state->weights[n] = rcm_exp2_int16(scales[n] - level + 13 * RCM_OCTAVE);
    }
    for (int bin = 0; bin < RCM_GAIN_BINS; bin++) {
        const int32_t logarithm = rcm_by_brightness(scales + 4, bin);
        state->brightness[bin] = rcm_factor_of(logarithm);
        state->calm_shifts[bin] = (int8_t)rcm_clamp(logarithm >> 2, INT8_MIN, INT8_MAX);
    }
    for (int pass = 0; pass < 2; pass++) {
        state->passes[pass].activity = byte_row(pipe, step, EXCESS + pass);
        state->passes[pass].spread = SPREAD;
        for (int n = 0; n < 2 * SPREAD; n++) {
            state->passes[pass].rows[n] = byte_row(pipe, step, SMOOTHED + 2 * SPREAD * pass + n);
        }
    }
    /* At the full rate, a carry is the smoothed row itself. */
    state->passes[0].carry = byte_row(pipe, step, SMOOTHED_ONCE);
    state->passes[0].rate = RCM_FULL_RATE;
#if RCM_WITH_MOTION
    if (pipe->recall->motion) {
        rcm_begin_motion(pipe,
                         rcm_min(rcm_exp2(scales[7] + steering->level + 4 * RCM_OCTAVE), 4095));
    }
#endif
    return true;
}

/* In an 8-bit program it is a copy, which holds until the next call. */
static int16_t *wide_row_of(const rcm_pipe *pipe, const rcm_step *step, int plane, int y) {
    if (pipe->wide) {
        return rcm_row(pipe, plane, y);
    }
    int16_t *widened = scratch_row(pipe, step, WIDENED);
    pipe->kernels->widen(widened, rcm_row(pipe, plane, y), pipe->width);
    return widened;
}

#if RCM_FUSED
static bool reads_in_place(const rcm_pipe *pipe) {
    return pipe->kernels->differ_stored && rcm_recalls_unchanged(pipe);
}
#endif

static void recall_ages(const rcm_pipe *pipe, int y, uint8_t *ages) {
#if RCM_WITH_MOTION
    if (pipe->recall->motion) {
        rcm_move_ages(pipe, y, ages);
        return;
    }
#endif
#if RCM_FUSED
    if (reads_in_place(pipe)) {
        memcpy(ages, rcm_plane_before(pipe, pipe->planes, y), (size_t)pipe->width);
        return;
    }
#endif
    rcm_load_history(pipe, y);
    memcpy(ages, rcm_window_ages(pipe, y), (size_t)pipe->width);
}

static void differ_plane(const rcm_pipe *pipe, int plane, int y, const int16_t *now, int16_t *out) {
#if RCM_WITH_MOTION
    if (pipe->recall->motion) {
        rcm_differ_moved(pipe, plane, y, now, out);
        return;
    }
#endif
#if RCM_FUSED
    if (reads_in_place(pipe)) {
        pipe->kernels->differ_stored(out, rcm_plane_before(pipe, plane, y), now, pipe->width);
        return;
    }
#endif
    pipe->kernels->temporal.differ(out, rcm_window_row(pipe, plane, y), now, pipe->width);
}

RCM_OUT_OF_LINE void take_differences(const rcm_pipe *pipe, const rcm_step *step, int y) {
    const int width = pipe->width, in_frame = pipe->recall->origin + y;
    recall_ages(pipe, in_frame, byte_row(pipe, step, OLD_AGES + in_ring(y, DIFFERENCES)));
    for (int plane = 0; plane < pipe->planes; plane++) {
        int16_t *row = difference_row(pipe, step, plane, y);
        differ_plane(pipe, plane, in_frame, wide_row_of(pipe, step, plane, y), row);
        row[-1] = row[0], row[width] = row[width - 1];
    }
}

static void repeat_ends(uint8_t *row, int width) {
    memset(row - SPREAD, row[0], SPREAD);
    memset(row + width, row[width - 1], SPREAD);
}

#if RCM_FUSED
RCM_OUT_OF_LINE void take_excess_at_once(const rcm_pipe *pipe, const rcm_step *step, int y) {
    const temporal_state *state = step->state;
    const struct rcm_recall *recall = pipe->recall;
    const int next_read = recall->motion ? recall->loaded : recall->origin + y + 2;
    const rcm_mismatching at = {
        .differences = {difference_row(pipe, step, 0, rcm_max(y - 1, 0)),
                        difference_row(pipe, step, 0, y),
                        difference_row(pipe, step, 0, rcm_min(y + 1, pipe->rows - 1))},
        .blur = blur_row(pipe, step, 0, y),
        .plane_step = word_row(pipe, step, A_PLANE) - word_row(pipe, step, 0),
        .weights = state->weights,
        .luma = wide_row_of(pipe, step, 0, y),
        .brightness = state->brightness,
        .ahead = rcm_plane_before(pipe, 0, next_read),
        .planes = pipe->planes,
    };
    uint8_t *excess = byte_row(pipe, step, EXCESS);
    pipe->kernels->mismatch_row(excess, &at, pipe->width);
    repeat_ends(excess, pipe->width);
}
#endif

RCM_OUT_OF_LINE void take_excess(const rcm_pipe *pipe, const rcm_step *step, int y) {
#if RCM_FUSED
    if (pipe->kernels->mismatch_row) {
        take_excess_at_once(pipe, step, y);
        return;
    }
#endif
    const temporal_state *state = step->state;
    rcm_blurring at = {.mismatch = scratch_row(pipe, step, MISMATCH)};
    for (int plane = 0; plane < pipe->planes; plane++) {
        for (int n = 0; n < 3; n++) {
            at.differences[n] =
                difference_row(pipe, step, plane, rcm_clamp(y + n - 1, 0, pipe->rows - 1));
        }
        at.blur = blur_row(pipe, step, plane, y);
        at.adds = plane > 0;
        at.weights = state->weights + 2 * at.adds;
        pipe->kernels->temporal.blur(&at, pipe->width);
    }
    uint8_t *excess = byte_row(pipe, step, EXCESS);
    pipe->kernels->temporal.excess(excess, at.mismatch, wide_row_of(pipe, step, 0, y),
                                   state->brightness, pipe->width);
    repeat_ends(excess, pipe->width);
}

/* Takes in row y. The frame's first and last rows go in again for those beyond them. */
static void smooth_pass(const rcm_pipe *pipe, const rcm_step *step, int pass, int y) {
    temporal_state *state = step->state;
    rcm_smoothing *from = &state->passes[pass];
    void (*kernel)(uint8_t *, const rcm_smoothing *, int) = pipe->kernels->gain_smooth;
    uint8_t *out = byte_row(pipe, step, BINS);
#if RCM_FUSED
    if (from->carry && pipe->kernels->smooth_alone) {
        kernel = pipe->kernels->smooth_alone, out = from->carry;
    }
#endif
    for (int row = y ? rcm_max(y, 0) : -SPREAD; row <= y; row++) {
        kernel(out, from, pipe->width);
        rcm_rotate_rows(from, SPREAD);
    }
}

static bool has_row(const rcm_pipe *pipe, int y) {
    return y >= 0 && y < pipe->rows;
}

/* Each step of the way to row y's bins takes the next row that it can. */
static void find_mismatch(const rcm_pipe *pipe, const rcm_step *step, int y) {
    const temporal_state *state = step->state;
    if (!pipe->recall->known) {
        return;
    }
#if RCM_WITH_MOTION
    if (pipe->recall->motion && y + LOOK_AHEAD < pipe->rows) {
        rcm_follow_motion(pipe, pipe->recall->origin + y + LOOK_AHEAD);
    }
#endif
    if (has_row(pipe, y + LOOK_AHEAD)) {
        take_differences(pipe, step, y + LOOK_AHEAD);
    }
    if (has_row(pipe, y + 2 * SPREAD)) {
        take_excess(pipe, step, y + 2 * SPREAD);
    }
    if (y + SPREAD < pipe->rows) {
        smooth_pass(pipe, step, 0, y + 2 * SPREAD);
        repeat_ends(state->passes[0].carry, pipe->width);
    }
    smooth_pass(pipe, step, 1, y + SPREAD);
}

RCM_OUT_OF_LINE void age_row(const rcm_pipe *pipe, const rcm_step *step, int y) {
    const temporal_state *state = step->state;
    const bool widens = pipe->wide && !RCM_BINNED_CALM; /* gain stages read it as they would luma */
    const rcm_ageing at = {
        .old = byte_row(pipe, step, OLD_AGES + in_ring(y, DIFFERENCES)),
        .bins = byte_row(pipe, step, BINS),
        .luma = wide_row_of(pipe, step, 0, y),
        .table = state->table,
        .calms = state->by_age + CALMS * RCM_AGES,
        .calm_shifts = state->calm_shifts,
        .ages = byte_row(pipe, step, AGES),
        .calm = widens ? byte_row(pipe, step, CALM) : rcm_calm_row(pipe, y),
#if RCM_BINNED_CALM
        .dropped_bits = pipe->wide ? 4 : 0,
#endif
    };
    pipe->kernels->temporal.advance_ages(&at, pipe->width);
    if (widens) {
        pipe->kernels->widen(rcm_calm_row(pipe, y), at.calm, pipe->width);
    }
    if (pipe->recall->known) {
        rcm_store_flicker(pipe, pipe->recall->origin + y, difference_row(pipe, step, 0, y), at.old);
    }
}

static void blend_and_store(const rcm_pipe *pipe, const rcm_blending *at, int plane, int y) {
    if (pipe->recall->known) {
#if RCM_FUSED
        uint8_t *stored = rcm_plane_after(pipe, plane, y);
        if (stored && pipe->kernels->blend_stored) {
            pipe->kernels->blend_stored(stored, at, pipe->width);
            return;
        }
#endif
        pipe->kernels->temporal.blend(at, pipe->width);
    }
    rcm_store_plane(pipe, plane, y, at->row);
}

RCM_OUT_OF_LINE void blend_plane(const rcm_pipe *pipe, const rcm_step *step, int plane, int y) {
    const temporal_state *state = step->state;
    const rcm_blending at = {
        .row = wide_row_of(pipe, step, plane, y),
        .difference = difference_row(pipe, step, plane, y),
        .blur = blur_row(pipe, step, plane, y),
        .ages = byte_row(pipe, step, AGES),
        .shares = state->by_age + (plane ? CHROMA_SHARES : LUMA_SHARES) * RCM_AGES,
        .low_shares = state->by_age + LOW_SHARES * RCM_AGES,
        .slack = pipe->flags & RCM_FROM_OUTPUT ? OUTPUT_SLACK : 0,
    };
    blend_and_store(pipe, &at, plane, pipe->recall->origin + y);
    if (!pipe->wide) {
        pipe->kernels->narrow(rcm_row(pipe, plane, y), at.row, pipe->width);
    }
    if (!pipe->wide && !plane) {
        memcpy(rcm_retained_row(pipe, y), rcm_row(pipe, 0, y), (size_t)pipe->width);
    }
}

static void run_temporal(const rcm_pipe *pipe, const rcm_step *step, int y) {
    age_row(pipe, step, y);
    for (int plane = 0; plane < pipe->planes; plane++) {
        blend_plane(pipe, step, plane, y);
    }
    rcm_store_ages(pipe, pipe->recall->origin + y, byte_row(pipe, step, AGES));
}

const rcm_stage_class rcm_temporal_class = {
    .describe = describe_temporal,
    .prepare = prepare_temporal,
    .look_ahead = find_mismatch,
    .run = run_temporal,
};

#endif
