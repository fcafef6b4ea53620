/* The triple stage: a sample and its neighbours on either side along one direction. */
#include <string.h>

#include "lookup.h"

#if RCM_WITH_TRIPLE

enum { TRIPLE_DY = 4, TRIPLE_DX };
enum { MOST_SIGNED_BINS = 15 };

typedef struct {
    int dy, dx;
} direction;

static rcm_lookup_shape triple_shape(const uint8_t *record) {
    const uint8_t last_bin = record[RCM_FIELD_LAST_BIN];
    return (rcm_lookup_shape){last_bin, record[RCM_FIELD_CENTRE_BITS], (uint16_t)(last_bin + 1)};
}

/* Room for a small table's signed corrections, in whole words. */
static int signed_table_bytes(const uint8_t *record) {
    const int bins = record[RCM_FIELD_LAST_BIN] + 1;
    return record[RCM_FIELD_CENTRE_BITS] || bins > MOST_SIGNED_BINS ? 0 : (bins * bins + 3) & ~3;
}

/* Four bytes at a time, since this is most of tiny's start. Bins are too small to carry. */
static void sign_corrections(rcm_lookup *lookup, int8_t *room) {
    const uint32_t each_byte = 0x01010101, sums = (lookup->bins - 1u) * each_byte;
    const uint8_t *up = lookup->compander, *down = up + 1, *end = up + 256;
    uint32_t word, mirror;
    do {
        RCM_ADVANCE(down, -4);
        memcpy(&mirror, down, 4);
        memcpy(&word, up, 4);
        RCM_ADVANCE(up, 4);
        mirror = mirror << 24 | (mirror & 0xFF00) << 8 | (mirror >> 8 & 0xFF00) | mirror >> 24;
        if (word + mirror != sums) {
            return;
        }
    } while (up < end);
    const size_t size = (size_t)lookup->bins * lookup->bins;
    memcpy(room, lookup->corrections, size);
    for (int8_t *at = room; at < room + size; at += 4) {
        memcpy(&word, at, 4);
        word ^= 128 * each_byte;
        memcpy(at, &word, 4);
    }
    lookup->signed_corrections = room;
}

static direction offset_of(const uint8_t *record, bool turned) {
    const int dy = record[TRIPLE_DY], dx = (int8_t)record[TRIPLE_DX];
    return !turned ? (direction){dy, dx} : dx > 0 ? (direction){dx, -dy} : (direction){-dx, dy};
}

/* Unfiltered rows to keep. On a slant, the row being saved cannot replace the one being read. */
static int saved_depth(direction along) {
    return along.dy + (along.dy && along.dx);
}

static bool describe_triple(const uint8_t *record, int planes, rcm_traits *traits) {
    const direction along = offset_of(record, false);
    traits->fields = TRIPLE_DX;
    traits->planes = record[RCM_FIELD_PLANES];
    traits->table_bytes = RCM_COMPANDER_BYTES + rcm_correction_count(triple_shape(record));
    traits->state_bytes = (uint16_t)(sizeof(rcm_lookup) + (size_t)signed_table_bytes(record));
    traits->reach = (uint8_t)along.dy;
    traits->margin = (uint8_t)rcm_abs(along.dx);
    int depth = saved_depth(along);
    if (RCM_WITH_PAPER && traits->forked & traits->planes) {
        traits->reach = traits->margin = (uint8_t)rcm_max(traits->reach, traits->margin);
        depth += saved_depth(offset_of(record, true));
    }
    traits->rows = (uint16_t)(depth * rcm_count_planes(traits->planes));
    return rcm_luma_or_chroma(traits->planes, planes) && record[RCM_FIELD_CENTRE_BITS] <= 8 &&
           rcm_valid_offset(along.dy, along.dx);
}

static bool triple_accepts(const uint8_t *record, const uint8_t *tables) {
    return rcm_valid_compander(tables, record[RCM_FIELD_LAST_BIN]);
}

static bool prepare_triple(const rcm_pipe *pipe, const rcm_step *step,
                           const rcm_stage_setup *setup) {
    rcm_lookup *lookup = step->state;
    const int32_t level = rcm_level_of(setup->steering, step->record[RCM_FIELD_PLANES]);
    uint8_t *room = (uint8_t *)(lookup + 1);
    const int taken = signed_table_bytes(step->record);
    const uint8_t *tables = rcm_tables_at(pipe, setup, level, RCM_COMPANDER_BYTES, room + taken);
    if (tables) {
        rcm_bind_lookup(lookup, triple_shape(step->record), tables, tables + RCM_COMPANDER_BYTES);
        if (taken) {
            sign_corrections(lookup, (int8_t *)room);
        }
    }
    return tables != NULL;
}

/* `other` shifted by dx. A neighbour outside the frame is the centre sample itself. */
static const uint8_t *neighbours(uint8_t *other, const uint8_t *row, int dx, int width) {
    const int outside = rcm_min(rcm_abs(dx), width), start = dx > 0 ? width - outside : 0;
    for (int x = start; x < start + outside; x++) {
        other[x + dx] = row[x];
    }
    return other + dx;
}

static void filter_ring(const rcm_pipe *pipe, const rcm_lookup *lookup, direction along,
                        uint8_t *ring, int depth, uint8_t *saved, int y) {
    const int width = pipe->width, kept = saved_depth(along);
    uint8_t *row = rcm_ring_row(pipe, ring, 0, depth, y);
    if (!along.dy) {
        neighbours(row, row, -along.dx, width);
        neighbours(row, row, along.dx, width);
        pipe->kernels->triple_across(row, along.dx, width, lookup);
        return;
    }
    const uint8_t *above = row, *below = row;
    if (y >= along.dy) {
        above = neighbours(rcm_ring_row(pipe, saved, 0, kept, y - along.dy), row, -along.dx, width);
    }
    if (y + along.dy < pipe->rows) {
        below = neighbours(rcm_ring_row(pipe, ring, 0, depth, y + along.dy), row, along.dx, width);
    }
    pipe->kernels->triple_down(row, above, below, rcm_ring_row(pipe, saved, 0, kept, y), width,
                               lookup);
}

static void run_triple(const rcm_pipe *pipe, const rcm_step *step, int y) {
    int used = 0;
    for (int plane = 0; plane < rcm_planes(pipe); plane++) {
        const int copies = (RCM_MAX_PLANES == 1 || step->record[RCM_FIELD_PLANES] >> plane & 1)
                           << (RCM_WITH_PAPER && step->forked >> plane & 1);
        for (int turned = 0; turned < copies; turned++) {
            const direction along = offset_of(step->record, turned);
            const int depth = turned ? pipe->turned_depth : pipe->depth;
            uint8_t *ring = rcm_nth_row(pipe, turned ? pipe->turned : pipe->rings, plane * depth);
            uint8_t *saved = along.dy ? rcm_nth_row(pipe, step->rows, used) : NULL;
            filter_ring(pipe, step->state, along, ring, depth, saved, y);
            used += saved_depth(along);
        }
    }
}

const rcm_stage_class rcm_triple_class = {
    .describe = describe_triple,
    .accepts = triple_accepts,
    .prepare = prepare_triple,
    .run = run_triple,
};

#endif
