/* A context's history: the public calls, and what a frame's life asks of it. */
#ifndef RCM_VIDEO_H
#define RCM_VIDEO_H

#include "context.h"

static inline bool rcm_is_video(const rcm_context *context) {
    return RCM_WITH_TEMPORAL && context->pipes->flags & RCM_TEMPORAL;
}

/* Before the pipes are steered. It leaves a running frame as it is. */
void rcm_read_heads(const rcm_context *context);

/* After they are steered, and before their stages are prepared. */
void rcm_begin_video(rcm_context *context);

/* Before line y is unpacked: takes in the previous output's, if that is the history. */
void rcm_recall_output(const rcm_context *context, int y);

/* Before line y is packed, if the pipes end in echo stages: runs those. */
void rcm_echo_line(rcm_context *context, int y);

#endif
