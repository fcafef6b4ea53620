/* Rows on their way through a pipe's stages. */
#ifndef RCM_WALK_H
#define RCM_WALK_H

#include "pipe.h"

enum rcm_share { RCM_WHOLE_TICK, RCM_FIRST_HALF, RCM_SECOND_HALF };

/* Moves every stage on by `ticks` rows: 1, or RCM_BATCH if the rings have that much to spare. */
void rcm_walk_stages(rcm_pipe *pipe, int ticks, enum rcm_share share);

void rcm_pipe_to_opponent(const rcm_pipe *pipe, int y);

#endif
