/* The temporal stage's integers for one frame, which the Verilog core's driver reads too. */
#ifndef RCM_TEMPORAL_H
#define RCM_TEMPORAL_H

#include "../stage.h"

#if RCM_WITH_TEMPORAL
typedef struct {
    uint8_t table[RCM_AGES * RCM_GAIN_BINS];
    uint8_t brightness[RCM_GAIN_BINS];
    int8_t calm_shifts[RCM_GAIN_BINS];
    int16_t weights[4];
    const uint8_t *by_age;
    rcm_smoothing passes[2];
} temporal_state;
#endif

#endif
