/* Whole frames in memory, on top of the line calls. */
#include "context.h"
#include "fixed.h"

#if RCM_WITH_HELPERS

bool rcm_frame_fits(const rcm_context *context, const rcm_frame *frame) {
    const int planes = !rcm_is_planar(context->format) ? 1 : context->format == RCM_I420 ? 3 : 2;
    for (int n = 0; frame && n < planes; n++) {
        if (!frame->planes[n]) {
            return false;
        }
    }
    return frame && frame->height <= RCM_MAX_LINES &&
           !(rcm_is_bayer(context->format) && frame->height % 2);
}

void *rcm_frame_line(const rcm_context *context, const rcm_frame *frame, int plane, int y) {
    if (plane && !(rcm_is_planar(context->format) && frame->planes[plane])) {
        return NULL;
    }
    return (uint8_t *)frame->planes[plane] + frame->strides[plane] * (plane ? y / 2 : y);
}

static void filter_lines(rcm_context *context, const rcm_frame *in, const rcm_frame *out, int top) {
    const int height = (int)in->height, bottom = top + (int)out->height;
    for (int y = 0; context->pulled < bottom; y++) {
        if (y < height) {
            rcm_push_planar(context, rcm_frame_line(context, in, 0, y),
                            rcm_frame_line(context, in, 1, y), rcm_frame_line(context, in, 2, y));
        } else if (y == height) {
            rcm_flush(context);
        }
        /* Lines above the top land on the first, which comes after them. */
        const int next = rcm_max(context->pulled - top, 0);
        rcm_pull_planar(context, rcm_frame_line(context, out, 0, next),
                        rcm_frame_line(context, out, 1, next),
                        rcm_frame_line(context, out, 2, next));
    }
}

#if RCM_BATCHES
static void filter_batches(rcm_context *context, const rcm_frame *in, const rcm_frame *out,
                           int top) {
    rcm_pipe *pipe = context->pipes;
    const int bottom = top + (int)out->height;
    for (int y = top; y < bottom;) {
        for (; pipe->rows < rcm_min(pipe->ticks + RCM_BATCH, (int)in->height); pipe->rows++) {
            const uint8_t *const line[3] = {rcm_frame_line(context, in, 0, pipe->rows)};
            rcm_unpack_line(context, line, pipe->rows, false);
        }
        rcm_pipe_batch(pipe, top);
        for (; y < rcm_min(pipe->ticks - pipe->lag, bottom); y++) {
            uint8_t *const line[3] = {rcm_frame_line(context, out, 0, y - top)};
            rcm_pack_line(context, line, y, false);
        }
    }
}
#endif

int rcm_denoise_band(rcm_context *context, const rcm_controls *controls, const rcm_frame *in,
                     const rcm_frame *out, int top) {
    const int error = rcm_start(context, controls);
    if (error) {
        return error;
    }
#if RCM_BATCHES
    const bool batched = rcm_batches(context->pipes, context->format) && !context->pipes->bypass;
    (batched ? filter_batches : filter_lines)(context, in, out, top);
#else
    filter_lines(context, in, out, top);
#endif
    context->pulled = context->pushed;
    context->phase = RCM_FLUSHED;
    return RCM_OK;
}

int rcm_denoise_frame(rcm_context *context, const rcm_controls *controls, const rcm_frame *in,
                      const rcm_frame *out) {
    if (!rcm_is_ready(context) || !rcm_frame_fits(context, in) || !rcm_frame_fits(context, out) ||
        in->height != out->height) {
        return RCM_E_ARGUMENT;
    }
    return rcm_denoise_band(context, controls, in, out, 0);
}

#endif
