/* Block motion, which brings the history into line with the frame (model/motion.py). */
#ifndef RCM_MOTION_H
#define RCM_MOTION_H

#include "history.h"

size_t rcm_motion_bytes(const rcm_pipe *pipe);

/* `noise` is luma's, in 1/16 of an 8-bit code. */
void rcm_begin_motion(const rcm_pipe *pipe, int32_t noise);

/* Readies the vectors and the window for row y of the frame, and does a share of the search for
 * the rows below. Rows come in order, from RCM_MOTION_LAG above the pipe's first. */
void rcm_follow_motion(const rcm_pipe *pipe, int y);

/* Takes on half of the next call's share of the search, for a line that has no row of its own. */
void rcm_search_further(const rcm_pipe *pipe);

/* That row of the history, moved: a plane's difference from `now`, and the ages. */
void rcm_differ_moved(const rcm_pipe *pipe, int plane, int y, const int16_t *now, int16_t *out);
void rcm_move_ages(const rcm_pipe *pipe, int y, uint8_t *ages);

#endif
