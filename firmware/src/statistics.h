/* A pipe's noise statistics: blocks gathered from a few rows of every band, and then summed. */
#ifndef RCM_STATISTICS_H
#define RCM_STATISTICS_H

#include "pipe.h"

/* For the frame's sums, and a band's blocks and rows. */
size_t rcm_statistics_bytes(const rcm_pipe *pipe);

void rcm_clear_statistics(const rcm_pipe *pipe);

bool rcm_wants_row(const rcm_pipe *pipe, int y);

/* Takes in row y, which is wanted and holds unfiltered opponent planes. */
void rcm_save_row(const rcm_pipe *pipe, int y);

/* A line's share of the work, after its row is saved. */
void rcm_advance_statistics(const rcm_pipe *pipe, int line);

/* Finishes the last whole band. False for a frame with no noise, or too small to measure. */
bool rcm_find_features(const rcm_pipe *pipe, int16_t *features);

#endif
