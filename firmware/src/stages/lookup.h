/* What the conditional-means stages share: a compander, followed by corrections. */
#ifndef RCM_LOOKUP_H
#define RCM_LOOKUP_H

#include "../stage.h"

/* Fields of their records. An rgb stage has no planes, and so starts one byte earlier. */
enum { RCM_FIELD_PLANES = 1, RCM_FIELD_LAST_BIN, RCM_FIELD_CENTRE_BITS };

typedef struct {
    uint8_t last_bin, centre_bits;
    uint16_t lines; /* of one centre bin's table */
} rcm_lookup_shape;

static inline uint32_t rcm_correction_count(rcm_lookup_shape shape) {
    return (shape.lines * (shape.last_bin + 1u)) << (shape.centre_bits & 15);
}

static inline bool rcm_luma_or_chroma(int mask, int planes) {
    return mask == 1 || (RCM_MAX_PLANES > 1 && planes == RCM_COLOUR_PLANES && mask && !(mask & ~6));
}

static inline int32_t rcm_level_of(const rcm_steering *steering, int mask) {
    return RCM_MAX_PLANES == 1 || mask == 1 ? steering->luma : steering->chroma;
}

bool rcm_valid_compander(const uint8_t *tables, int last_bin);

/* The stage's tables at a level, in place or interpolated into `room`; null to skip the stage. */
const uint8_t *rcm_tables_at(const rcm_pipe *pipe, const rcm_stage_setup *setup, int32_t level,
                             uint32_t header_bytes, uint8_t *room);

void rcm_bind_lookup(rcm_lookup *lookup, rcm_lookup_shape shape, const uint8_t *compander,
                     const uint8_t *corrections);

#endif
