#ifndef RCM_CONTEXT_H
#define RCM_CONTEXT_H

#include "formats.h"
#include "pipe.h"

/* An unlikely value, so that memory which never saw rcm_init is refused. */
enum { RCM_BUILT = 0x52434D00 };

enum rcm_phase { RCM_IDLE, RCM_RUNNING, RCM_FLUSHED };

/* Lines by which stabilising and restoring delay a mosaic, beyond what its pipe does. */
enum { RCM_MOSAIC_DELAY = 3 };

enum { RCM_MAX_PIPES = 1 + RCM_WITH_YUV, RCM_MAX_LINES = 1 << 30 };

/* The frame's lines that a band takes in from, and those that it gives out. */
typedef struct {
    int origin, top, bottom;
} rcm_band;

struct rcm_context {
    uint32_t built;
    uint8_t phase, format, bits;
    bool has_chroma_pipe;
    int width;
    int latency, pushed, walked, pulled; /* in lines */
    rcm_pipe *pipes;
#if RCM_WITH_RGB
    uint8_t *fourth; /* a ring of 32-bit pixels' fourth bytes, on their way from input to output */
#endif
#if RCM_WITH_GAIN
    int32_t black, span; /* from rcm_set_range; a span of 0 is the depth's whole range */
#endif
#if RCM_WITH_TEMPORAL
    rcm_history history; /* of no height until it is set */
    rcm_frame output;    /* a copy of the history's */
#endif
#if RCM_WITH_TEMPORAL || RCM_WITH_HELPERS
    rcm_band band; /* under way; a stream's has no bottom */
#endif
    rcm_kernels kernels;
};

static inline bool rcm_is_ready(const rcm_context *context) {
    return context && context->built == RCM_BUILT;
}

/* Whether a frame has begun and has lines yet to come out. */
static inline bool rcm_is_midway(const rcm_context *context) {
    return context->phase == RCM_RUNNING ||
           (context->phase == RCM_FLUSHED && context->pulled < context->pushed);
}

static inline int rcm_pipe_count(const rcm_context *context) {
    return 1 + (RCM_WITH_YUV && context->has_chroma_pipe);
}

/* The highest sample of that depth, in 14 bits. */
static inline int16_t rcm_full_white(int bits) {
    return (int16_t)((1 << 14) - (1 << 14 >> bits));
}

/* Whether whole frames go through in batches of rows. */
static inline bool rcm_batches(const rcm_pipe *pipe, int format) {
    return RCM_BATCHES && pipe->wide && !rcm_is_bayer(format) && !(pipe->flags & RCM_FROM_OUTPUT);
}

#endif
