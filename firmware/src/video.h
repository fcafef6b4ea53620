/* A context's history: the public calls, and what a frame's life asks of it. */
#ifndef RCM_VIDEO_H
#define RCM_VIDEO_H

#include "context.h"

/* The frame's lines that a band takes in from, and those that it gives out. */
typedef struct {
    int origin, top, bottom;
} rcm_band;

static inline bool rcm_is_video(const rcm_context *context) {
    return RCM_WITH_TEMPORAL && context->pipes->flags & RCM_TEMPORAL;
}

/* Before the pipes are steered. It leaves a running frame as it is. */
void rcm_read_heads(const rcm_context *context);

/* After they are steered, and before their stages are prepared. A null band is the whole frame. */
void rcm_begin_video(rcm_context *context, const rcm_band *band);

/* Before line y is unpacked: takes in the previous output's, if that is the history. */
void rcm_recall_output(const rcm_context *context, int y);

/* Before line y is packed, if the pipes end in echo stages: runs those. */
void rcm_echo_line(rcm_context *context, int y);

#endif
