/* What the diffuse and echo stages share (model/grouped.py). */
#ifndef RCM_GROUPED_H
#define RCM_GROUPED_H

#include "../stage.h"

static inline uint32_t rcm_group_weight(int32_t scale, int32_t level) {
    return (uint32_t)rcm_exp2_int16(scale - level + 11 * RCM_OCTAVE);
}

/* Repeats a row's last sample to the end of its group, and `further` beyond. */
void rcm_extend_row(uint8_t *row, int width, int further);

#endif
