/* The bias stage: a learned curve that undoes the shift which heavy noise gives the mean. */
#include "../stage.h"

#if RCM_WITH_GAIN

enum { BIAS_COLOURS = 1, SHAPES = 3 };

static bool describe_bias(const uint8_t *record, int planes, rcm_traits *traits) {
    traits->fields = BIAS_COLOURS;
    traits->table_bytes = SHAPES * RCM_KNOTS;
    traits->state_bytes = (uint16_t)((size_t)planes * sizeof(rcm_knots));
    traits->scales = (uint8_t)(SHAPES * planes);
    traits->planes = (uint8_t)((1 << planes) - 1);
    traits->wide = traits->final = true;
    return planes != RCM_BAYER_PLANES && record[BIAS_COLOURS] == planes;
}

static bool prepare_bias(const rcm_pipe *pipe, const rcm_step *step, const rcm_stage_setup *setup) {
    const uint8_t *shapes = rcm_nearest_tables(pipe, setup);
    const int32_t level = rcm_final_level(pipe, setup->steering) + 6 * RCM_OCTAVE;
    rcm_knots *curves = step->state;
    bool bends = false;
    for (int colour = 0; colour < pipe->planes; colour++) {
        int32_t sizes[SHAPES];
        for (int n = 0; n < SHAPES; n++) {
            sizes[n] = rcm_exp2_int16(setup->scales[colour * SHAPES + n] + level);
        }
        for (int knot = 0; knot < RCM_KNOTS; knot++) {
            int32_t sum = 1 << 9;
            for (int n = 0; n < SHAPES; n++) {
                sum += (shapes[n * RCM_KNOTS + knot] - 128) * sizes[n];
            }
            curves[colour].at[knot] = (int8_t)rcm_clamp(sum >> 10, -127, 127);
            bends |= curves[colour].at[knot] != 0;
        }
    }
    return bends && !pipe->black; /* the knots assume that black is 0 */
}

static void run_bias(const rcm_pipe *pipe, const rcm_step *step, int y) {
    const rcm_knots *curves = step->state;
    for (int colour = 0; colour < pipe->planes; colour++) {
        pipe->kernels->bias(rcm_row(pipe, colour, y), &curves[colour], pipe->width);
    }
}

#if RCM_FUSED
static bool fuse_bias(const rcm_step *step, rcm_finish *finish) {
    const bool is_first = !finish->curves && !finish->toes;
    finish->curves = step->state;
    return is_first;
}
#endif

const rcm_stage_class rcm_bias_class = {
    .describe = describe_bias,
    .prepare = prepare_bias,
    .run = run_bias,
#if RCM_FUSED
    .fuse = fuse_bias,
#endif
};

#endif
