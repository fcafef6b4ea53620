/* The echo stage: the finished planes take a share of the previous output, as long as they agree.
 *
 * It runs when a line is pulled, just before that line of the previous output may be overwritten.
 * Its own rows hold that line, a row for each plane. */
#include <string.h>

#include "../history.h"
#include "grouped.h"

#if RCM_WITH_ECHO

static bool describe_echo(const uint8_t *record, int planes, rcm_traits *traits) {
    (void)record;
    traits->planes = (uint8_t)((1 << planes) - 1);
    traits->table_bytes = RCM_GROUP_BINS;
    traits->state_bytes = sizeof(rcm_group_table);
    traits->scales = 1;
    traits->margin = RCM_GROUP / 2;
    traits->scratch = 1;
    traits->rows = (uint16_t)planes;
    return true;
}

/* The walk through the stages skips it. */
static bool prepare_echo(const rcm_pipe *pipe, const rcm_step *step, const rcm_stage_setup *setup) {
    rcm_group_table *table = step->state;
    const uint8_t *shares = rcm_nearest_tables(pipe, setup);
    const int32_t strength = rcm_min(pipe->recall->strength, RCM_ONE);
    table->weight = rcm_group_weight(setup->scales[0], rcm_forgiven(pipe, setup->steering->level));
    for (int bin = 0; bin < RCM_GROUP_BINS; bin++) {
        table->entries[bin] = (uint32_t)(shares[bin] * strength >> 8);
    }
    return false;
}

/* `exposed_bytes` in model/history.py. */
static void expose_bytes(const rcm_pipe *pipe, uint8_t *row) {
    const int32_t exposure = pipe->recall->exposure;
    const int32_t zero = rcm_is_chroma(pipe) ? 128 : pipe->black >> RCM_WIDE_SHIFT;
    for (int x = 0, width = exposure == RCM_ONE ? 0 : pipe->width; x < width; x++) {
        row[x] = rcm_clamp_byte(zero + (((row[x] - zero) * exposure + 128) >> 8));
    }
}

static void run_echo(const rcm_pipe *pipe, const rcm_step *step, int y) {
    const struct rcm_recall *recall = pipe->recall;
    for (int plane = rcm_is_chroma(pipe); plane < pipe->planes; plane++) {
        uint8_t *row = rcm_row(pipe, plane, y), *old = rcm_nth_row(pipe, step->rows, plane);
        if (recall->known) {
            rcm_load_bytes(pipe, plane, recall->origin + y, old);
            expose_bytes(pipe, old);
            if (pipe->flags & RCM_LIMITED_RANGE) {
                rcm_keep_legal(pipe, old, row);
            }
            rcm_extend_row(row, pipe->width, 0);
            rcm_extend_row(old, pipe->width, 0);
            pipe->kernels->grouped.echo(row, old, step->state, pipe->width);
        }
        rcm_store_bytes(pipe, plane, recall->origin + y, row);
    }
}

const rcm_stage_class rcm_echo_class = {
    .describe = describe_echo,
    .prepare = prepare_echo,
    .run = run_echo,
};

#endif
