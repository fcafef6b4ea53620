#include "kinds.h"

const rcm_stage_class *rcm_class_of(const uint8_t *record) {
    switch (record[0]) {
#if RCM_WITH_TRIPLE
    case RCM_STAGE_TRIPLE:
        return &rcm_triple_class;
#endif
#if RCM_WITH_PAPER
    case RCM_STAGE_PLANE:
        return &rcm_plane_class;
    case RCM_STAGE_FORK:
    case RCM_STAGE_AVERAGE:
        return &rcm_fork_class;
    case RCM_STAGE_RGB:
        return &rcm_rgb_class;
#endif
#if RCM_WITH_GAIN
    case RCM_STAGE_GAIN:
        return &rcm_gain_class;
    case RCM_STAGE_TONE:
        return &rcm_tone_class;
    case RCM_STAGE_BIAS:
        return &rcm_bias_class;
#endif
#if RCM_WITH_TEMPORAL
    case RCM_STAGE_TEMPORAL:
        return &rcm_temporal_class;
    case RCM_STAGE_RETAIN:
        return &rcm_retain_class;
#endif
#if RCM_WITH_GROUPED
    case RCM_STAGE_DIFFUSE:
        return &rcm_diffuse_class;
#endif
#if RCM_WITH_ECHO
    case RCM_STAGE_ECHO:
        return &rcm_echo_class;
#endif
    default:
        return NULL;
    }
}

bool rcm_describe(const uint8_t *record, int planes, rcm_traits *traits) {
    *traits = (rcm_traits){.forked = RCM_WITH_PAPER ? traits->forked : 0};
    return rcm_class_of(record)->describe(record, planes, traits);
}
