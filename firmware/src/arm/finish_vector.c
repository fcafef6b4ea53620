/* NEON and Helium: the bias and tone stages. */
#include "spans.h"

#if (RCM_NEON || RCM_HELIUM) && RCM_WITH_GAIN

static void bias_vector(int16_t *row, const rcm_knots *curve, int count) {
    const factor_table starts = load_factors((const uint8_t *)curve->at);
    const factor_table ends = load_factors((const uint8_t *)curve->at + 1);
    for (unsigned left = ((unsigned)count + 7) / 8; left; left--, row += 8) {
        const int16x8_t colour = vld1q_s16(row);
        const int16x8_t bounded = clamp_words(colour, vdupq_n_s16(0), vdupq_n_s16((1 << 14) - 1));
        const int16x8_t segment = vshrq_n_s16(bounded, 10);
        const int16x8_t way = vandq_s16(vshrq_n_s16(bounded, 4), vdupq_n_s16(63));
        const int16x8_t start = sign_extended(look_up_factors(starts, segment));
        const int16x8_t rise = vsubq_s16(sign_extended(look_up_factors(ends, segment)), start);
        const int16x8_t sum = vaddq_s16(vshlq_n_s16(start, 6), vmulq_s16(rise, way));
        vst1q_s16(row, vaddq_s16(colour, vrshrq_n_s16(sum, 2)));
    }
}

/* The depth is how far `upper` lies above `lower`. Neither is negative. */
RCM_INLINE int16x8_t parabola_words(int16x8_t upper, int16x8_t lower, rcm_toe toe) {
    const uint16x8_t depth = vqsubq_u16(vreinterpretq_u16_s16(upper), vreinterpretq_u16_s16(lower));
    const int16x8_t scaled = vmulq_n_s16(vreinterpretq_s16_u16(depth), (int16_t)(1 << toe.shift));
    return vqrdmulhq_n_s16(vqrdmulhq_s16(scaled, scaled), toe.push);
}

/* Neither toe reaches past the other's end, so one clamp serves both. */
static void tone_vector(int16_t *row, const rcm_toe toes[2], int count) {
    const rcm_toe dark = toes[0], light = toes[1];
    const int16x8_t black = vdupq_n_s16((int16_t)(dark.start - dark.reach));
    const int16x8_t white = vdupq_n_s16((int16_t)(light.start + light.reach));
    FOR_SPANS(count) {
        word_span colours = load_words(row);
        FOR_PARTS(n) {
            const int16x8_t bounded = clamp_words(colours.part[n], black, white);
            const int16x8_t down = parabola_words(vdupq_n_s16(dark.start), bounded, dark);
            const int16x8_t up = parabola_words(bounded, vdupq_n_s16(light.start), light);
            colours.part[n] = vaddq_s16(vsubq_s16(colours.part[n], down), up);
        }
        put_words(&row, colours);
    }
}

void rcm_vector_finish_kernels(rcm_kernels *kernels) {
    kernels->bias = bias_vector;
    kernels->tone = tone_vector;
}

#endif
