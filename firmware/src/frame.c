/* Whole frames in memory, on top of the line calls. */
#include "history.h"
#include "lines.h"
#include "measure.h"
#include "stream.h"
#include "walk.h"

#if RCM_WITH_HELPERS

/* No stage looks further up or down than the latency, so a halo that deep hides a band's cut. The
 * motion search's lead is only waited for. */
static int halo_of(const rcm_context *context) {
    const rcm_pipe *pipe = context->pipes;
    const int lead = RCM_WITH_MOTION && pipe->flags & RCM_MOTION ? RCM_SEARCH_LEAD : 0;
    int halo = 0;
    for (int n = 0; n < rcm_pipe_count(context); n++) {
        halo = rcm_max(halo, (pipe[n].lag - lead) << rcm_shift_of(&pipe[n]));
    }
    return halo + halo % 2;
}

/* How many lines the band takes in. */
static int lines_in(const rcm_context *context, const rcm_frame *in, const rcm_band *band) {
    return rcm_min(band->bottom + halo_of(context), (int)in->height) - band->origin;
}

RCM_INLINE void filter_lines(rcm_context *context, const rcm_frame *in, const rcm_frame *out,
                             const rcm_band *band) {
    const int height = lines_in(context, in, band);
    uint8_t *line[3];
    while (band->origin + context->pulled < band->bottom) {
        if (context->pushed < height) {
            const int y = band->origin + context->pushed;
            rcm_frame_line(context, in, y, line);
            rcm_push_planar(context, line[0], line[1], line[2]);
        } else {
            context->phase = RCM_FLUSHED; /* a band may end before its frame does */
        }
        /* Lines above the top land on the first, which comes after them. */
        const int next = rcm_max(band->origin + context->pulled, band->top);
        rcm_frame_line(context, out, next, line);
        rcm_pull_planar(context, line[0], line[1], line[2]);
    }
}

#if RCM_BATCHES
static bool takes_batches(const rcm_context *context) {
    bool all = true;
    for (int n = 0; n < rcm_pipe_count(context); n++) {
        all &= rcm_batches(&context->pipes[n], context->format) && !context->pipes[n].bypass;
    }
    return all;
}

static void filter_batches(rcm_context *context, const rcm_frame *in, const rcm_frame *out,
                           const rcm_band *band) {
    const int origin = band->origin, top = band->top - origin, bottom = band->bottom - origin;
    const int height = lines_in(context, in, band);
    /* A temporal stage cannot skip rows. */
    for (int n = 0; !rcm_is_video(context) && n < rcm_pipe_count(context); n++) {
        context->pipes[n].wanted = top >> rcm_shift_of(&context->pipes[n]);
    }
    for (int ticks = RCM_BATCH, taken = 0, given = top; given < bottom; ticks += RCM_BATCH) {
        for (; taken < rcm_min(ticks, height); taken++) {
            uint8_t *line[3];
            rcm_frame_line(context, in, origin + taken, line);
#if RCM_WITH_MEASURE
            rcm_measure_line(context, (const uint8_t *const *)line, taken);
#endif
            rcm_unpack_line(context, (const uint8_t *const *)line, taken, false);
        }
        for (int n = 0; n < rcm_pipe_count(context); n++) {
            const int shift = rcm_shift_of(&context->pipes[n]);
            context->pipes[n].rows = (taken + shift) >> shift;
            rcm_walk_batch(&context->pipes[n]);
        }
        for (; given < rcm_min(ticks - context->latency, bottom); given++) {
            uint8_t *line[3];
            rcm_frame_line(context, out, origin + given, line);
            rcm_pack_line(context, line, given);
        }
    }
}
#endif

/* Once it has started. Callers end with it, so that their stack is free while it runs. */
RCM_OUT_OF_LINE int filter_band(rcm_context *context, const rcm_frame *in, const rcm_frame *out,
                                uint8_t last_phase) {
    const rcm_band *band = &context->band;
#if RCM_BATCHES
    if (takes_batches(context)) {
        filter_batches(context, in, out, band);
        context->pulled = band->bottom - band->origin;
    }
#endif
    filter_lines(context, in, out, band);
    context->pulled = context->pushed;
    context->phase = last_phase;
    return RCM_OK;
}

RCM_INLINE int start_band(rcm_context *context, const rcm_controls *controls, int origin, int top,
                          int bottom) {
    const rcm_band band = {origin, top, bottom};
    return rcm_start_band(context, controls, &band);
}

static bool frames_fit(const rcm_context *context, const rcm_frame *in, const rcm_frame *out) {
    if (!rcm_is_ready(context) || !rcm_frame_fits(context, in) || !rcm_frame_fits(context, out)) {
        return false;
    }
#if RCM_WITH_TEMPORAL
    if (context->history.height && context->history.height != in->height) {
        return false;
    }
#endif
    return in->height == out->height;
}

int rcm_denoise_frame(rcm_context *context, const rcm_controls *controls, const rcm_frame *in,
                      const rcm_frame *out) {
    if (!frames_fit(context, in, out)) {
        return RCM_E_ARGUMENT;
    }
    const int error = start_band(context, controls, 0, 0, (int)in->height);
    return error ? error : filter_band(context, in, out, RCM_FLUSHED);
}

static bool band_fits(const rcm_context *context, uint32_t height, uint32_t top, uint32_t lines) {
    const bool in_pairs = rcm_row_shift(context->format, 1);
    return lines && top < height && lines <= height - top &&
           !(in_pairs && (top % 2 || (lines % 2 && top + lines < height)));
}

/* Whether one band would write what another reads. */
static bool in_place(const rcm_context *context, const rcm_frame *in, const rcm_frame *out) {
    (void)context;
#if RCM_WITH_TEMPORAL
    const rcm_history *history = &context->history;
    if (history->output ? context->output.planes[0] == out->planes[0]
                        : history->before && history->before == history->after) {
        return true;
    }
#endif
    return in->planes[0] == out->planes[0];
}

int rcm_denoise_band(rcm_context *context, const rcm_controls *controls, const rcm_frame *in,
                     const rcm_frame *out, uint32_t top, uint32_t lines) {
    if (!frames_fit(context, in, out) || !band_fits(context, in->height, top, lines) ||
        (lines < in->height && in_place(context, in, out))) {
        return RCM_E_ARGUMENT;
    }
    const int origin = rcm_max((int)top - halo_of(context), 0);
    const int error = start_band(context, controls, origin, (int)top, (int)(top + lines));
    /* A band's statistics are not the frame's, so it leaves none to ask for. */
    return error ? error : filter_band(context, in, out, RCM_IDLE);
}

#if RCM_WITH_MEASURE
int rcm_measure_frame(rcm_context *context, const rcm_frame *in, rcm_noise *noise) {
    if (!rcm_is_ready(context) || !rcm_measures(context) || !noise ||
        !rcm_frame_fits(context, in)) {
        return RCM_E_ARGUMENT;
    }
    context->phase = RCM_IDLE;
    rcm_reset_statistics(context);
    for (int y = 0; y < (int)in->height; y++) {
        uint8_t *line[3];
        rcm_frame_line(context, in, y, line);
        rcm_measure_line(context, (const uint8_t *const *)line, y);
    }
    rcm_report_noise(context, noise);
    return RCM_OK;
}
#else
int rcm_measure_frame(rcm_context *context, const rcm_frame *in, rcm_noise *noise) {
    (void)context, (void)in, (void)noise;
    return RCM_E_UNSUPPORTED;
}
#endif

#endif
