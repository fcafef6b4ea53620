/* A layer of a network, on NEON, Helium or the DSP extension. */
#include "arm.h"

#if (RCM_NEON || RCM_HELIUM || RCM_DSP) && RCM_WITH_MEASURE
#include <string.h>

#include "../fixed.h"

/* `add_products` takes DOT_STEP weights, input n lies at `place_of(n)`, and TOGETHER outputs share
 * a pass over the inputs. */
#if RCM_DSP
#include "packed.h"

enum { DOT_STEP = 4, TOGETHER = 1 };
typedef int32_t dot_sum;

/* Bytes unpack as the even ones and the odd ones. */
RCM_INLINE int place_of(int n) {
    return (n & ~3) | (n & 1) << 1 | (n >> 1 & 1);
}

RCM_INLINE dot_sum add_products(dot_sum sum, const uint8_t *weights, const int16_t *inputs) {
    const uint32_t four = load_packed(weights), lanes = 0x00FF00FF;
    sum = __smlad((int32_t)(four & lanes), (int32_t)load_packed(inputs), sum);
    return __smlad((int32_t)(four >> 8 & lanes), (int32_t)load_packed(inputs + 2), sum);
}
#else
enum { DOT_STEP = 8, TOGETHER = 4 };

RCM_INLINE int place_of(int n) {
    return n;
}
#endif

#if RCM_HELIUM
#include <arm_mve.h>

typedef int32_t dot_sum;

RCM_INLINE dot_sum add_products(dot_sum sum, const uint8_t *weights, const int16_t *inputs) {
    return vmladavaq_s16(sum, vreinterpretq_s16_u16(vldrbq_u16(weights)), vldrhq_s16(inputs));
}
#endif

#if RCM_NEON
#include <arm_neon.h>

typedef int32x4_t dot_sum;

RCM_INLINE dot_sum add_products(dot_sum sum, const uint8_t *weights, const int16_t *inputs) {
    const int16x8_t a = vreinterpretq_s16_u16(vmovl_u8(vld1_u8(weights))), b = vld1q_s16(inputs);
    sum = vmlal_s16(sum, vget_low_s16(a), vget_low_s16(b));
    return vmlal_s16(sum, vget_high_s16(a), vget_high_s16(b));
}

RCM_INLINE int32_t dot_total(dot_sum sum) {
#ifdef __aarch64__
    return vaddvq_s32(sum);
#else
    const int32x2_t pair = vadd_s32(vget_low_s32(sum), vget_high_s32(sum));
    return vget_lane_s32(vpadd_s32(pair, pair), 0);
#endif
}
#else
RCM_INLINE int32_t dot_total(dot_sum sum) {
    return sum;
}
#endif

/* A row of weights is read on to a multiple of DOT_STEP, at worst into the biases, against zeros.
 */
static void run_layer_arm(int16_t *out, const int16_t *in, const rcm_layer *given) {
    const rcm_layer layer = *given;
    const uint8_t *biases = layer.weights + layer.inputs * layer.outputs;
    int16_t *inputs = layer.spare;
    memset(inputs + ((layer.inputs - 1) & -DOT_STEP), 0, DOT_STEP * sizeof *inputs);
    int32_t start = 1 << layer.shift >> 1;
    for (int n = 0; n < layer.inputs; n++) {
        inputs[place_of(n)] = in[n];
        start -= 128 * in[n]; /* so that the weights can stay unsigned */
    }
    for (int next = 0; next < layer.outputs; next += TOGETHER) {
        const int first = TOGETHER > 1 ? rcm_min(next, layer.outputs - TOGETHER) : next;
        const uint8_t *weights = layer.weights + first * layer.inputs;
        const int16_t *input = inputs;
        dot_sum sum[TOGETHER] = {0};
        do {
            RCM_UNROLL for (int n = 0; n < TOGETHER; n++) {
                sum[n] = add_products(sum[n], weights + n * layer.inputs, input);
            }
            RCM_ADVANCE(weights, DOT_STEP);
            RCM_ADVANCE(input, DOT_STEP);
        } while (input < inputs + layer.inputs);
        RCM_UNROLL for (int n = 0; n < TOGETHER; n++) {
            const int32_t value = (start + dot_total(sum[n])) >> layer.shift;
            out[first + n] = (int16_t)rcm_clamp(value + rcm_read_i16(biases + 2 * (first + n)),
                                                layer.least, INT16_MAX);
        }
    }
}

void rcm_arm_network_kernel(rcm_kernels *kernels) {
    kernels->run_layer = run_layer_arm;
}

#endif
