/* NEON and Helium: the motion search, and moving the history. */
#include "spans.h"

#if (RCM_NEON || RCM_HELIUM) && RCM_WITH_MOTION

static void soften_vector(uint8_t *out, const uint8_t *const rows[3], int count) {
    const uint8_t *above = rows[0], *row = rows[1], *below = rows[2];
    for (int x = 0; x < count; x += 16) {
        uint8x16_t down[3];
        RCM_UNROLL for (int n = 0; n < 3; n++) {
            const int at = x + n - 1;
            down[n] =
                smooth_vectors(vld1q_u8(above + at), vld1q_u8(row + at), vld1q_u8(below + at));
        }
        vst1q_u8(out + x, smooth_vectors(down[0], down[1], down[2]));
    }
}

/* A vector holds the eight steps across, so each wanted sample is compared with eight at once. */
static void coarse_costs_vector(uint16_t *costs, const uint8_t *const *now,
                                const uint8_t *const *old, int now_x, int old_x) {
    for (int dy = 0; dy < RCM_COARSE_STEPS; dy++) {
        int16x8_t sums = vdupq_n_s16(0);
        for (int y = 0; y < RCM_COARSE_ROWS; y++) {
            const uint8_t *wanted = now[y] + now_x, *found = old[y + dy] + old_x;
            RCM_UNROLL for (int x = 0; x < RCM_COARSE_WIDTH; x++) {
                sums = add_distances(sums, found + x, wanted + x);
            }
        }
        vst1q_u16(costs + dy * RCM_COARSE_STEPS, vreinterpretq_u16_s16(sums));
    }
}

static int32_t compare_window_vector(const uint8_t *const *now, const uint8_t *const *old,
                                     int now_x, int old_x) {
    running_sum sum = no_sum();
    RCM_UNROLL for (int y = 0; y < RCM_COMPARED_ROWS; y++) {
        const uint8_t *wanted = now[2 * y] + now_x, *found = old[2 * y] + old_x;
        sum = add_differences(sum, vld1q_u8(wanted), vld1q_u8(found));
        sum = add_differences(sum, vld1q_u8(wanted + 16), vld1q_u8(found + 16));
    }
    return total_of(sum);
}

static int32_t compare_block_vector(const uint8_t *const *now, const uint8_t *const *old, int now_x,
                                    int old_x) {
    running_sum sum = no_sum();
    RCM_UNROLL for (int y = 0; y < RCM_BLOCK; y++) {
        sum = add_differences(sum, vld1q_u8(now[y] + now_x), vld1q_u8(old[y] + old_x));
    }
    return total_of(sum);
}

RCM_INLINE int16x8_t cubic_words(const int16_t *a, const int16_t *b, const int16_t *c,
                                 const int16_t *d, const int16_t *shares) {
    const int16x8_t base = vld1q_s16(b);
    int16x8_t sum = vaddq_s16(base, vqrdmulhq_n_s16(vsubq_s16(vld1q_s16(a), base), shares[0]));
    sum = vaddq_s16(sum, vqrdmulhq_n_s16(vsubq_s16(vld1q_s16(c), base), shares[1]));
    return vaddq_s16(sum, vqrdmulhq_n_s16(vsubq_s16(vld1q_s16(d), base), shares[2]));
}

static void interpolate_vector(int16_t *out, const rcm_interpolation *given) {
    const rcm_interpolation from = *given;
    const int16_t *const *rows = from.rows;
    int16_t line[RCM_BLOCK + 8];
    RCM_UNROLL for (int x = 0; x < RCM_BLOCK + 8; x += 8) {
        vst1q_s16(line + x,
                  cubic_words(rows[0] + x, rows[1] + x, rows[2] + x, rows[3] + x, from.down));
    }
    RCM_UNROLL for (int x = 0; x < RCM_BLOCK; x += 8) {
        const int16_t *at = line + x;
        vst1q_s16(out + x, cubic_words(at, at + 1, at + 2, at + 3, from.across));
    }
}

void rcm_vector_motion_kernels(rcm_kernels *kernels) {
    kernels->temporal.soften = soften_vector;
    kernels->temporal.coarse_costs = coarse_costs_vector;
    kernels->temporal.compare_window = compare_window_vector;
    kernels->temporal.compare_block = compare_block_vector;
    kernels->temporal.interpolate = interpolate_vector;
}

#endif
