#include "measure.h"

#include <string.h>

#include "lines.h"
#include "statistics.h"
#include "walk.h"

#if RCM_WITH_MEASURE

void rcm_reset_statistics(const rcm_context *context) {
    for (int n = 0; rcm_measures(context) && n < rcm_pipe_count(context); n++) {
        rcm_clear_statistics(&context->pipes[n]);
    }
}

/* The line is unpacked for this alone, so that measuring works the same in a bypassed frame. */
void rcm_measure_line(const rcm_context *context, const uint8_t *const line[3], int y) {
    bool unpacked = false;
    for (int n = 0; rcm_measures(context) && n < rcm_pipe_count(context); n++) {
        const rcm_pipe *pipe = &context->pipes[n];
        const int shift = rcm_shift_of(pipe), row = y >> shift;
        if (!(y & shift) && rcm_wants_row(pipe, row)) {
            if (!unpacked) {
                rcm_unpack_line(context, line, y, false);
                unpacked = true;
            }
            rcm_pipe_to_opponent(pipe, row);
            rcm_save_row(pipe, row);
        }
        rcm_advance_statistics(pipe, y);
    }
}

void rcm_report_noise(const rcm_context *context, rcm_noise *noise) {
    memset(noise, 0, sizeof *noise);
    for (int n = 0; n < rcm_pipe_count(context); n++) {
        noise->present[n] = rcm_find_features(&context->pipes[n], noise->features[n]);
    }
}

int rcm_get_noise(const rcm_context *context, rcm_noise *noise) {
    if (!rcm_is_ready(context) || !rcm_measures(context) || !noise) {
        return RCM_E_ARGUMENT;
    }
    if (context->phase != RCM_FLUSHED) {
        return RCM_E_ORDER;
    }
    rcm_report_noise(context, noise);
    return RCM_OK;
}

#else

int rcm_get_noise(const rcm_context *context, rcm_noise *noise) {
    (void)context, (void)noise;
    return RCM_E_UNSUPPORTED;
}

#endif
