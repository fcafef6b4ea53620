#include "pipe.h"

void *rcm_ring_row(const rcm_pipe *pipe, uint8_t *rows, int ring, int depth, int y) {
    return rcm_nth_row(pipe, rows, ring * depth + (int)((unsigned)y % (unsigned)depth));
}

void *rcm_row(const rcm_pipe *pipe, int plane, int y) {
    return rcm_ring_row(pipe, pipe->rings, plane, pipe->depth, y);
}

void rcm_keep_legal(const rcm_pipe *pipe, void *row, const void *before) {
    const int width = pipe->width, top = rcm_is_chroma(pipe) ? 240 : 235;
    if (rcm_is_wide(pipe)) {
        int16_t *samples = row;
        const int16_t *old = before;
        for (int x = 0; x < width; x++) {
            samples[x] = (int16_t)rcm_clamp(samples[x], rcm_min(old[x], 16 << RCM_WIDE_SHIFT),
                                            rcm_max(old[x], top << RCM_WIDE_SHIFT));
        }
        return;
    }
    uint8_t *samples = row;
    const uint8_t *old = before;
    for (int x = 0; x < width; x++) {
        samples[x] = (uint8_t)rcm_clamp(samples[x], rcm_min(old[x], 16), rcm_max(old[x], top));
    }
}
