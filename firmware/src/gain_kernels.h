/* What the gain, bias and tone kernels take (model/gain.py, bias.py and tone.py). */
#ifndef RCM_GAIN_KERNELS_H
#define RCM_GAIN_KERNELS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "processor.h"

enum {
    RCM_GAIN_BINS = 16,
    RCM_NO_BIN = RCM_GAIN_BINS, /* for a column whose difference would leave the frame */
    RCM_UNIT_FACTOR = 32,
    RCM_FULL_RATE = 64,
    RCM_MAX_SPREAD = 3,
    RCM_KNOTS = 16,
    RCM_WHOLE_ROW_REACH = 8 /* the longest difference along a row that gain_row takes */
};

/* One row of activity, before smoothing. */
typedef struct {
    const int16_t *first[4]; /* the first tap, in each plane that is read */
    ptrdiff_t steps[2];      /* from there to the second and third taps, in samples */
    const int16_t *weights;
    const int16_t *luma;
    const uint8_t *brightness; /* factors by luma; null if all are RCM_UNIT_FACTOR */
    const uint8_t *carry;      /* null if the stage has none */
    const uint8_t *carry_factors;
#if RCM_BINNED_CALM
    const uint8_t *calm; /* unless null, the bins of brightness, in place of luma's */
#endif
    int planes, order;
} rcm_activity;

/* Smoothing, from a new row of activity to the bins of the row `spread` above it. */
typedef struct {
    const uint8_t *activity; /* with `spread` zeros on each side */
    uint8_t *carry;          /* null unless the stage updates it */
    int spread, rate;
    /* The 2 * spread rows above, smoothed along themselves, from the top. The first is replaced
     * by the new row. */
    uint8_t *rows[2 * RCM_MAX_SPREAD];
} rcm_smoothing;

typedef struct {
    int16_t limit;
    int16_t gains[RCM_NO_BIN + 1]; /* in Q15; the last is 0 */
} rcm_plane_gains;

/* One plane's row: its flux is made and stored, and its share of older flux applied. */
typedef struct {
    int16_t *row;
    const int16_t *taps[2]; /* the second and third */
    const uint8_t *bins;
    int16_t *flux;
    /* The flux of the differences whose second and third tap a sample is. The oldest may be
     * `flux` itself, about to be replaced; with `across`, all lie just left of it. */
    const int16_t *older[2];
    const rcm_plane_gains *gains;
    int order;
    bool across;
} rcm_exchange;

/* A row of a stage that filters plane 0, planes 1 and 2, or all three. Along a row, the flux is
 * scratch, with a row for each plane, and so are the margins of the planes' rows. */
typedef struct {
    const rcm_exchange *exchange; /* of the first plane; chroma's gains follow those of plane 0 */
    /* If given, the bins come from it, unsmoothed: see rcm_row_finds_bins. */
    const rcm_activity *activity;
    ptrdiff_t plane_step, flux_step; /* from one plane's rows to the next's, in samples */
    int planes;
    int left, width; /* of the differences inside the frame */
} rcm_gain_row;

/* Whether gain_row takes an unsmoothed stage's activity, given its masks of planes. */
static inline bool rcm_row_finds_bins(int reads, int filters, int order, bool slants, bool carry) {
    if (RCM_MASKS) {
        return reads == filters || (reads == 1 && filters == 7);
    }
    return (reads == 1 || (reads == 7 && filters == 6)) && order == 1 && !slants && !carry;
}

/* One end of the tone curve: a parabola that begins at `start` and runs `reach` outward. */
typedef struct {
    int16_t start, reach, shift, push;
} rcm_toe;

/* One colour's bias, in quarters of an 8-bit code, at every 16th code. The last is always 0. */
typedef struct {
    int8_t at[RCM_KNOTS + 1];
} rcm_knots;

/* The final stages that write_rgb applies on the way out, in this order. Either may be null. */
typedef struct {
    const rcm_knots *curves;
    const rcm_toe *toes;
} rcm_finish;

#endif
