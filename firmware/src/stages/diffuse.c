/* The diffuse stage: neighbours trade a quarter of their difference, up to a limit.
 *
 * Its own rows are, for each plane, a ring of the fluxes that the rows above handed down. */
#include <string.h>

#include "grouped.h"
#include "lookup.h"

#if RCM_WITH_GROUPED

enum { DIFFUSE_DY = RCM_FIELD_PLANES + 1, DIFFUSE_DX, MOST_FLUX = 63 };

void rcm_extend_row(uint8_t *row, int width, int further) {
    for (int x = width; x < ((width + RCM_GROUP - 1) & -RCM_GROUP) + further; x++) {
        row[x] = row[width - 1];
    }
}

static bool describe_diffuse(const uint8_t *record, int planes, rcm_traits *traits) {
    const uint8_t dy = record[DIFFUSE_DY], dx = record[DIFFUSE_DX];
    traits->fields = DIFFUSE_DX;
    traits->planes = record[RCM_FIELD_PLANES];
    traits->table_bytes = RCM_GROUP_BINS;
    traits->state_bytes = sizeof(rcm_group_table);
    traits->scales = 2;
    traits->reach = dy;
    traits->margin = (uint8_t)(RCM_GROUP / 2 + dx); /* rows are padded to half a group anyway */
    traits->scratch = 1;
    traits->rows = (uint16_t)(dy * rcm_count_planes(traits->planes));
    return rcm_luma_or_chroma(traits->planes, planes) && !dy != !dx && dy + dx <= RCM_MAX_OFFSET &&
           !traits->forked;
}

static bool prepare_diffuse(const rcm_pipe *pipe, const rcm_step *step,
                            const rcm_stage_setup *setup) {
    rcm_group_table *table = step->state;
    const int32_t level = rcm_level_of(setup->steering, step->record[RCM_FIELD_PLANES]);
    const uint8_t *codes = rcm_nearest_tables(pipe, setup);
    table->weight = rcm_group_weight(setup->scales[0], level);
    for (int bin = 0; bin < RCM_GROUP_BINS; bin++) {
        const int32_t limit = rcm_exp2(16 * (codes[bin] - 128) + setup->scales[1] + level);
        table->entries[bin] = (uint32_t)(127 - 2 * rcm_min(limit, MOST_FLUX)) * 0x01010101u;
    }
    return true;
}

static void run_diffuse(const rcm_pipe *pipe, const rcm_step *step, int y) {
    const rcm_grouped_kernels *kernels = &pipe->kernels->grouped;
    const int dy = step->record[DIFFUSE_DY], dx = step->record[DIFFUSE_DX], width = pipe->width;
    for (int plane = 0, ring = 0, mask = step->record[RCM_FIELD_PLANES]; mask;
         plane++, mask >>= 1) {
        if (!(mask & 1)) {
            continue;
        }
        uint8_t *row = rcm_row(pipe, plane, y);
        rcm_extend_row(row, width, dx);
        if (dx) {
            memset(pipe->scratch - dx, RCM_NO_FLUX, (size_t)dx);
            kernels->diffuse_across(row, dx, pipe->scratch, step->state, width);
            continue;
        }
        uint8_t *below = y + dy < pipe->rows ? rcm_row(pipe, plane, y + dy) : row;
        uint8_t *flux = rcm_ring_row(pipe, step->rows, ring++, dy, y);
        rcm_extend_row(below, width, 0);
        if (y < dy) {
            memset(flux, RCM_NO_FLUX, (size_t)((width + RCM_GROUP - 1) & -RCM_GROUP));
        }
        kernels->diffuse_down(row, below, flux, step->state, width);
    }
}

const rcm_stage_class rcm_diffuse_class = {
    .describe = describe_diffuse,
    .prepare = prepare_diffuse,
    .run = run_diffuse,
};

#endif
