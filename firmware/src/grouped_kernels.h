/* The loops of model/grouped.py. They work on whole groups, so rows must be extended to those. */
#ifndef RCM_GROUPED_KERNELS_H
#define RCM_GROUPED_KERNELS_H

#include <stdint.h>

enum { RCM_GROUP = 8, RCM_GROUP_BINS = 16, RCM_GROUP_SHIFT = 12 };
enum { RCM_NO_FLUX = 64 }; /* fluxes are stored as bytes about this */

/* An echo's entry is its share. A diffusion's has 127 - 2 * limit in each byte: how far from 0 and
 * from 255 the half of a difference is kept, about 127. */
typedef struct {
    uint32_t entries[RCM_GROUP_BINS];
    uint32_t weight;
} rcm_group_table;

typedef struct {
    /* `flux` has what the row above handed down, and gets what this one does. */
    void (*diffuse_down)(uint8_t *row, const uint8_t *below, uint8_t *flux,
                         const rcm_group_table *table, int count);
    /* `flux` is scratch, with `distance` bytes of RCM_NO_FLUX before it. */
    void (*diffuse_across)(uint8_t *row, int distance, uint8_t *flux, const rcm_group_table *table,
                           int count);
    void (*echo)(uint8_t *row, const uint8_t *old, const rcm_group_table *table, int count);
} rcm_grouped_kernels;

void rcm_plain_grouped_kernels(rcm_grouped_kernels *kernels);

#endif
