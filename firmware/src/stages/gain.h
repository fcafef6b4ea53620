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
    RCM_GAIN_CONTEXT
};

typedef struct {
    const uint8_t *context_factors;
    int16_t weights[RCM_MAX_PLANES]; /* of the planes read, in turn */
    uint8_t brightness[RCM_GAIN_BINS];
    uint8_t rate;
    bool follows_brightness;
    rcm_plane_gains filtered[]; /* of the planes filtered, in turn */
} rcm_gain_state;

bool rcm_settle_gain(const rcm_pipe *pipe, const rcm_step *step, const rcm_stage_setup *setup);

#endif
