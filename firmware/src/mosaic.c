/* A row stands for two lines. So that they take equally long, each repairs one line, stabilises
 * half a row, does half a tick and restores half a row. Halves of rows are numbered as lines are.
 */
#include "mosaic.h"

#include "bayer.h"
#include "history.h"
#include "walk.h"

#if RCM_WITH_BAYER

static bool in_frame(const rcm_context *context, int line) {
    return line >= 0 && line < context->pushed;
}

void rcm_walk_mosaic(const rcm_context *context, int y) {
    rcm_pipe *pipe = context->pipes;
    const bool repairs = pipe->flags & RCM_REPAIR_DEFECTS;
    const ptrdiff_t step = (ptrdiff_t)pipe->depth * (pipe->stride >> 1);
    const int entering = y - 1 - 2 * repairs, leaving = y - RCM_MOSAIC_DELAY - 2 * pipe->lag;
    if (repairs && in_frame(context, y - 2)) {
        rcm_bayer_repair(pipe, context->format - RCM_BAYER_RGGB, y - 2, context->pushed);
    }
    if (pipe->bypass) {
        return;
    }
    if (in_frame(context, entering)) {
        rcm_bayer_stabilise(pipe, rcm_row(pipe, 0, entering >> 1), step, entering & 1);
#if RCM_WITH_TEMPORAL
        if (context->history.output) {
            rcm_stabilise_output(pipe, context->band.origin + entering);
        }
#endif
    }
    if (y >= 2) {
        rcm_walk_line(pipe, y - 2, in_frame(context, y - 2));
    }
    if (in_frame(context, leaving)) {
        rcm_bayer_restore(pipe, rcm_row(pipe, 0, leaving >> 1), step, leaving & 1);
    }
}

#endif
