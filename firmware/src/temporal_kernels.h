/* What the temporal and motion kernels take (model/temporal.py, model/motion.py). */
#ifndef RCM_TEMPORAL_KERNELS_H
#define RCM_TEMPORAL_KERNELS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "processor.h"

enum {
    RCM_AGES = 16,
    RCM_MOST_DIFFERENCE = 8191,
    RCM_NOISE_FLOOR = 16,

    RCM_BLOCK = 16,
    RCM_COMPARED_ROWS = 12, /* every other row of the window around a block */
    RCM_COMPARED_WIDTH = 32,
    RCM_COARSE_ROWS = 6,
    RCM_COARSE_WIDTH = 4, /* half a window, which it shares with the next block */
    RCM_COARSE_STEPS = 8  /* each way */
};

/* One plane's row: its difference is blurred, and both are added to the mismatch. */
typedef struct {
    const int16_t *differences[3]; /* above, at and below, with one more sample at each end */
    int16_t *blur;
    int16_t *mismatch;      /* up to 255 */
    const int16_t *weights; /* of the difference, and of its blur */
    bool adds;              /* false for the first plane */
} rcm_blurring;

/* A row's new ages, and the calm that follows from them. */
typedef struct {
    const uint8_t *old; /* only their low four bits count */
    const uint8_t *bins;
    const int16_t *luma;
    const uint8_t *table; /* by old age and then bin; entries are under RCM_AGES */
    const uint8_t *calms;
    const int8_t *calm_shifts; /* by luma */
    uint8_t *ages, *calm;
#if RCM_BINNED_CALM
    int dropped_bits; /* of the calm */
#endif
} rcm_ageing;

typedef struct {
    int16_t *row;
    const int16_t *difference, *blur;
    const uint8_t *ages;
    const uint8_t *shares, *low_shares; /* by age, in 1/256; the second is taken back */
    int16_t slack;
} rcm_blending;

/* One block's row, between samples. Each `shares` is of the first, third and fourth tap, in Q15. */
typedef struct {
    const int16_t *rows[4]; /* from the column before the block's; 32 samples can be read */
    const int16_t *down, *across;
} rcm_interpolation;

/* From every plane's differences to a row of excess, with the blurs left on the way. */
typedef struct {
    const int16_t *differences[3]; /* of plane 0, as in rcm_blurring */
    int16_t *blur;
    ptrdiff_t plane_step;   /* from one plane's rows to the next's, in samples */
    const int16_t *weights; /* two for plane 0, and two for the others */
    const int16_t *luma;
    const uint8_t *brightness;
    const uint8_t *ahead; /* a row of the history to bring into the cache meanwhile, or null */
    int planes;
} rcm_mismatching;

/* Where a block comes from: rows below the wanted one, and bytes along a plane's row. */
typedef struct {
    int32_t row, at;         /* of the sample that the quarters lead on from */
    int32_t age_row, age_at; /* of the nearest age */
    uint8_t down, across;    /* in quarters */
} rcm_source;

/* One plane's row of the history, to be moved block by block. */
typedef struct {
    const uint8_t *const *rows; /* the window's, above and below the one that is wanted */
    ptrdiff_t offset;           /* from each to the plane's first sample, in bytes */
    const rcm_source *sources;  /* for each block */
    const int16_t (*shares)[4]; /* by quarter: three as in rcm_interpolation, and padding */
} rcm_moving;

typedef struct {
    int y, x;
} rcm_vector;

typedef int32_t rcm_comparison(const uint8_t *const *now, const uint8_t *const *old, int now_x,
                               int old_x);

typedef struct {
    /* Row kernels. */
    void (*differ)(int16_t *out, const int16_t *old, const int16_t *now, int count);
    void (*blur)(const rcm_blurring *at, int count);
    void (*excess)(uint8_t *out, const int16_t *mismatch, const int16_t *luma,
                   const uint8_t *brightness, int count);
    void (*advance_ages)(const rcm_ageing *at, int count);
    void (*blend)(const rcm_blending *at, int count);
#if RCM_WITH_MOTION
    /* `rows` are above, at and below, with one more sample at each end. */
    void (*soften)(uint8_t *out, const uint8_t *const rows[3], int count);
    /* Block kernels. Costs are sums of absolute differences; these lie by step down and then
     * across, where `old` has RCM_COARSE_STEPS - 1 more rows, and 16 samples can be read. */
    void (*coarse_costs)(uint16_t *costs, const uint8_t *const *now, const uint8_t *const *old,
                         int now_x, int old_x);
    rcm_comparison *compare_window; /* every other row */
    rcm_comparison *compare_block;
    void (*interpolate)(int16_t *out, const rcm_interpolation *from);
#endif
} rcm_temporal_kernels;

#endif
