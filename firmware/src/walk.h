/* Rows on their way through a pipe's stages. */
#ifndef RCM_WALK_H
#define RCM_WALK_H

#include "pipe.h"

/* Line y's share of a tick: all of it, or half if a row stands for two lines. `arrived` is false
 * beyond the frame's end. */
void rcm_walk_line(rcm_pipe *pipe, int y, bool arrived);

/* RCM_BATCH lines' worth of ticks, if the rings have that much to spare. The caller counts rows. */
void rcm_walk_batch(rcm_pipe *pipe);

void rcm_pipe_to_opponent(const rcm_pipe *pipe, int y);

#endif
