/* The fork and average stages, between which triple stages also filter a turned twin. */
#include <string.h>

#include "lookup.h"

#if RCM_WITH_PAPER

static bool describe_twin(const uint8_t *record, int planes, rcm_traits *traits) {
    const uint8_t mask = record[RCM_FIELD_PLANES], already = traits->forked & mask;
    traits->fields = RCM_FIELD_PLANES;
    traits->planes = mask;
    traits->forked ^= mask;
    return rcm_luma_or_chroma(mask, planes) && already == (record[0] == RCM_STAGE_FORK ? 0 : mask);
}

static void run_twin(const rcm_pipe *pipe, const rcm_step *step, int y) {
    for (int plane = 0; plane < pipe->planes; plane++) {
        if (!(step->record[RCM_FIELD_PLANES] >> plane & 1)) {
            continue;
        }
        uint8_t *row = rcm_row(pipe, plane, y);
        uint8_t *twin = rcm_ring_row(pipe, pipe->twins, plane, pipe->twin_depth, y);
        if (step->record[0] == RCM_STAGE_FORK) {
            memcpy(twin, row, (size_t)pipe->width);
        } else {
            pipe->kernels->average(row, twin, pipe->width);
        }
    }
}

const rcm_stage_class rcm_twin_class = {describe_twin, NULL, NULL, run_twin};

#endif
