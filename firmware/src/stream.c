/* A frame's life: start, push, flush and pull. */
#include "stream.h"

#include "bayer.h"
#include "lines.h"
#include "measure.h"
#include "mosaic.h"
#include "prepare.h"
#include "walk.h"

rcm_controls rcm_default_controls(void) {
    return (rcm_controls)RCM_CONTROLS_INIT;
}

#if RCM_WITH_GAIN
int rcm_set_range(rcm_context *context, uint32_t black, uint32_t white) {
    if (!rcm_is_ready(context) || context->bits == 8 || context->format > RCM_BGR ||
        context->pipes->flags & RCM_LIMITED_RANGE || white >> context->bits ||
        (black && black >= white)) {
        return RCM_E_ARGUMENT;
    }
    if (rcm_is_midway(context)) {
        return RCM_E_ORDER;
    }
    context->black = (int32_t)black;
    context->span = (int32_t)(white - black);
    context->pipes->white = rcm_full_white(white ? 8 : context->bits);
    return RCM_OK;
}
#endif

static int steer_pipe(const rcm_context *context, int pipe, const rcm_controls *controls,
                      rcm_steering *steering) {
#if RCM_WITH_BAYER
    if (rcm_is_bayer(context->format)) {
        return rcm_bayer_start(context->pipes, controls, context->bits, steering);
    }
#endif
    return rcm_steer(&context->pipes[pipe], controls, steering);
}

int rcm_start_band(rcm_context *context, const rcm_controls *controls, const rcm_band *band) {
    if (!rcm_is_ready(context) || !controls ||
        controls->grain > (RCM_WITH_GRAIN && context->pipes->flags & RCM_GRAIN ? RCM_ONE : 0)) {
        return RCM_E_ARGUMENT;
    }
    (void)band;
#if RCM_WITH_TEMPORAL
    if (rcm_is_video(context)) {
        if (!context->history.height) {
            return RCM_E_ORDER;
        }
        rcm_read_heads(context);
    }
#endif
    rcm_steering steering[RCM_MAX_PIPES];
    for (int n = 0; n < rcm_pipe_count(context); n++) {
        const int error = steer_pipe(context, n, controls, &steering[n]);
        if (error) {
            return error;
        }
    }
#if RCM_WITH_TEMPORAL || RCM_WITH_HELPERS
    context->band = band ? *band : (rcm_band){0, 0, RCM_MAX_LINES};
#endif
#if RCM_WITH_TEMPORAL
    if (rcm_is_video(context)) {
        rcm_begin_video(context);
    }
#endif
    for (int n = 0; n < rcm_pipe_count(context); n++) {
        rcm_prepare_pipe(&context->pipes[n], &steering[n]);
    }
#if RCM_FUSED && RCM_WITH_RGB
    rcm_fuse_rgb(context);
#endif
#if RCM_WITH_MEASURE
    rcm_reset_statistics(context);
#endif
    context->pipes->grain = controls->grain;
    context->pushed = context->walked = context->pulled = 0;
    context->phase = RCM_RUNNING;
    return RCM_OK;
}

int rcm_start(rcm_context *context, const rcm_controls *controls) {
    return rcm_start_band(context, controls, NULL);
}

/* How many lines may be pushed. Video must have exactly that many. */
static int most_lines(const rcm_context *context) {
    (void)context;
#if RCM_WITH_TEMPORAL
    if (rcm_is_video(context)) {
        return (int)context->history.height - context->band.origin;
    }
#endif
    return RCM_MAX_LINES;
}

static bool has_planes(const rcm_context *context, int y, const void *luma, const void *cb,
                       const void *cr) {
    const int due = rcm_planes_due(context->format, y);
    return luma && (cb || due < 2) && (cr || due < 3);
}

/* The next line's share of the work. After the flush, that line lies beyond the frame. */
static void walk_line(rcm_context *context) {
    const int y = context->walked++;
#if RCM_WITH_BAYER
    if (rcm_is_bayer(context->format)) {
        rcm_walk_mosaic(context, y);
        return;
    }
#endif
    for (int n = 0; n < rcm_pipe_count(context); n++) {
        rcm_walk_line(&context->pipes[n], y, y < context->pushed);
    }
}

int rcm_push_planar(rcm_context *context, const void *luma, const void *cb, const void *cr) {
    if (!rcm_is_ready(context) || !has_planes(context, context->pushed, luma, cb, cr)) {
        return RCM_E_ARGUMENT;
    }
    const int y = context->pushed;
    if (context->phase != RCM_RUNNING || y - context->pulled > context->latency ||
        y == most_lines(context)) {
        return RCM_E_ORDER;
    }
    const uint8_t *const line[3] = {luma, cb, cr};
#if RCM_WITH_MEASURE
    rcm_measure_line(context, line, y);
#endif
#if RCM_WITH_TEMPORAL
    rcm_recall_output(context, y);
#endif
    rcm_unpack_line(context, line, y, true);
    context->pushed++;
    walk_line(context);
    return RCM_OK;
}

int rcm_pull_planar(rcm_context *context, void *luma, void *cb, void *cr) {
    if (!rcm_is_ready(context)) {
        return RCM_E_ARGUMENT;
    }
    if (context->phase == RCM_IDLE) {
        return RCM_E_ORDER;
    }
    const int y = context->pulled;
    if (context->pushed - y <= (context->phase == RCM_FLUSHED ? 0 : context->latency)) {
        return 0;
    }
    if (!has_planes(context, y, luma, cb, cr)) {
        return RCM_E_ARGUMENT;
    }
    while (context->walked <= y + context->latency) {
        walk_line(context);
    }
#if RCM_WITH_ECHO
    if (context->pipes->echoes) {
        rcm_echo_line(context, y);
    }
#endif
    uint8_t *const line[3] = {luma, cb, cr};
    rcm_pack_line(context, line, y);
    context->pulled++;
    return 1;
}

int rcm_push(rcm_context *context, const void *line) {
    return rcm_push_planar(context, line, NULL, NULL);
}

int rcm_pull(rcm_context *context, void *line) {
    return rcm_pull_planar(context, line, NULL, NULL);
}

int rcm_flush(rcm_context *context) {
    if (!rcm_is_ready(context)) {
        return RCM_E_ARGUMENT;
    }
    if (context->phase != RCM_RUNNING || (rcm_is_bayer(context->format) && context->pushed % 2) ||
        (rcm_is_video(context) && context->pushed < most_lines(context))) {
        return RCM_E_ORDER;
    }
    context->phase = RCM_FLUSHED;
    return RCM_OK;
}
