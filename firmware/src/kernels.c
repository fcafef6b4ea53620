#include "kernels.h"

#include "arm/arm.h"

#if RCM_AVX2
#include <cpuid.h>

static int has_avx2(void) {
    unsigned a, b, c, d;
    if (!__get_cpuid(1, &a, &b, &c, &d) || !(c & bit_OSXSAVE) || !(c & bit_AVX)) {
        return 0;
    }
    __asm__("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
    const int system_saves_ymm = (a & 6) == 6;
    return system_saves_ymm && __get_cpuid_count(7, 0, &a, &b, &c, &d) && (b & bit_AVX2);
}
#endif

void rcm_choose_kernels(rcm_kernels *kernels, int plain) {
    kernels->isa = "scalar";
    rcm_pixel_kernels(kernels);
    rcm_means_kernels(kernels);
#if RCM_WITH_GAIN
    rcm_gain_kernels(kernels);
#endif
    if (plain) {
        return;
    }
#if RCM_AVX2
    if (has_avx2()) {
        kernels->isa = "avx2";
        rcm_avx2_pixel_kernels(kernels);
        rcm_avx2_means_kernels(kernels);
#if RCM_WITH_GAIN
        rcm_avx2_gain_kernels(kernels);
#endif
    }
#elif RCM_NEON || RCM_HELIUM
    kernels->isa = RCM_NEON ? "neon" : "helium";
    rcm_vector_pixel_kernels(kernels);
    rcm_vector_means_kernels(kernels);
#if RCM_WITH_GAIN
    rcm_vector_gain_kernels(kernels);
#endif
#elif RCM_DSP
    kernels->isa = "dsp";
    rcm_dsp_gain_kernels(kernels);
#endif
}
