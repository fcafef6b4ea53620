/* A pipe's part of the caller's history: a head, the flicker of its cells, and then its rows.
 *
 * Rows are numbered as in the whole frame, also in a band. They are read in order into a window,
 * and each is written after it was read, so the history before and after may be the same memory. */
#ifndef RCM_HISTORY_H
#define RCM_HISTORY_H

#include "recall.h"

enum {
    RCM_SEARCH_LEAD = 15, /* rows by which the search for a row of blocks begins early */
    RCM_MOTION_LAG = 20 + RCM_SEARCH_LEAD, /* it looks 20 rows below a block's first */
    RCM_WINDOW_ROWS = 71,                  /* with motion */
    RCM_WINDOW_PAD = 32, /* samples before a window's row; twice as many follow it */
    RCM_CELL_WIDTH = 64,
    RCM_CELL_PERIOD = 8,
    RCM_CELL_ROW = 4
};

#if RCM_WITH_TEMPORAL
static inline int rcm_cell_count(const rcm_pipe *pipe, int height) {
    return (height + RCM_CELL_PERIOD - 1 - RCM_CELL_ROW) / RCM_CELL_PERIOD *
           (pipe->width / RCM_CELL_WIDTH);
}

static inline int rcm_window_stride(const rcm_pipe *pipe) {
    return (pipe->width + 31) / 32 * 32 + 3 * RCM_WINDOW_PAD;
}

/* For the struct and its window, and then to build them in that memory. */
size_t rcm_recall_bytes(const rcm_pipe *pipe);
void rcm_build_recall(rcm_pipe *pipe, void *memory);

/* Of the caller's memory. */
size_t rcm_history_part_bytes(const rcm_pipe *pipe, int height);

/* Reads the head, before the frame is steered. It leaves a running frame as it is. */
void rcm_read_head(const rcm_pipe *pipe, const uint8_t *before, int height);

/* Once the frame is steered and the struct filled in. */
void rcm_begin_history(const rcm_pipe *pipe);

/* Brings every row up to y into the window. */
void rcm_load_history(const rcm_pipe *pipe, int y);

#if RCM_FUSED
/* A plane of row y in the caller's memory, before and after. The first is null if there is no
 * such row, and the second if it is not the band's. */
const uint8_t *rcm_plane_before(const rcm_pipe *pipe, int plane, int y);
uint8_t *rcm_plane_after(const rcm_pipe *pipe, int plane, int y);

/* Whether the window would hold a mere copy of each row. */
static inline bool rcm_recalls_unchanged(const rcm_pipe *pipe) {
    const struct rcm_recall *recall = pipe->recall;
    return recall->before && recall->exposure == RCM_ONE && !recall->motion && !pipe->bayer;
}
#endif

/* Takes row y of the previous output, which lies in the pipe's rings as opponent planes. */
void rcm_load_output(const rcm_pipe *pipe, int y);

/* For a mosaic, that is in two steps: a line's raw samples, whose planes begin at `first`; and once
 * a row is whole, each of its halves in turn, numbered as its lines are. */
void rcm_load_sites(const rcm_pipe *pipe, int first, int y);
void rcm_stabilise_output(const rcm_pipe *pipe, int half_row);

/* A plane of a row in the window. The last plane is the ages, as bytes. */
int16_t *rcm_window_row(const rcm_pipe *pipe, int plane, int y);

static inline uint8_t *rcm_window_ages(const rcm_pipe *pipe, int y) {
    return (uint8_t *)rcm_window_row(pipe, pipe->planes, y) - RCM_WINDOW_PAD;
}

/* These write row y, if it is the band's. The ages come last. */
void rcm_store_plane(const rcm_pipe *pipe, int plane, int y, const int16_t *samples);
void rcm_store_flicker(const rcm_pipe *pipe, int y, const int16_t *difference, const uint8_t *old);
void rcm_store_ages(const rcm_pipe *pipe, int y, const uint8_t *ages);

/* An echo's history is just its planes of bytes. Where it is the previous output, these do nothing.
 */
void rcm_load_bytes(const rcm_pipe *pipe, int plane, int y, uint8_t *bytes);
void rcm_store_bytes(const rcm_pipe *pipe, int plane, int y, const uint8_t *bytes);

/* A strength over 1 forgives more mismatch, as a higher level would. */
static inline int32_t rcm_forgiven(const rcm_pipe *pipe, int32_t level) {
    return level + rcm_max(rcm_log2((uint32_t)pipe->recall->strength) - 8 * RCM_OCTAVE, 0);
}

/* Repeats a row's ends into its padding. */
void rcm_pad_bytes(const rcm_pipe *pipe, uint8_t *row);

#endif
#endif
