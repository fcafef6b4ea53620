/* Whole frames in memory, on top of the line calls. */
#include "context.h"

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

int rcm_denoise_frame(rcm_context *context, const rcm_controls *controls, const rcm_frame *in,
                      const rcm_frame *out) {
    if (!rcm_is_ready(context) || !rcm_frame_fits(context, in) || !rcm_frame_fits(context, out) ||
        in->height != out->height) {
        return RCM_E_ARGUMENT;
    }
    const int error = rcm_start(context, controls), height = (int)in->height;
    if (error) {
        return error;
    }
    for (int y = 0; context->pulled < height || context->phase == RCM_RUNNING; y++) {
        if (y < height) {
            rcm_push_planar(context, rcm_frame_line(context, in, 0, y),
                            rcm_frame_line(context, in, 1, y), rcm_frame_line(context, in, 2, y));
        } else if (y == height) {
            rcm_flush(context);
        }
        const int next = context->pulled;
        if (next < height) {
            rcm_pull_planar(context, rcm_frame_line(context, out, 0, next),
                            rcm_frame_line(context, out, 1, next),
                            rcm_frame_line(context, out, 2, next));
        }
    }
    return RCM_OK;
}

#endif
