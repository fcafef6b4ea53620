/* Checks a payload once, so that nothing after it has to. */
#include "check.h"

#include "kinds.h"
#include "network.h"
#include "votes.h"

typedef struct {
    const uint8_t *payload;
    uint32_t size;
    const uint8_t *program;
    int planes, scale_count, features;
    bool video;
    int timings; /* 1 if a video program begins with a temporal stage, 2 if one ends in an echo */
} checker;

static bool holds(const checker *at, uint32_t offset, uint32_t bytes) {
    return offset <= at->size && bytes <= at->size - offset;
}

#if RCM_WITH_MEASURE
/* The offset just past the network, or 0 if it is not valid. */
static uint32_t network_end(const checker *at, uint32_t offset, int inputs, int outputs,
                            int allowed_flags) {
    if (!holds(at, offset, 1)) {
        return 0;
    }
    const int head = at->payload[offset++];
    int layers = head & ~allowed_flags;
    if (!layers || layers > RCM_MAX_LAYERS) {
        return 0;
    }
    for (; layers; layers--) {
        if (!holds(at, offset, RCM_LAYER_BYTES)) {
            return 0;
        }
        const uint8_t *layer = at->payload + offset;
        const int width = rcm_read_u16(layer + RCM_LAYER_OUTPUTS);
        const uint32_t bytes = (uint32_t)(RCM_LAYER_BYTES + width * (inputs + 2));
        if (!inputs || inputs > RCM_MAX_HIDDEN || layer[RCM_LAYER_INPUTS] != inputs || !width ||
            layer[RCM_LAYER_SHIFT] > RCM_MAX_LAYER_SHIFT || !holds(at, offset, bytes)) {
            return 0;
        }
        offset += bytes;
        inputs = width;
    }
    const uint32_t bounds = head & RCM_HAS_BOUNDS ? 2 * (uint32_t)outputs : 0;
    return inputs == outputs && holds(at, offset, bounds) ? offset + bounds : 0;
}

RCM_OUT_OF_LINE bool valid_estimator(checker *at) {
    const uint32_t offset = rcm_read_u32(at->program + RCM_PROGRAM_ESTIMATOR);
    const bool votes = offset && holds(at, offset, 1) && rcm_has_voter(at->payload + offset);
    at->features = rcm_feature_count(at->planes, votes);
    if (!votes) {
        return !offset || network_end(at, offset, at->features, 2, 0);
    }
    const uint32_t judge =
        network_end(at, offset + 1, rcm_trait_count(at->planes), RCM_VOTE_SIZE, 0);
    return judge && network_end(at, judge, RCM_TALLY_SIZE, at->features, 0);
}

static bool valid_steering(const checker *at, const uint8_t *ladder) {
    const uint32_t offset = rcm_read_u32(ladder + RCM_LADDER_STEERING);
    return !offset || network_end(at, offset, at->features, at->scale_count, RCM_HAS_BOUNDS);
}
#else /* networks will never be read */
#define valid_estimator(at) true
#define valid_steering(at, ladder) true
#endif

/* What a build never reads, it does not check. */
static bool isos_ascend(const uint8_t *records, int count, int size) {
    for (uint32_t last = 0; RCM_WITH_ISO && count; count--, records += size) {
        if (rcm_read_u32(records) <= last) {
            return false;
        }
        last = rcm_read_u32(records);
    }
    return true;
}

static bool valid_rung(const checker *at, const uint8_t *rung) {
    rcm_traits traits = {0};
    for (int n = 0; n < at->program[RCM_PROGRAM_STAGE_COUNT]; n++) {
        const uint8_t *record = rcm_stage_record(at->program, n);
        const rcm_stage_class *kind = rcm_class_of(record);
        const uint32_t offset = rcm_read_u32(rung + RCM_RUNG_TABLES + 4 * n);
        rcm_describe(record, at->planes, &traits);
        if (!holds(at, offset, traits.table_bytes) ||
            (kind->accepts && !kind->accepts(record, at->payload + offset))) {
            return false;
        }
    }
    return true;
}

RCM_OUT_OF_LINE bool valid_ladder(const checker *at, uint32_t offset, int kind) {
    if (!holds(at, offset, RCM_LADDER_BYTES)) {
        return false;
    }
    const uint8_t *ladder = at->payload + offset, *rung = ladder + RCM_LADDER_BYTES;
    const int size = rcm_rung_bytes(at->program, at->scale_count);
    int count = ladder[RCM_LADDER_RUNG_COUNT];
    if (!count || count > RCM_MAX_RUNGS ||
        !holds(at, offset, (uint32_t)(RCM_LADDER_BYTES + count * size)) ||
        (kind == RCM_LADDER_ISO && !isos_ascend(rung, count, size)) ||
        !valid_steering(at, ladder)) {
        return false;
    }
    for (int32_t last = -RCM_MAX_LEVEL; count; count--, rung += size) {
        const int32_t level = rcm_read_i16(rung + RCM_RUNG_LEVEL);
        if (level <= last || level >= RCM_MAX_LEVEL || !valid_rung(at, rung)) {
            return false;
        }
        last = level;
    }
    return true;
}

static int check_stages(checker *at) {
    rcm_traits traits = {0};
    bool wide = at->planes == RCM_BAYER_PLANES;
    at->scale_count = 0;
    for (int n = 0; n < at->program[RCM_PROGRAM_STAGE_COUNT]; n++) {
        const uint8_t *record = rcm_stage_record(at->program, n);
        const bool after_final = traits.final;
        if (!rcm_class_of(record)) {
            return record[0] ? RCM_E_UNSUPPORTED : RCM_E_MALFORMED;
        }
        bool valid = rcm_describe(record, at->planes, &traits);
        wide |= n == 0 && traits.wide;
        for (int spare = 1 + traits.fields; spare < RCM_STAGE_BYTES; spare++) {
            valid &= !record[spare];
        }
#if RCM_WITH_TEMPORAL
        const bool echoes = at->video && rcm_ends_in_echo(at->program),
                   opens = at->video && !echoes;
        const bool is_last = n == at->program[RCM_PROGRAM_STAGE_COUNT] - 1;
        valid &= (opens || !traits.for_video) && traits.opens_video == (opens && n == 0) &&
                 (record[0] == RCM_STAGE_ECHO) == (echoes && is_last);
        /* Luma and chroma share one way of taking in the previous output. */
        at->timings |= at->planes == RCM_BAYER_PLANES ? 0 : opens + 2 * echoes;
        valid &= at->timings != 3;
#endif
        if (!valid || (RCM_MANY_KINDS && (traits.wide != wide || (after_final && !traits.final)))) {
            return RCM_E_MALFORMED;
        }
        at->scale_count += RCM_WITH_GAIN ? traits.scales : 0;
    }
    return RCM_WITH_PAPER && traits.forked ? RCM_E_MALFORMED : RCM_OK;
}

static int check_program(checker *at, uint32_t offset) {
    if (!holds(at, offset, RCM_PROGRAM_BYTES)) {
        return RCM_E_MALFORMED;
    }
    const uint8_t *program = at->program = at->payload + offset;
    const int stages = program[RCM_PROGRAM_STAGE_COUNT], points = program[RCM_PROGRAM_SENSOR_COUNT];
    const int bytes = RCM_PROGRAM_BYTES + stages * RCM_STAGE_BYTES + points * RCM_POINT_BYTES;
    if (stages > RCM_MAX_STAGES || (RCM_WITH_TEMPORAL && at->video && !stages) ||
        points > RCM_MAX_RUNGS || !holds(at, offset, (uint32_t)bytes) ||
        !isos_ascend(rcm_stage_record(program, stages), points, RCM_POINT_BYTES) ||
        !valid_estimator(at)) {
        return RCM_E_MALFORMED;
    }
    const int error = check_stages(at);
    if (error) {
        return error;
    }
    uint32_t any = 0;
    for (int kind = 0; kind < RCM_LADDER_KINDS; kind++) {
        const uint32_t ladder = rcm_read_u32(program + RCM_PROGRAM_LADDERS + 4 * kind);
        if (ladder && !valid_ladder(at, ladder, kind)) {
            return RCM_E_MALFORMED;
        }
        any |= ladder;
    }
    return any ? RCM_OK : RCM_E_MALFORMED;
}

int rcm_check_payload(const uint8_t *payload, uint32_t size, int slots) {
    checker at = {.payload = payload, .size = size};
    uint32_t any = 0;
    for (int slot = 0; slot < slots; slot++) {
        const uint32_t offset = rcm_read_u32(rcm_program_field(payload, slot));
        at.planes = RCM_MAX_PLANES == 1 ? RCM_GRAY_PLANES : rcm_slot_planes(slot);
        at.video = slot >= RCM_VIDEO_SLOTS;
        const bool runs =
            rcm_slot_planes(slot) <= RCM_MAX_PLANES && (RCM_WITH_TEMPORAL || !at.video);
        const int error = offset && runs ? check_program(&at, offset) : RCM_OK;
        if (error) {
            return error;
        }
        any |= offset;
    }
    return any ? RCM_OK : RCM_E_MALFORMED;
}
