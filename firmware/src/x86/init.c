/* Chooses the x86-64 kernels, by asking the processor. */
#include "avx2.h"

#if RCM_AVX2
#include <cpuid.h>

static int has_avx2(void) {
    unsigned a, b, c, d;
    __cpuid(1, a, b, c, d);
    if (!(c & bit_OSXSAVE) || !(c & bit_AVX)) {
        return 0;
    }
    __asm__("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
    const int system_saves_ymm = (a & 6) == 6;
    __cpuid_count(7, 0, a, b, c, d); /* XSAVE has leaf 13, so this one exists */
    return system_saves_ymm && (b & bit_AVX2);
}

void rcm_tune_kernels(rcm_kernels *kernels) {
    if (!has_avx2()) {
        return;
    }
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

#endif
