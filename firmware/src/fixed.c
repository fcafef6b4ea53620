#include "fixed.h"

#include "processor.h"

/* How far log2(1 + x) lies above x, as a parabola. */
static int32_t bulge(int32_t fraction) {
    return (fraction * (256 - fraction) * 88 + (1 << 15)) >> 16;
}

int32_t rcm_log2(uint32_t value) {
#if RCM_COUNTS_ZEROS
    const int32_t octaves = 31 - __builtin_clz(value | 1);
    value <<= 31 - octaves;
#else
    int32_t octaves = 31;
    for (int step = 16; step; step >>= 1) {
        const int shift = value >> (32 - step) ? 0 : step;
        value <<= shift;
        octaves -= shift;
    }
#endif
    const int32_t fraction = (int32_t)(value >> 23) & 255;
    return octaves * RCM_OCTAVE + fraction + bulge(fraction);
}

#if RCM_WITH_GAIN || RCM_WITH_BLEND || RCM_WITH_MEASURE
int32_t rcm_exp2(int32_t logarithm) {
    const int32_t bounded = rcm_clamp(logarithm, -2 * RCM_OCTAVE, 30 * RCM_OCTAVE - 1);
    const int32_t fraction = bounded & 255;
    const int32_t mantissa = 256 + fraction - bulge(fraction);
    return (((mantissa << 22) >> (29 - (bounded >> 8))) + 1) >> 1;
}
#endif

#if RCM_WITH_GAIN
int16_t rcm_exp2_int16(int32_t logarithm) {
    return (int16_t)rcm_min(rcm_exp2(logarithm), INT16_MAX);
}
#endif

#if RCM_MAX_PLANES > 1
int rcm_count_bits(int mask) {
    return (mask & 1) + (mask >> 1 & 1) + (mask >> 2 & 1) + (mask >> 3 & 1);
}
#endif

#if RCM_WITH_GAIN || RCM_WITH_ISO
int32_t rcm_mix(int32_t first, int32_t second, int32_t weight) {
    return rcm_mix_inline(first, second, weight);
}
#endif
