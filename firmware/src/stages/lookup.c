#include "lookup.h"

#if RCM_WITH_TRIPLE

bool rcm_valid_compander(const uint8_t *tables, int last_bin) {
    for (int n = 0; n < RCM_COMPANDER_BYTES; n++) {
        if (tables[n] > last_bin) {
            return false;
        }
    }
    return true;
}

#if RCM_WITH_BLEND
static int bin_start(const uint8_t *compander, int from, int bin) {
    while (from < RCM_COMPANDER_BYTES && compander[from] < bin) {
        from++;
    }
    return from;
}

/* Moves the place where each bin starts. Ties stay with `first`, which keeps symmetry. */
static void mix_companders(uint8_t *mixed, const uint8_t *first, const uint8_t *second,
                           int32_t weight) {
    bool equal = true;
    for (int n = 0; n < RCM_COMPANDER_BYTES; n++) {
        mixed[n] = first[n];
        equal &= first[n] == second[n];
    }
    for (int bin = 0, n = 0, start = 0, end = 0; !equal && n < RCM_COMPANDER_BYTES; bin++) {
        start = bin_start(first, start, bin + 1);
        end = bin_start(second, end, bin + 1);
        const int move = (int)(rcm_abs(end - start) * weight + 127) >> 8;
        for (; n < (end > start ? start + move : start - move); n++) {
            mixed[n] = (uint8_t)bin;
        }
    }
}
#endif

const uint8_t *rcm_tables_at(const rcm_pipe *pipe, const rcm_stage_setup *setup, int32_t level,
                             uint32_t header_bytes, uint8_t *room) {
    const uint8_t *ladder = setup->steering->ladder;
    const rcm_bracket around = rcm_rungs_around(pipe, ladder, level);
    const int32_t lowest = rcm_read_i16(ladder + RCM_LADDER_BYTES + RCM_RUNG_LEVEL);
#if RCM_WITH_BLEND
    if (!(pipe->flags & RCM_NEAREST_LEVEL)) {
        const int32_t fade = rcm_exp2(rcm_min(level - lowest, 0) + 8 * RCM_OCTAVE);
        const uint8_t *lower = rcm_rung_tables(pipe, around.lower, setup->number);
        const uint8_t *upper = rcm_rung_tables(pipe, around.upper, setup->number);
        const uint32_t size = setup->table_bytes;
        if (!fade || (fade == 256 && !around.weight)) {
            return fade ? lower : NULL;
        }
        mix_companders(room, lower, upper, around.weight);
        for (uint32_t n = RCM_COMPANDER_BYTES; n < size; n++) {
            room[n] = (uint8_t)rcm_mix_inline(lower[n], upper[n], around.weight);
        }
        for (uint32_t n = header_bytes; fade < 256 && n < size; n++) {
            room[n] = (uint8_t)rcm_mix_inline(room[n], 128, 256 - fade);
        }
        return room;
    }
#endif
    (void)header_bytes, (void)room;
    return level < lowest - RCM_OCTAVE ? NULL
                                       : rcm_rung_tables(pipe, rcm_nearer(around), setup->number);
}

#if RCM_LANES
static bool find_edges(rcm_lookup *lookup) {
    const int middle = lookup->bins / 2;
    int found = 0;
    for (int size = 0; size <= 255; size++) {
        const int steps = lookup->compander[size] - middle;
        if (steps < found || lookup->compander[-size] != middle - steps) {
            return false;
        }
        while (found < steps) {
            lookup->edges[found++] = (uint8_t)(size - 1);
        }
    }
    while (found < (int)sizeof lookup->edges) {
        lookup->edges[found++] = 255;
    }
    return true;
}

static bool folds(rcm_lookup *lookup) {
    const int bins = lookup->bins;
    const uint8_t *middle = lookup->corrections + bins * bins / 2;
    for (int outer = 0; outer <= bins / 2; outer++) {
        for (int inner = -outer; inner <= outer; inner++) {
            const int cell = middle[outer * bins + inner];
            if (middle[inner * bins + outer] != cell ||
                middle[-outer * bins - inner] != 256 - cell ||
                middle[-inner * bins - outer] != 256 - cell) {
                return false;
            }
#if RCM_FOLDED
            lookup->folded[outer * (outer + 1) + inner] = (int8_t)(cell - 128);
#endif
        }
    }
#if RCM_HALVED
    for (int n = 0; n <= bins * bins / 2; n++) {
        lookup->halved[n] = (int8_t)(middle[n] - 128);
    }
#endif
    return true;
}

static uint8_t classify(rcm_lookup *lookup, rcm_lookup_shape shape) {
    const int bins = lookup->bins;
    if (bins > 31 || bins % 2 == 0 || rcm_correction_count(shape) > 65536 || !find_edges(lookup)) {
        return RCM_LOOKUP_ANY;
    }
    const bool small =
        !shape.centre_bits && shape.lines == bins && bins >= 5 && bins <= 15 && folds(lookup);
    return small ? RCM_LOOKUP_SMALL : RCM_LOOKUP_SEARCHABLE;
}
#endif

void rcm_bind_lookup(rcm_lookup *lookup, rcm_lookup_shape shape, const uint8_t *compander,
                     const uint8_t *corrections) {
    lookup->compander = compander + RCM_COMPANDER_BYTES / 2;
    lookup->corrections = corrections;
    lookup->signed_corrections = NULL;
    lookup->bins = (uint16_t)(shape.last_bin + 1);
    lookup->centre_shift = (uint8_t)(8 - shape.centre_bits);
#if RCM_LANES
    lookup->kind = classify(lookup, shape);
#endif
}

#endif
