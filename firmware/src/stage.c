#include "stage.h"

#if RCM_WITH_GAIN
const uint8_t *rcm_nearest_tables(const rcm_pipe *pipe, const rcm_stage_setup *setup) {
    const rcm_steering *steering = setup->steering;
    const rcm_bracket around = rcm_rungs_around(pipe, steering->ladder, steering->level);
    return rcm_rung_tables(pipe, rcm_nearer(around), setup->number);
}
#endif

#if RCM_WITH_GAIN
int32_t rcm_final_level(const rcm_pipe *pipe, const rcm_steering *steering) {
    const int32_t chroma = pipe->planes == RCM_GRAY_PLANES ? steering->level : steering->chroma;
    return rcm_min(steering->level, rcm_min(steering->luma, chroma));
}
#endif
