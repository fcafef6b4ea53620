/* What a pipe knows of its history during one frame. */
#ifndef RCM_RECALL_H
#define RCM_RECALL_H

#include "pipe.h"

enum { RCM_HEAD_VALUES = 33 };

#if RCM_WITH_TEMPORAL
typedef struct {
    uint32_t signature; /* of the geometry; anything else is no history */
    int16_t last_level, level;
    int16_t values[RCM_HEAD_VALUES]; /* smoothed features, or the knots of a mosaic's curve */
    uint8_t tracked;                 /* the features and levels hold */
    uint8_t has_rows, has_cells;
} rcm_history_head;

struct rcm_recall {
    bool known;            /* there are rows to recall */
    bool tracked;          /* the noise is measured, so flicker is wanted */
    const uint8_t *before; /* null if there is none */
    uint8_t *after;        /* null if the history is the previous output */
    int height;            /* in rows */
    int origin;            /* the frame's row that is the pipe's first */
    int top, bottom;       /* the rows that are this band's to write */
    int strength, exposure;
    int loaded;           /* the next row to enter the window */
    const uint8_t *cells; /* of before */
    int cell_count;
    int window_rows, window_stride; /* the stride is in samples */
    uint8_t *window;
    struct rcm_motion *motion;         /* null unless it is searched for */
    rcm_history_head was, is;          /* of before and after */
    int16_t features[RCM_HEAD_VALUES]; /* to steer by */
};
#endif
#endif
