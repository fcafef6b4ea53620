/* Noise measurement, as the public calls see it. */
#include <string.h>

#include "context.h"
#include "statistics.h"

#if RCM_WITH_MEASURE

static bool measures(const rcm_context *context) {
    return context->pipes->statistics != NULL;
}

void rcm_reset_statistics(const rcm_context *context) {
    for (int n = 0; measures(context) && n < rcm_pipe_count(context); n++) {
        memset(context->pipes[n].statistics, 0, sizeof(struct rcm_statistics));
    }
}

/* The line is unpacked for this alone, so that measuring works the same in a bypassed frame. */
void rcm_measure_line(const rcm_context *context, const uint8_t *const line[3], int y) {
    bool unpacked = false;
    for (int n = 0; measures(context) && n < rcm_pipe_count(context); n++) {
        const rcm_pipe *pipe = &context->pipes[n];
        const int shift = rcm_row_shift(context->format, n), row = y >> shift;
        if (y & shift || !rcm_wants_row(pipe, row)) {
            continue;
        }
        if (!unpacked) {
            rcm_unpack_line(context, line, y, false);
            unpacked = true;
        }
        rcm_pipe_to_opponent(pipe, row);
        rcm_gather_row(pipe, row);
    }
}

static void report_noise(const rcm_context *context, rcm_noise *noise) {
    memset(noise, 0, sizeof *noise);
    for (int n = 0; n < rcm_pipe_count(context); n++) {
        noise->present[n] = rcm_find_features(&context->pipes[n], noise->features[n]);
    }
}

int rcm_get_noise(const rcm_context *context, rcm_noise *noise) {
    if (!rcm_is_ready(context) || !measures(context) || !noise) {
        return RCM_E_ARGUMENT;
    }
    if (context->phase != RCM_FLUSHED) {
        return RCM_E_ORDER;
    }
    report_noise(context, noise);
    return RCM_OK;
}

#if RCM_WITH_HELPERS
int rcm_measure_frame(rcm_context *context, const rcm_frame *in, rcm_noise *noise) {
    if (!rcm_is_ready(context) || !measures(context) || !noise || !rcm_frame_fits(context, in)) {
        return RCM_E_ARGUMENT;
    }
    context->phase = RCM_IDLE;
    rcm_reset_statistics(context);
    for (int y = 0; y < (int)in->height; y++) {
        const uint8_t *const line[3] = {rcm_frame_line(context, in, 0, y),
                                        rcm_frame_line(context, in, 1, y),
                                        rcm_frame_line(context, in, 2, y)};
        rcm_measure_line(context, line, y);
    }
    report_noise(context, noise);
    return RCM_OK;
}
#endif

#else

int rcm_get_noise(const rcm_context *context, rcm_noise *noise) {
    (void)context, (void)noise;
    return RCM_E_UNSUPPORTED;
}

#if RCM_WITH_HELPERS
int rcm_measure_frame(rcm_context *context, const rcm_frame *in, rcm_noise *noise) {
    (void)context, (void)in, (void)noise;
    return RCM_E_UNSUPPORTED;
}
#endif

#endif
