/* The tone stage: undoes the shift that clipped noise gives the mean near black and white. */
#include <string.h>

#include "../stage.h"

#if RCM_WITH_GAIN

enum { MAX_REACH = 8191 };

static bool describe_tone(const uint8_t *record, int planes, rcm_traits *traits) {
    (void)record;
    traits->state_bytes = 2 * sizeof(rcm_toe);
    traits->scales = 4;
    traits->scratch = 1;
    traits->planes = (uint8_t)((1 << planes) - 1);
    traits->wide = traits->final = true;
    return planes != RCM_BAYER_PLANES;
}

static rcm_toe settle_toe(const int16_t *scales, int32_t level) {
    const int32_t reach = rcm_clamp(rcm_exp2(scales[0] + level + 6 * RCM_OCTAVE), 1, MAX_REACH);
    int16_t shift = 0;
    while (reach << shift < 1 << 14) {
        shift++;
    }
    const int32_t shortfall = 15 * RCM_OCTAVE - rcm_log2((uint32_t)reach << shift);
    const int16_t push = rcm_exp2_int16(scales[1] + level + 6 * RCM_OCTAVE + 2 * shortfall);
    return (rcm_toe){0, (int16_t)reach, shift, push};
}

static bool prepare_tone(const rcm_pipe *pipe, const rcm_step *step, const rcm_stage_setup *setup) {
    const int32_t level = rcm_final_level(pipe, setup->steering);
    rcm_toe *toes = step->state;
    toes[0] = settle_toe(setup->scales, level);
    toes[1] = settle_toe(setup->scales + 2, level);
    toes[0].start = (int16_t)(pipe->black + toes[0].reach);
    toes[1].start = (int16_t)(pipe->white - toes[1].reach);
    return toes[0].push || toes[1].push;
}

static void run_tone(const rcm_pipe *pipe, const rcm_step *step, int y) {
    if (pipe->black) {
        memcpy(pipe->scratch, rcm_row(pipe, 0, y), (size_t)pipe->width * sizeof(int16_t));
    }
    for (int plane = 0; plane < pipe->planes; plane++) {
        pipe->kernels->tone(rcm_row(pipe, plane, y), step->state, pipe->width);
    }
    if (pipe->black) { /* in limited range, nothing clips what is pushed past the ends */
        rcm_keep_legal(pipe, rcm_row(pipe, 0, y), pipe->scratch);
    }
}

#if RCM_FUSED
static bool fuse_tone(const rcm_step *step, rcm_finish *finish) {
    const bool is_first = !finish->toes;
    finish->toes = step->state;
    return is_first;
}
#endif

const rcm_stage_class rcm_tone_class = {
    .describe = describe_tone,
    .prepare = prepare_tone,
    .run = run_tone,
#if RCM_FUSED
    .fuse = fuse_tone,
#endif
};

#endif
