/* The gain stage: neighbours trade a share of their difference, looked up from local activity.
 *
 * A difference belongs to the row and column of its first tap. The stage's own rows are a ring of
 * smoothed activity, two rows of bytes to a row, and then a ring of flux for each plane. */
#include "gain.h"

#include <string.h>

#if RCM_WITH_GAIN

/* Margins are at least SPREAD_ROOM bytes, and clearing that many takes a single store. */
enum { SPREAD_ROOM = 4 };

/* The first scratch row holds a row of activity, and then one of bins. */
RCM_INLINE uint8_t *bins_of(const rcm_pipe *pipe) {
    return pipe->scratch + (pipe->stride >> 1);
}

/* On a slant to the right, the flux being stored cannot replace the oldest, which is read later. */
static int flux_depth(int dy, int dx, int order) {
    return order * dy + (dy && dx > 0);
}

static bool describe_gain(const uint8_t *record, int planes, rcm_traits *traits) {
    const int dy = record[RCM_GAIN_DY], dx = (int8_t)record[RCM_GAIN_DX];
    const int order = record[RCM_GAIN_ORDER], spread = record[RCM_GAIN_SPREAD];
    const int reads = record[RCM_GAIN_READS], filters = record[RCM_GAIN_FILTERS];
    const int carry = record[RCM_GAIN_CARRY], groups = rcm_count_planes(rcm_group_leaders(filters));
    traits->fields = RCM_GAIN_CARRY;
    traits->table_bytes = (uint32_t)((groups + carry) * RCM_GAIN_BINS);
    traits->state_bytes =
        (uint16_t)(sizeof(rcm_gain_state) + (size_t)groups * sizeof(rcm_plane_gains));
    traits->rows = (uint16_t)(spread + rcm_count_planes(filters) * flux_depth(dy, dx, order));
    traits->scales = (uint8_t)(rcm_count_planes(reads) + groups + 4 + (carry && spread));
    traits->planes = (uint8_t)(reads | filters | 1); /* luma gives the brightness */
    traits->reach = (uint8_t)(order * dy + spread);
    traits->margin = (uint8_t)(order * rcm_abs(dx) + spread);
    traits->scratch = RCM_FUSED ? (uint8_t)(1 + rcm_count_planes(filters)) : 2;
    traits->wide = true;
    traits->carry = carry;
    return rcm_valid_offset(dy, dx) && (order == 1 || order == 2) && spread <= RCM_MAX_SPREAD &&
           reads && filters && !((reads | filters) >> planes) && carry <= 1;
}

#if RCM_FUSED
/* Leaves `planes` 0 if the stage is of a shape that the kernel for whole rows does not take. */
RCM_OUT_OF_LINE void plan_whole_rows(const rcm_pipe *pipe, rcm_gain_state *state, bool carry) {
    const int filters = state->filters, words = pipe->stride >> 1, order = state->activity.order;
    const bool takes = pipe->kernels->gain_row && (filters == 1 || filters == 6 || filters == 7) &&
                       (state->dy || order * state->dx <= RCM_WHOLE_ROW_REACH);
    state->whole = (rcm_gain_row){&state->exchange,
                                  NULL,
                                  (ptrdiff_t)pipe->depth * words,
                                  (ptrdiff_t)rcm_max(state->flux_depth, 1) * words,
                                  takes ? rcm_count_planes(filters) : 0,
                                  state->left,
                                  state->width};
    state->skips_bins =
        takes && !state->smoothing.spread &&
        rcm_row_finds_bins(state->reads, filters, order, state->dy && state->dx, carry);
}
#endif

static bool prepare_gain(const rcm_pipe *pipe, const rcm_step *step, const rcm_stage_setup *setup) {
    const uint8_t *record = step->record;
    const int order = record[RCM_GAIN_ORDER];
    rcm_gain_state *state = step->state;
    state->dy = record[RCM_GAIN_DY];
    state->dx = (int8_t)record[RCM_GAIN_DX];
    state->flux_depth = flux_depth(state->dy, state->dx, order);
    state->left = rcm_max(-order * state->dx, 0);
    state->middle = state->left + order * state->dx / 2;
    state->width = pipe->width - order * rcm_abs(state->dx);
    state->below = order * state->dy;
    state->reads = record[RCM_GAIN_READS];
    state->filters = record[RCM_GAIN_FILTERS];
    state->activity.weights = state->weights;
    state->activity.planes = rcm_count_planes(state->reads);
    state->activity.order = state->exchange.order = order;
    state->smoothing.activity = pipe->scratch;
    state->smoothing.spread = record[RCM_GAIN_SPREAD];
    for (int n = 0; n < 2 * state->smoothing.spread; n++) {
        state->smoothing.rows[n] = step->rows + n * (pipe->stride >> 1);
    }
    state->exchange.bins = bins_of(pipe);
    state->exchange.across = !state->dy;
    state->exchange.gains = state->filtered;
    /* Along a row, the flux stays in the second scratch row. */
    int16_t *flux = state->exchange.flux = rcm_nth_row(pipe, pipe->scratch, 1);
    state->exchange.older[0] = flux - state->dx,
    state->exchange.older[1] = flux - order * state->dx;
    state->flux_ring = state->dy ? rcm_nth_row(pipe, step->rows, state->smoothing.spread) : NULL;
    state->first_plane = 0;
    while (!(state->filters >> state->first_plane & 1)) {
        state->first_plane++;
    }
    state->first_ring = rcm_nth_row(pipe, pipe->rings, state->first_plane * pipe->depth);
    state->updates_carry = record[RCM_GAIN_CARRY] && record[RCM_GAIN_SPREAD];
#if RCM_FUSED
    plan_whole_rows(pipe, state, record[RCM_GAIN_CARRY]);
#endif
    rcm_settle_gain(pipe, step, setup);
    return state->width > 0;
}

/* On a small core, what follows costs as much a row as the kernels do for a hundred samples. */

RCM_INLINE unsigned wrap(int y, int depth) {
    return (unsigned)y % (unsigned)depth;
}

RCM_INLINE int16_t *samples_at(const rcm_pipe *pipe, uint8_t *ring, int depth, int y) {
    return (int16_t *)(void *)(ring + (ptrdiff_t)wrap(y, depth) * pipe->stride);
}

RCM_INLINE int16_t *luma_at(const rcm_pipe *pipe, int y) {
    return samples_at(pipe, pipe->rings, pipe->depth, y);
}

/* The ring that chooses the brightness factor: luma, or a temporal stage's calm. */
RCM_INLINE uint8_t *shades_of_pipe(const rcm_pipe *pipe) {
#if RCM_WITH_TEMPORAL
    if (pipe->calm) {
        return pipe->calm;
    }
#endif
    return pipe->rings;
}

RCM_INLINE ptrdiff_t plane_samples(const rcm_pipe *pipe) {
    return (ptrdiff_t)pipe->depth * (pipe->stride >> 1);
}

static uint8_t *carry_at(const rcm_pipe *pipe, const rcm_gain_state *state, int y) {
    return rcm_carry_row(pipe, y + (state->below >> 1)) + state->middle;
}

RCM_INLINE void aim_factors(const rcm_pipe *pipe, rcm_gain_state *state, int y) {
    rcm_activity *from = &state->activity;
    if (from->brightness) {
        const int16_t *shades =
            samples_at(pipe, shades_of_pipe(pipe), pipe->depth, y + (state->below >> 1));
        from->luma = shades + state->middle;
#if RCM_BINNED_CALM
        from->calm = pipe->calm ? (const uint8_t *)shades + state->middle : NULL;
#endif
    }
    if (from->carry_factors) {
        from->carry = carry_at(pipe, state, y);
    }
}

static void aim_activity(const rcm_pipe *pipe, rcm_gain_state *state, int y) {
    rcm_activity *from = &state->activity;
    const int16_t *row = luma_at(pipe, y);
    from->steps[0] = from->steps[1] = luma_at(pipe, y + state->dy) - row + state->dx;
    if (from->order == 2) {
        from->steps[1] = luma_at(pipe, y + state->below) - row + 2 * state->dx;
    }
    const int16_t **first = from->first;
    for (int reads = state->reads;; row += plane_samples(pipe)) {
        if (reads & 1) {
            *first++ = row + state->left;
        }
        if (!(reads >>= 1)) {
            break;
        }
    }
    aim_factors(pipe, state, y);
}

/* A vector kernel runs on over the carry that this stage has no difference for. */
RCM_OUT_OF_LINE void smooth_with_carry(const rcm_pipe *pipe, rcm_gain_state *state, int y) {
    uint8_t spared[RCM_VECTOR], *carry = carry_at(pipe, state, y);
    memcpy(spared, carry + state->width, sizeof spared);
    state->smoothing.carry = carry;
    pipe->kernels->gain_smooth(bins_of(pipe) + state->left, &state->smoothing, state->width);
    state->smoothing.carry = NULL;
    memcpy(carry + state->width, spared, sizeof spared);
}

/* Leaves the activity of row y in the first scratch row, between zeros. */
RCM_INLINE void take_activity(const rcm_pipe *pipe, rcm_gain_state *state, int y) {
    if (y + state->below < pipe->rows) {
        aim_activity(pipe, state, y);
        pipe->kernels->gain_activity(pipe->scratch, &state->activity, state->width);
    } else {
        memset(pipe->scratch, 0, (size_t)state->width);
    }
    memset(pipe->scratch - SPREAD_ROOM, 0, SPREAD_ROOM);
    memset(pipe->scratch + state->width, 0, SPREAD_ROOM);
}

/* Takes in the activity of row y + spread, and gives the bins of row y, if that is in the frame. */
static void find_bins(const rcm_pipe *pipe, rcm_gain_state *state, int y) {
    rcm_smoothing *from = &state->smoothing;
    take_activity(pipe, state, y + from->spread);
    if (state->updates_carry && y >= 0) {
        smooth_with_carry(pipe, state, y);
    } else {
        pipe->kernels->gain_smooth(bins_of(pipe) + state->left, from, state->width);
    }
    rcm_rotate_rows(from, from->spread);
}

/* At the first plane that is filtered. */
RCM_INLINE void aim_exchange(const rcm_pipe *pipe, rcm_gain_state *state, int y) {
    rcm_exchange *at = &state->exchange;
    const int depth = state->flux_depth, dx = state->dx;
    at->row = samples_at(pipe, state->first_ring, pipe->depth, y);
    if (!depth) {
        at->taps[0] = at->row + dx, at->taps[1] = at->row + at->order * dx;
        return;
    }
    uint8_t *ring = state->flux_ring;
    at->flux = samples_at(pipe, ring, depth, y);
    at->taps[0] = at->taps[1] =
        samples_at(pipe, state->first_ring, pipe->depth, y + state->dy) + dx;
    at->older[0] = at->older[1] = samples_at(pipe, ring, depth, y + depth - state->dy) - dx;
    if (at->order == 2) {
        at->taps[1] = samples_at(pipe, state->first_ring, pipe->depth, y + state->below) + 2 * dx;
        at->older[1] = samples_at(pipe, ring, depth, y + depth - state->below) - 2 * dx;
    }
}

static void exchange_planes(const rcm_pipe *pipe, rcm_gain_state *state) {
    rcm_exchange *at = &state->exchange;
    for (int x = 1; at->across && x <= at->order * state->dx; x += 2) {
        memset(at->flux - x - 1, 0, 2 * sizeof *at->flux); /* margins hold an even number */
    }
    for (int filters = state->filters >> state->first_plane, next = state->first_plane + 1;;
         next++) {
        if (filters & 1) {
            pipe->kernels->gain_exchange(at, pipe->width);
        }
        if (filters == 1) {
            at->gains = state->filtered;
            return;
        }
        if (filters & 1) {
            const ptrdiff_t ring = (ptrdiff_t)state->flux_depth * (pipe->stride >> 1);
            at->flux += ring, at->older[0] += ring, at->older[1] += ring;
            at->gains += !(rcm_group_followers(state->filters) >> next & 1);
        }
        const ptrdiff_t samples = plane_samples(pipe);
        at->row += samples, at->taps[0] += samples, at->taps[1] += samples;
        filters >>= 1;
    }
}

RCM_OUT_OF_LINE void clear_rows(const rcm_pipe *pipe, const rcm_step *step) {
    const rcm_gain_state *state = step->state;
    const int rows = state->smoothing.spread + rcm_count_planes(state->filters) * state->flux_depth;
    if (rows) {
        memset(step->rows - pipe->margin, 0, (size_t)rows * (size_t)pipe->stride);
    }
}

/* Columns from `start` to `end`; there are seldom enough to be worth a call of memset. */
RCM_INLINE void mark_no_bins(volatile uint8_t *bins, int start, int end) {
    for (int x = start; x < end; x++) {
        bins[x] = RCM_NO_BIN;
    }
}

RCM_INLINE void leave_bins(const rcm_pipe *pipe, rcm_gain_state *state, int y) {
    const int padded_width = (pipe->stride >> 1) - pipe->margin;
    if (y + state->below >= pipe->rows) {
        memset(bins_of(pipe), RCM_NO_BIN, (size_t)padded_width);
        return;
    }
    find_bins(pipe, state, y);
    mark_no_bins(bins_of(pipe), 0, state->left);
    mark_no_bins(bins_of(pipe), state->left + state->width, padded_width);
}

RCM_OUT_OF_LINE void run_any_row(const rcm_pipe *pipe, const rcm_step *step, int y) {
    rcm_gain_state *state = step->state;
    if (state->below >= pipe->rows || y < -state->smoothing.spread) {
        return;
    }
    if (y == -state->smoothing.spread) {
        clear_rows(pipe, step);
    }
    leave_bins(pipe, state, y);
    if (y < 0) { /* the rows of activity are only filling up */
        return;
    }
    aim_exchange(pipe, state, y);
#if RCM_FUSED
    if (state->whole.planes) {
        state->whole.activity = NULL;
        pipe->kernels->gain_row(&state->whole, pipe->width);
        return;
    }
#endif
    exchange_planes(pipe, state);
}

#if RCM_FUSED
RCM_OUT_OF_LINE void run_in_one_pass(const rcm_pipe *pipe, const rcm_step *step, int y) {
    rcm_gain_state *state = step->state;
    aim_exchange(pipe, state, y);
    aim_factors(pipe, state, y);
    state->whole.activity = &state->activity;
    pipe->kernels->gain_row(&state->whole, pipe->width);
}
#endif

static void run_gain(const rcm_pipe *pipe, const rcm_step *step, int y) {
#if RCM_FUSED
    const rcm_gain_state *state = step->state;
    if (state->skips_bins && y > 0 && y + state->below < pipe->rows) {
        run_in_one_pass(pipe, step, y);
        return;
    }
#endif
    run_any_row(pipe, step, y);
}

const rcm_stage_class rcm_gain_class = {
    .describe = describe_gain,
    .prepare = prepare_gain,
    .runs_early = true,
    .run = run_gain,
};

#endif
