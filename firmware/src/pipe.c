#include "pipe.h"

#include <string.h>

#include "bayer.h"
#include "fixed.h"
#include "stage.h"

void *rcm_ring_row(const rcm_pipe *pipe, uint8_t *rows, int ring, int depth, int y) {
    return rcm_nth_row(pipe, rows, ring * depth + (int)((unsigned)y % (unsigned)depth));
}

static bool has_row(const rcm_pipe *pipe, int y) {
    return y >= 0 && y < pipe->rows;
}

static void convert_colours(const rcm_pipe *pipe, int y, bool forward) {
    (void)pipe, (void)y, (void)forward;
#if RCM_AVX2
    if (forward ? pipe->fused_in : pipe->fused_out) {
        return;
    }
#endif
#if RCM_WITH_BAYER
    if (pipe->bayer) {
        (forward ? rcm_bayer_stabilise : rcm_bayer_restore)(pipe, y);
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

#if RCM_WITH_GRAIN
static void *kept_row(const rcm_pipe *pipe, int y) {
    return rcm_ring_row(pipe, pipe->kept, 0, pipe->lag + 1, y);
}

static void add_grain(const rcm_pipe *pipe, int y) {
    const int width = pipe->width, grain = pipe->grain;
    if (pipe->wide) {
        int16_t *luma = rcm_row(pipe, 0, y);
        const int16_t *noisy = kept_row(pipe, y);
        for (int x = 0; x < width; x++) {
            luma[x] = (int16_t)rcm_mix(luma[x], noisy[x], grain);
        }
    } else {
        uint8_t *luma = rcm_row(pipe, 0, y);
        const uint8_t *noisy = kept_row(pipe, y);
        for (int x = 0; x < width; x++) {
            luma[x] = (uint8_t)rcm_mix(luma[x], noisy[x], grain);
        }
    }
}
#endif

static void enter(const rcm_pipe *pipe, int y) {
    convert_colours(pipe, y, true);
    if (RCM_WITH_GAIN && pipe->context) {
        memset(rcm_context_row(pipe, y), 0, (size_t)pipe->width);
    }
#if RCM_WITH_GRAIN
    if (pipe->grain) {
        memcpy(kept_row(pipe, y), rcm_row(pipe, 0, y), (size_t)pipe->width << pipe->wide);
    }
#endif
}

static void leave(const rcm_pipe *pipe, int y) {
#if RCM_WITH_GRAIN
    if (pipe->grain) {
        add_grain(pipe, y);
    }
#endif
    convert_colours(pipe, y, false);
}

void rcm_pipe_tick(rcm_pipe *pipe) {
    const int tick = pipe->ticks++, count = pipe->program[RCM_PROGRAM_STAGE_COUNT];
    int newest = tick;
#if RCM_WITH_BAYER
    if (pipe->flags & RCM_REPAIR_DEFECTS && has_row(pipe, --newest)) {
        rcm_bayer_repair(pipe, newest);
    }
#endif
    if (pipe->bypass) {
        return;
    }
    if (has_row(pipe, newest)) {
        enter(pipe, newest);
    }
    for (int n = 0; n <= count; n++) {
        if (n == pipe->opponent_steps && has_row(pipe, tick - pipe->lag)) {
            leave(pipe, tick - pipe->lag);
        }
        const rcm_step *step = &pipe->steps[n];
        if (n < count && step->active && has_row(pipe, tick - step->lag)) {
            rcm_class_of(step->record)->run(pipe, step, tick - step->lag);
        }
    }
}

#if RCM_BATCHES
void rcm_pipe_batch(rcm_pipe *pipe, int wanted) {
    const int tick = pipe->ticks, count = pipe->program[RCM_PROGRAM_STAGE_COUNT];
    pipe->ticks += RCM_BATCH;
    for (int y = tick; y < rcm_min(pipe->ticks, pipe->rows); y++) {
        enter(pipe, y);
    }
    for (int n = 0; n <= count; n++) {
        const int lag = n < count ? pipe->steps[n].lag : pipe->lag;
        const int reach = lag - (n ? pipe->steps[n - 1].lag : 0);
        /* What later stages look up at, and a run-up for this one's own rows. */
        const int needed = rcm_max(wanted - (pipe->lag - lag) - 2 * reach, 0);
        for (int y = rcm_max(tick - lag, needed); y < rcm_min(pipe->ticks - lag, pipe->rows); y++) {
            if (n == pipe->opponent_steps) {
                leave(pipe, y);
            }
            if (n < count && pipe->steps[n].active) {
                rcm_class_of(pipe->steps[n].record)->run(pipe, &pipe->steps[n], y);
            }
        }
    }
}
#endif
