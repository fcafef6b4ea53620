/* The gain stage's record, and its integers for one frame. */
#ifndef RCM_GAIN_H
#define RCM_GAIN_H

#include "../stage.h"

enum {
    RCM_GAIN_DY = 1,
    RCM_GAIN_DX,
    RCM_GAIN_ORDER,
    RCM_GAIN_SPREAD,
    RCM_GAIN_READS,
    RCM_GAIN_FILTERS,
    RCM_GAIN_CARRY
};

typedef struct {
    /* The kernels' arguments. Only their rows change within a frame. */
    rcm_activity activity;
    rcm_smoothing smoothing;
    rcm_exchange exchange;
#if RCM_FUSED
    rcm_gain_row whole;
    bool skips_bins; /* that kernel finds them itself */
#endif
    int dy, dx, flux_depth;
    int left, width, below; /* of the differences inside the frame, and the rows that they span */
    int middle;             /* the column in the middle of the leftmost */
    int reads, filters, first_plane; /* of those filtered */
    uint8_t *first_ring, *flux_ring; /* that plane's */
    bool updates_carry;
    int16_t weights[RCM_MAX_PLANES]; /* of the planes read, in turn */
    uint8_t brightness[RCM_GAIN_BINS];
    rcm_plane_gains filtered[]; /* of the groups filtered, in turn */
} rcm_gain_state;

/* The planes that use the table of gains of the plane before: 2, where 1 is filtered too. */
static inline int rcm_group_followers(int filters) {
    return filters & filters << 1 & 4;
}

/* The planes that have a table of their own. */
static inline int rcm_group_leaders(int filters) {
    return filters & ~rcm_group_followers(filters);
}

/* Once the stage is ready for a frame. */
static inline bool rcm_gain_uses_luma(const rcm_gain_state *state) {
    return (state->reads | state->filters) & 1 || state->activity.brightness;
}

/* After smoothing, the top row has become the bottom one. */
RCM_INLINE void rcm_rotate_rows(rcm_smoothing *from, int spread) {
    uint8_t *row = from->rows[0];
    RCM_UNROLL_ROOMY for (int n = 2 * spread - 1; n >= 0; n--) {
        uint8_t *lower = from->rows[n];
        from->rows[n] = row;
        row = lower;
    }
}

/* The logarithm for a bin of luma, from the three scales at the knots; and the factor for that. */
int32_t rcm_by_brightness(const int16_t *scales, int bin);

static inline uint8_t rcm_factor_of(int32_t logarithm) {
    return rcm_clamp_byte(rcm_exp2(logarithm + 5 * RCM_OCTAVE));
}

void rcm_settle_gain(const rcm_pipe *pipe, const rcm_step *step, const rcm_stage_setup *setup);

#endif
