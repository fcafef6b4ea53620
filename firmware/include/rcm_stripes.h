/* Removes row and column stripes from lines, in place, before they go to rcm_push.
 *
 *     static int32_t scratch[RCM_STRIPES_SCRATCH(WIDTH)], learned[RCM_STRIPES_LEARNED(WIDTH)];
 *     rcm_stripes stripes = RCM_STRIPES_INIT(WIDTH);
 *     stripes.row = 2 * RCM_ONE, stripes.scratch = scratch;
 *     stripes.column = 3 * RCM_ONE, stripes.learned = learned;
 *
 *     for each line y of each frame:
 *         rcm_destripe(&stripes, line, y);
 *         rcm_push(context, line);
 *
 * It needs no tables and no context, and adds no latency. One rcm_stripes serves one component: a
 * gray frame, a mosaic, or one of Y, Cb, Cr, R, G and B. For one that is interleaved with others,
 * pass the address of its first sample, and set `step`.
 */
#ifndef RCM_STRIPES_H
#define RCM_STRIPES_H

#include "rcm.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The lengths of the two arrays. */
#define RCM_STRIPES_SCRATCH(width) (4 + 4 * ((width) / 16))
#define RCM_STRIPES_LEARNED(width) (2 * (width))

#define RCM_MAX_STRIPE (16384L * RCM_ONE) /* of `row` and `column` */

/* All but the first five members may change between frames. */
typedef struct rcm_stripes {
    uint32_t width;   /* in samples, from 1 to RCM_MAX_WIDTH */
    uint8_t bytes;    /* of a sample: 1, or 2 in little-endian order */
    uint8_t step;     /* bytes from one sample to the next: at least `bytes` */
    uint8_t low_bits; /* unused under a sample of two bytes, up to 8: P010 has 6 */
    uint8_t mosaic;   /* 1 for Bayer, or else 0 */
    uint16_t lowest;  /* samples at or beyond these two are clipped, and are left as they are */
    uint16_t highest;
    int32_t *scratch; /* needed with a `row`; private, and only used within a frame */
    int32_t
        *learned; /* null, or zeros at first. Begins with each column's offset, in 1/65536 of a
                     code and within 2^30, which may be saved and put back; the rest is private */
    const int16_t *columns; /* null, or each column's calibrated offset, in 1/256 of a code */
    uint32_t row;           /* the deviation of rows' offsets, in 1/256 of a code; 0 leaves them */
    uint32_t column; /* the same for the columns' offsets that are to be learned; 0 holds them */
    uint16_t gain;   /* multiplies `columns` */
} rcm_stripes;

/* For 8-bit gray. It removes nothing until members are set. */
#define RCM_STRIPES_INIT(width) {(width), 1, 1, 0, 0, 0, 255, NULL, NULL, NULL, 0, 0, RCM_ONE}

/* Takes line `y` of a frame. With a `row` or a `column`, a frame's lines must come in order from 0.
 * Errors: ARGUMENT for a member that is out of range, a `highest` that is under `lowest` or does
 * not fit a sample, a `row` without `scratch`, or a `column` without `learned`. */
RCM_API int rcm_destripe(const rcm_stripes *stripes, void *line, uint32_t y);

#ifdef __cplusplus
}
#endif

#endif
