/* Plain C: the loops of model/grouped.py. */
#include <stdbool.h>
#include <string.h>

#include "../fixed.h"
#include "../kernels.h"

#if RCM_WITH_GROUPED
static uint32_t group_entry(const rcm_group_table *table, const uint8_t *first,
                            const uint8_t *second) {
    int32_t sum = 0;
    RCM_KEEP_LOOP
    for (int x = 0; x < RCM_GROUP; x++) {
        sum += rcm_abs(first[x] - second[x]);
    }
    const int32_t bin = sum * (int32_t)table->weight >> RCM_GROUP_SHIFT;
    return table->entries[rcm_min(bin, RCM_GROUP_BINS - 1)];
}

/* A `distance` of 0 means down. Copies of a group spare compilers the fear of overlaps. */
static void diffuse_groups(uint8_t *row, const uint8_t *next, uint8_t *flux,
                           const rcm_group_table *table, int count, int distance) {
    for (int x = 0; x < count; x += RCM_GROUP) {
        const int32_t limit = (127 - (uint8_t)group_entry(table, row + x, next + x)) / 2;
        uint8_t taken[RCM_GROUP], given[RCM_GROUP];
        RCM_KEEP_LOOP
        for (int n = 0; n < RCM_GROUP; n++) {
            const int32_t quarter = (next[x + n] - row[x + n] + 1) >> 2;
            taken[n] = (uint8_t)(RCM_NO_FLUX + rcm_clamp(quarter, -limit, limit));
        }
        if (distance) {
            memcpy(flux + x, taken, RCM_GROUP);
        }
        memcpy(given, flux + x - distance, RCM_GROUP);
        memcpy(flux + x, taken, RCM_GROUP);
        RCM_KEEP_LOOP
        for (int n = 0; n < RCM_GROUP; n++) {
            row[x + n] = (uint8_t)(row[x + n] + taken[n] - given[n]);
        }
    }
}

static void diffuse_down(uint8_t *row, const uint8_t *below, uint8_t *flux,
                         const rcm_group_table *table, int count) {
    diffuse_groups(row, below, flux, table, count, 0);
}

static void diffuse_across(uint8_t *row, int distance, uint8_t *flux, const rcm_group_table *table,
                           int count) {
    diffuse_groups(row, row + distance, flux, table, count, distance);
}

static void echo_groups(uint8_t *RCM_RESTRICT row, const uint8_t *RCM_RESTRICT old,
                        const rcm_group_table *table, int count) {
    for (; count > 0; count -= RCM_GROUP, row += RCM_GROUP, old += RCM_GROUP) {
        const uint8_t share = (uint8_t)group_entry(table, row, old);
        RCM_KEEP_LOOP
        for (int n = 0; n < RCM_GROUP; n++) {
            row[n] = (uint8_t)((uint16_t)(row[n] * 256 + (old[n] - row[n]) * share + 128) >> 8);
        }
    }
}

void rcm_plain_grouped_kernels(rcm_grouped_kernels *kernels) {
    kernels->diffuse_down = diffuse_down;
    kernels->diffuse_across = diffuse_across;
    kernels->echo = echo_groups;
}
#endif
