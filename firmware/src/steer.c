#include "steer.h"

#include "network.h"
#include "tracking.h"
#include "votes.h"

static int32_t key_of(const uint8_t *record, bool by_iso) {
    return RCM_WITH_ISO && by_iso ? rcm_log2(rcm_read_u32(record))
                                  : rcm_read_i16(record + RCM_RUNG_LEVEL);
}

static rcm_bracket bracket(const uint8_t *records, int count, int size, bool by_iso, int32_t key) {
    rcm_bracket around = {records, records, 0};
    for (; count && key_of(records, by_iso) <= key; count--, records += size) {
        around.lower = around.upper = records;
    }
    if (count && records != around.lower) {
        const int32_t low = key_of(around.lower, by_iso);
        around.upper = records;
        around.weight = (key - low) * 256 / (key_of(records, by_iso) - low);
    }
    return around;
}

rcm_bracket rcm_rungs_around(const rcm_pipe *pipe, const uint8_t *ladder, int32_t level) {
    return bracket(ladder + RCM_LADDER_BYTES, ladder[RCM_LADDER_RUNG_COUNT],
                   rcm_rung_bytes(pipe->program, pipe->scale_count), false, level);
}

#if RCM_WITH_ISO
int32_t rcm_at_iso(const uint8_t *records, int count, int size, int field, uint32_t iso) {
    const rcm_bracket around = bracket(records, count, size, true, rcm_log2(iso));
    return rcm_mix(rcm_read_i16(around.lower + field), rcm_read_i16(around.upper + field),
                   around.weight);
}
#endif

static const uint8_t *ladder_of(const rcm_pipe *pipe, int kind) {
    return rcm_follow(pipe->payload, pipe->program + RCM_PROGRAM_LADDERS + 4 * kind);
}

RCM_OUT_OF_LINE int32_t strengthen(int32_t level, uint32_t strength) {
    if (level == RCM_SILENT || !strength) {
        return RCM_SILENT;
    }
    return rcm_clamp(level + rcm_log2(strength) - 16 * RCM_OCTAVE, RCM_SILENT, RCM_MAX_LEVEL);
}

void rcm_steer_to_level(const rcm_pipe *pipe, const rcm_controls *controls, int ladder,
                        int32_t level, rcm_steering *steering) {
    steering->ladder = ladder_of(pipe, ladder);
    for (int other = 0; !steering->ladder; other++) {
        steering->ladder = ladder_of(pipe, other);
    }
    steering->features = NULL;
    steering->level = rcm_clamp(level, RCM_SILENT, RCM_MAX_LEVEL);
#if RCM_WITH_TEMPORAL
    steering->temporal = pipe->recall && controls->strength ? steering->level : RCM_SILENT;
#endif
    steering->luma = steering->chroma =
        strengthen(steering->level, (uint32_t)controls->strength * controls->luma);
    if (RCM_MAX_PLANES > 1) {
        steering->chroma =
            strengthen(steering->level, (uint32_t)controls->strength * controls->chroma);
    }
}

#if RCM_WITH_MEASURE
static int steer_by_measurement(const rcm_pipe *pipe, const rcm_controls *controls,
                                rcm_steering *steering) {
    const uint8_t *estimator = rcm_estimator(pipe);
    if (!controls->measured) {
        return RCM_E_ARGUMENT;
    }
    if (!estimator) {
        return RCM_E_NO_LADDER;
    }
    if (!controls->measured->present[pipe->chroma]) {
        rcm_steer_to_level(pipe, controls, RCM_LADDER_SIGMA, RCM_SILENT, steering);
        return RCM_OK;
    }
    const int16_t *features = controls->measured->features[pipe->chroma];
#if RCM_WITH_TEMPORAL
    if (pipe->recall && rcm_has_voter(estimator)) {
        features = rcm_follow_noise(pipe, features);
    }
#endif
    const int16_t *found = features;
    if (!rcm_has_voter(estimator)) {
        rcm_load_features(estimator, features, pipe->network);
        rcm_run_network(pipe->kernels, estimator, false, pipe->network);
        found = pipe->network->values;
    }
    const int ladder = found[RCM_WHITENESS] > 0 ? RCM_LADDER_SIGMA : RCM_LADDER_CAMERA;
    rcm_steer_to_level(pipe, controls, ladder, found[RCM_LEVEL], steering);
    steering->features = features;
    return RCM_OK;
}
#endif

int rcm_steer(const rcm_pipe *pipe, const rcm_controls *controls, rcm_steering *steering) {
    int32_t level = RCM_SILENT;
    if (controls->source == RCM_FROM_SIGMA) {
        /* Cb and Cr have 1.5 times the noise that the opponent planes of noisy RGB have. */
        if (controls->sigma) {
            level = rcm_log2(controls->sigma * (rcm_is_chroma(pipe) ? 3u : 2u)) - 9 * RCM_OCTAVE;
        }
        rcm_steer_to_level(pipe, controls, RCM_LADDER_SIGMA, level, steering);
        return RCM_OK;
    }
#if RCM_WITH_ISO
    if (controls->source == RCM_FROM_ISO) {
        const uint8_t *ladder = ladder_of(pipe, RCM_LADDER_ISO);
        if (!ladder) {
            return RCM_E_NO_LADDER;
        }
        level = rcm_at_iso(ladder + RCM_LADDER_BYTES, ladder[RCM_LADDER_RUNG_COUNT],
                           rcm_rung_bytes(pipe->program, pipe->scale_count), RCM_RUNG_LEVEL,
                           controls->iso);
        rcm_steer_to_level(pipe, controls, RCM_LADDER_ISO, level, steering);
        return RCM_OK;
    }
#endif
#if RCM_WITH_MEASURE
    if (controls->source == RCM_FROM_MEASURED) {
        return steer_by_measurement(pipe, controls, steering);
    }
#endif
    return controls->source < RCM_FROM_SENSOR ? RCM_E_UNSUPPORTED : RCM_E_ARGUMENT;
}
