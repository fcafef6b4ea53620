/* A mosaic's lines on their way through its pipe. */
#ifndef RCM_MOSAIC_H
#define RCM_MOSAIC_H

#include "context.h"

/* Line y's share of the work. */
void rcm_walk_mosaic(const rcm_context *context, int y);

#endif
