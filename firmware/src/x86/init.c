/* Chooses the x86-64 kernels, by asking the processor. */
#include "avx512.h"
#include "rcm.h"

#if RCM_AVX2
#include <cpuid.h>

enum level { BASELINE, HAS_AVX2, HAS_AVX512 };
enum { YMM_STATE = 0x06, ZMM_STATE = 0xE6 }; /* the registers that the system must save */

static bool has_all(unsigned bits, unsigned wanted) {
    return (bits & wanted) == wanted;
}

static enum level processor_level(void) {
    unsigned a, b, c, d, saved;
    __cpuid(1, a, b, c, d);
    if (!has_all(c, bit_OSXSAVE | bit_AVX)) {
        return BASELINE;
    }
    __asm__("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
    __cpuid_count(7, 0, a, b, c, d); /* XSAVE has leaf 13, so this one exists */
    if (!has_all(saved, YMM_STATE) || !has_all(b, bit_AVX2)) {
        return BASELINE;
    }
#if RCM_AVX512
    if (has_all(saved, ZMM_STATE) && has_all(b, bit_AVX512F | bit_AVX512BW | bit_AVX512VL) &&
        has_all(c, bit_AVX512VBMI)) {
        return HAS_AVX512;
    }
#endif
    return HAS_AVX2;
}

static void use_avx2(rcm_kernels *kernels) {
    kernels->isa = "avx2";
    rcm_avx2_pixel_kernels(kernels);
#if RCM_WITH_RGB
    rcm_avx2_rgb565_kernels(kernels);
#endif
#if RCM_WITH_RGB && (RCM_WITH_TRIPLE || RCM_WITH_GAIN)
    rcm_avx2_rgb_kernels(kernels);
#endif
    rcm_avx2_means_kernels(kernels);
#if RCM_WITH_GAIN
    rcm_avx2_gain_kernels(kernels);
    rcm_avx2_gain_row_kernel(kernels);
#endif
#if RCM_WITH_TEMPORAL
    rcm_avx2_temporal_kernels(kernels);
#endif
#if RCM_WITH_GROUPED
    rcm_avx2_grouped_kernels(&kernels->grouped);
#endif
#if RCM_WITH_MOTION
    rcm_avx2_motion_kernels(kernels);
#endif
#if RCM_WITH_MEASURE
    rcm_avx2_network_kernel(kernels);
#endif
}

static void use_avx512(rcm_kernels *kernels) {
    kernels->isa = "avx512";
#if RCM_AVX512 && RCM_WITH_RGB
    rcm_avx512_rgb_kernels(kernels);
#endif
#if RCM_AVX512 && RCM_WITH_TRIPLE
    rcm_avx512_triple_kernels(kernels);
#endif
#if RCM_AVX512 && RCM_WITH_GAIN
    rcm_avx512_gain_row_kernel(kernels);
#endif
}

void rcm_tune_kernels(rcm_kernels *kernels, uint32_t flags) {
    const enum level level = processor_level();
    if (level >= HAS_AVX2) {
        use_avx2(kernels);
    }
    if (level >= HAS_AVX512 && !(flags & RCM_NO_AVX512)) {
        use_avx512(kernels);
    }
}

#endif
