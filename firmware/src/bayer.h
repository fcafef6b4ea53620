/* Raw mosaics: defective pixels, and the curve that makes their noise uniform (model/bayer.py). */
#ifndef RCM_BAYER_H
#define RCM_BAYER_H

#include "steer.h"

enum { RCM_CURVE_SEGMENTS = 32 };

/* One straight piece of the way back: base + (stable * span + offset) / 512, before rounding. */
typedef struct {
    int32_t offset;
    int16_t span, base;
} rcm_piece;

struct rcm_bayer {
    uint8_t *saved; /* two unrepaired rows of each plane */
    int32_t black, shift, sigma;
    int32_t slopes[RCM_CURVE_SEGMENTS];       /* stabilised value a code, in Q12 */
    int16_t knots[RCM_CURVE_SEGMENTS + 1];    /* the signal at each 512th stabilised value */
    rcm_piece pieces[2 * RCM_CURVE_SEGMENTS]; /* the first half is for values below zero */
#if RCM_WITH_TEMPORAL
    int16_t old_knots[RCM_CURVE_SEGMENTS + 1]; /* those of the history */
#endif
    int16_t stable[]; /* by raw code, if there are few enough */
};

/* How many codes have an entry in `stable`: all, up to 12 bits. */
int rcm_tabled_codes(const rcm_pipe *pipe);

/* Steers the pipe and, if that succeeds, builds the frame's curve. */
int rcm_bayer_start(const rcm_pipe *pipe, const rcm_controls *controls, int bits,
                    rcm_steering *steering);

/* Repairs the two planes that a line fills, once two more have come or the frame has ended.
 * `lines` have come so far, and `order` counts from RCM_BAYER_RGGB. */
void rcm_bayer_repair(const rcm_pipe *pipe, int order, int line, int lines);

/* Brings a row of the history, whose planes lie `step` samples apart, to this frame's exposure and
 * curve: `exposed_mosaic` in model/history.py. */
void rcm_bayer_expose(const rcm_pipe *pipe, int16_t *row, ptrdiff_t step, int32_t exposure);

/* Raw samples to stabilised opponent planes, and back: in the left half of a row, or the right.
 * `step` is from one plane to the next, in samples. */
void rcm_bayer_stabilise(const rcm_pipe *pipe, int16_t *row, ptrdiff_t step, int half);
void rcm_bayer_restore(const rcm_pipe *pipe, int16_t *row, ptrdiff_t step, int half);

#endif
