#include "walk.h"

#include <limits.h>
#include <string.h>

#include "kinds.h"
#include "motion.h"

static void convert_colours(const rcm_pipe *pipe, int y, bool forward) {
    (void)pipe, (void)y, (void)forward;
#if RCM_FUSED
    if (forward ? pipe->fused_in : pipe->fused_out) {
        return;
    }
#endif
#if RCM_WITH_RGB
    if (!pipe->rgb) {
        return;
    }
    const rcm_kernels *kernels = pipe->kernels;
    void *a = rcm_row(pipe, 0, y), *b = rcm_row(pipe, 1, y), *c = rcm_row(pipe, 2, y);
    (void)kernels, (void)a, (void)b, (void)c;
#if RCM_WITH_GAIN
    if (pipe->wide) {
        (forward ? kernels->to_opponent16 : kernels->from_opponent16)(a, b, c, pipe->width);
    }
#endif
#if RCM_WITH_TRIPLE
    if (!pipe->wide) {
        (forward ? kernels->to_opponent8 : kernels->from_opponent8)(a, b, c, pipe->width);
    }
#endif
#endif
}

void rcm_pipe_to_opponent(const rcm_pipe *pipe, int y) {
    convert_colours(pipe, y, true);
}

/* The `n`th of the planes that are kept. */
static void *kept_row(const rcm_pipe *pipe, int n, int y) {
    return rcm_ring_row(pipe, pipe->kept, n, rcm_kept_depth(pipe), y);
}

#if RCM_WITH_GRAIN
static void add_grain(const rcm_pipe *pipe, int y) {
    const int width = pipe->width, grain = pipe->grain;
    if (pipe->wide) {
        int16_t *luma = rcm_row(pipe, 0, y);
        const int16_t *noisy = kept_row(pipe, 0, y);
        for (int x = 0; x < width; x++) {
            luma[x] = (int16_t)rcm_mix_inline(luma[x], noisy[x], grain);
        }
    } else {
        uint8_t *luma = rcm_row(pipe, 0, y);
        const uint8_t *noisy = kept_row(pipe, 0, y);
        for (int x = 0; x < width; x++) {
            luma[x] = (uint8_t)rcm_mix_inline(luma[x], noisy[x], grain);
        }
    }
}
#endif

static void enter(const rcm_pipe *pipe, int y) {
    convert_colours(pipe, y, true);
    if (RCM_WITH_GAIN && pipe->carry) {
        memset(rcm_carry_row(pipe, y), 0, (size_t)pipe->width);
    }
    const bool keeps = pipe->flags & RCM_LIMITED_RANGE || (RCM_WITH_GRAIN && pipe->grain);
    for (int n = 0; keeps && n < 1 + rcm_is_chroma(pipe); n++) {
        memcpy(kept_row(pipe, n, y), rcm_row(pipe, n + rcm_is_chroma(pipe), y),
               (size_t)pipe->width << rcm_is_wide(pipe));
    }
}

static void leave(const rcm_pipe *pipe, int y) {
#if RCM_WITH_GRAIN
    if (pipe->grain) {
        add_grain(pipe, y);
    }
#endif
    convert_colours(pipe, y, false);
}

/* Rows to work on. Without batches it is one or none, which spares a small core the loops. */
typedef struct {
    int next, end;
} row_span;

RCM_INLINE void advance(row_span *rows) {
    rows->next = RCM_BATCHES ? rows->next + 1 : rows->end;
}

/* The rows from `top` down that the last ticks have brought to a place `lag` behind the newest. */
RCM_INLINE row_span rows_due(const rcm_pipe *pipe, int ticks, int lag, int top) {
    const int end = pipe->ticks - lag;
    if (!RCM_BATCHES) {
        return (row_span){end - 1, end > top && end <= pipe->rows ? INT_MAX : INT_MIN};
    }
    return (row_span){rcm_max(end - ticks, top), rcm_min(end, pipe->rows)};
}

/* Above the wanted rows, a stage gives only what later ones look up at, and takes a run-up. */
RCM_INLINE int top_for_step(const rcm_pipe *pipe, int n) {
    (void)pipe, (void)n;
#if RCM_BATCHES
    const int lag = pipe->steps[n].lag, reach = lag - (n ? pipe->steps[n - 1].lag : 0);
    return pipe->wanted ? rcm_max(pipe->wanted - (pipe->lag - lag) - 2 * reach, 0) : 0;
#else
    return 0;
#endif
}

RCM_INLINE bool takes_row(const rcm_stage_class *kind, int y, int top) {
    (void)kind;
#if RCM_LOOKS_AHEAD
    return y >= top || (!top && kind->runs_early);
#else
    return y >= top;
#endif
}

/* Parts are numbered from 0, two to a step: its look ahead, and its run. */
static void run_parts(const rcm_pipe *pipe, int ticks, int first, int end) {
    for (int n = first >> 1; 2 * n < end; n++) {
        const rcm_step *step = &pipe->steps[n];
        if (!step->active) {
            continue;
        }
        const rcm_stage_class *kind = step->kind;
        const int top = top_for_step(pipe, n);
        row_span rows = rows_due(pipe, ticks, step->lag, RCM_LOOKS_AHEAD ? INT_MIN : top);
        for (; rows.next < rows.end; advance(&rows)) {
#if RCM_LOOKS_AHEAD
            if (kind->look_ahead && 2 * n >= first) {
                kind->look_ahead(pipe, step, rows.next);
            }
#endif
            if (takes_row(kind, rows.next, top) && (!RCM_HALVES || 2 * n + 1 < end)) {
                kind->run(pipe, step, rows.next);
            }
        }
    }
}

static void walk_stages(rcm_pipe *pipe, int ticks, bool begins, bool ends) {
    pipe->ticks += RCM_BATCHES ? begins * ticks : begins;
    if (pipe->bypass) {
        return;
    }
#if RCM_WITH_MOTION
    if (!begins && pipe->flags & RCM_MOTION) {
        rcm_search_further(pipe);
    }
#endif
    row_span fresh = rows_due(pipe, ticks, RCM_WITH_BAYER && pipe->flags & RCM_REPAIR_DEFECTS, 0);
    for (; begins && fresh.next < fresh.end; advance(&fresh)) {
        enter(pipe, fresh.next);
    }
    run_parts(pipe, ticks, begins ? 0 : pipe->split, ends ? 2 * pipe->opponent_steps : pipe->split);
    if (!ends) {
        return;
    }
    const int lag = RCM_MANY_KINDS ? pipe->opponent_lag : pipe->lag;
    for (row_span rows = rows_due(pipe, ticks, lag, 0); rows.next < rows.end; advance(&rows)) {
        leave(pipe, rows.next);
    }
    if (RCM_MANY_KINDS) {
        run_parts(pipe, ticks, 2 * pipe->opponent_steps,
                  2 * pipe->program[RCM_PROGRAM_STAGE_COUNT]);
    }
    row_span done = rows_due(pipe, ticks, pipe->lag, 0);
    for (; pipe->flags & RCM_LIMITED_RANGE && done.next < done.end; advance(&done)) {
        for (int n = 0; n < 1 + rcm_is_chroma(pipe); n++) {
            rcm_keep_legal(pipe, rcm_row(pipe, n + rcm_is_chroma(pipe), done.next),
                           kept_row(pipe, n, done.next));
        }
    }
}

void rcm_walk_line(rcm_pipe *pipe, int y, bool arrived) {
    const bool begins = !(y & rcm_shift_of(pipe));
    pipe->rows += arrived && begins;
    walk_stages(pipe, 1, begins, !(begins && rcm_shift_of(pipe)));
}

#if RCM_BATCHES
void rcm_walk_batch(rcm_pipe *pipe) {
    walk_stages(pipe, RCM_BATCH >> rcm_shift_of(pipe), true, true);
}
#endif
