#include "plan.h"

#include "bayer.h"
#include "kinds.h"
#include "motion.h"
#include "network.h"
#include "statistics.h"

/* The tally of votes has 64-bit sums. */
enum { WIDEST = RCM_WITH_MEASURE ? sizeof(int64_t) : sizeof(void *) };
enum { ALIGNMENT = RCM_VECTOR > WIDEST ? RCM_VECTOR : WIDEST };

static size_t round_up(size_t size, size_t unit) {
    return (size + unit - 1) & ~(unit - 1);
}

void *rcm_take(rcm_arena *arena, size_t bytes) {
    const size_t start =
        round_up((uintptr_t)arena->base + arena->used, ALIGNMENT) - (uintptr_t)arena->base;
    /* Saturating keeps a hopeless request from wrapping into a small one on 32-bit targets. */
    const size_t limit = SIZE_MAX / 2;
    arena->used = start > limit || bytes > limit - start ? limit : start + bytes;
    return arena->base ? arena->base + start : NULL;
}

RCM_OUT_OF_LINE uint8_t *take_rows(const rcm_pipe *pipe, rcm_arena *arena, int count) {
    uint8_t *rows = rcm_take(arena, (size_t)count * (size_t)pipe->stride);
    return rows && count ? rows + pipe->margin : NULL;
}

static int repair_lag(const rcm_pipe *pipe) {
    return RCM_WITH_BAYER && pipe->flags & RCM_REPAIR_DEFECTS;
}

/* Rows that pass before any stage runs. */
static int first_lag(const rcm_pipe *pipe) {
    return repair_lag(pipe) + (RCM_WITH_MOTION && pipe->flags & RCM_MOTION ? RCM_MOTION_LAG : 0);
}

/* A stage waits for the slowest plane that it touches, and then holds them all back. */
static int delay_planes(uint16_t *lags, const rcm_traits *traits) {
    if (RCM_MAX_PLANES == 1) {
        return lags[0] = (uint16_t)(lags[0] + traits->reach);
    }
    int lag = 0;
    for (int plane = 0; plane < RCM_MAX_PLANES; plane++) {
        lag = traits->planes >> plane & 1 ? rcm_max(lag, lags[plane] + traits->reach) : lag;
    }
    for (int plane = 0; plane < RCM_MAX_PLANES; plane++) {
        lags[plane] = traits->planes >> plane & 1 ? (uint16_t)lag : lags[plane];
    }
    return lag;
}

void rcm_plan_pipe(rcm_pipe *pipe) {
    uint16_t lags[RCM_MAX_PLANES] = {0};
    rcm_traits traits = {0};
    int margin = 1;
#if RCM_WITH_ECHO
    pipe->echoes = rcm_ends_in_echo(pipe->program);
    pipe->flags &= pipe->echoes ? ~(uint32_t)RCM_MOTION : UINT32_MAX;
#endif
    pipe->opponent_steps = pipe->program[RCM_PROGRAM_STAGE_COUNT];
    pipe->wide = RCM_WITH_BAYER && pipe->planes == RCM_BAYER_PLANES;
    for (int n = 0; n < pipe->program[RCM_PROGRAM_STAGE_COUNT]; n++) {
        const bool forked = traits.forked;
        rcm_describe(rcm_stage_record(pipe->program, n), pipe->planes, &traits);
        const int lag = delay_planes(lags, &traits);
        pipe->lag = rcm_max(pipe->lag, lag);
        if (RCM_MANY_KINDS) {
            pipe->turned_depth = rcm_max(pipe->turned_depth, forked ? lag + 1 : 0);
            pipe->opponent_steps -= traits.final;
            pipe->opponent_lag = traits.final ? pipe->opponent_lag : pipe->lag;
            pipe->scale_count += traits.scales;
            pipe->wide = traits.wide;
        }
        margin = rcm_max(margin, traits.margin);
    }
    pipe->lag += first_lag(pipe);
    pipe->opponent_lag += first_lag(pipe);
    pipe->margin = (int)round_up((size_t)margin << rcm_is_wide(pipe), RCM_VECTOR);
    pipe->stride =
        (int)(round_up((size_t)pipe->width, RCM_VECTOR) << rcm_is_wide(pipe)) + 2 * pipe->margin;
}

#if RCM_WITH_TEMPORAL
static void allocate_video(rcm_pipe *pipe, rcm_arena *arena) {
    const int depth = rcm_echoes(pipe) ? 0 : pipe->depth;
    pipe->calm = take_rows(pipe, arena, depth);
    pipe->retained = take_rows(pipe, arena, pipe->wide ? 0 : depth);
    void *recall = rcm_take(arena, rcm_recall_bytes(pipe));
    if (recall) {
        rcm_build_recall(pipe, recall);
    }
#if RCM_WITH_MOTION
    void *motion = pipe->flags & RCM_MOTION ? rcm_take(arena, rcm_motion_bytes(pipe)) : NULL;
    if (recall) {
        pipe->recall->motion = motion;
    }
#endif
}
#endif

void rcm_allocate_pipe(rcm_pipe *pipe, rcm_arena *arena, int scratch_rows) {
    const int count = pipe->program[RCM_PROGRAM_STAGE_COUNT];
    const bool blends = RCM_WITH_BLEND && !pipe->wide && !(pipe->flags & RCM_NEAREST_LEVEL);
    uint16_t lags[RCM_MAX_PLANES] = {0};
    rcm_traits traits = {0};
    bool carry = false;
    rcm_step counted = {0}; /* stands in while the arena only counts */
    pipe->steps = rcm_take(arena, (size_t)count * sizeof(rcm_step));
    for (int n = 0; n < count; n++) {
        rcm_step *step = pipe->steps ? &pipe->steps[n] : &counted;
        step->record = rcm_stage_record(pipe->program, n);
        step->kind = rcm_class_of(step->record);
        step->forked = traits.forked;
        rcm_describe(step->record, pipe->planes, &traits);
        step->lag = (uint16_t)(delay_planes(lags, &traits) + first_lag(pipe));
        step->state = rcm_take(arena, traits.state_bytes + (blends ? traits.table_bytes : 0));
        step->rows = take_rows(pipe, arena, traits.rows);
        scratch_rows = rcm_max(scratch_rows, traits.scratch);
        carry |= traits.carry;
    }
    pipe->rings = take_rows(pipe, arena, rcm_planes(pipe) * pipe->depth);
    if (RCM_MANY_KINDS || RCM_WITH_YUV) {
        pipe->scratch = take_rows(pipe, arena, scratch_rows);
    }
    if (RCM_WITH_GAIN && carry) {
        pipe->carry = take_rows(pipe, arena, pipe->depth / 2 + 1);
    }
#if RCM_WITH_PAPER
    pipe->turned = take_rows(pipe, arena, rcm_planes(pipe) * pipe->turned_depth);
#endif
    pipe->kept = take_rows(pipe, arena, rcm_kept_planes(pipe) * rcm_kept_depth(pipe));
#if RCM_WITH_TEMPORAL
    if (pipe->flags & RCM_TEMPORAL) {
        allocate_video(pipe, arena);
    }
#endif
#if RCM_WITH_MEASURE
    if (rcm_read_u32(pipe->program + RCM_PROGRAM_ESTIMATOR)) {
        pipe->network = rcm_take(arena, sizeof(rcm_network_work));
    }
    if (pipe->flags & RCM_MEASURE) {
        pipe->statistics = rcm_take(arena, rcm_statistics_bytes(pipe));
    }
#endif
#if RCM_WITH_BAYER
    if (pipe->planes == RCM_BAYER_PLANES) {
        pipe->bayer = rcm_take(arena, sizeof(struct rcm_bayer) +
                                          (size_t)rcm_tabled_codes(pipe) * sizeof(int16_t));
        uint8_t *saved = take_rows(pipe, arena, repair_lag(pipe) * 2 * RCM_BAYER_PLANES);
        if (pipe->bayer) {
            pipe->bayer->saved = saved;
        }
    }
#endif
}
