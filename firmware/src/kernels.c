#include "kernels.h"

#include "rcm.h"

void rcm_choose_kernels(rcm_kernels *kernels, uint32_t flags) {
#if RCM_TUNED
    *kernels = (rcm_kernels){0};
#endif
    kernels->isa = "scalar";
    rcm_pixel_kernels(kernels);
    rcm_means_kernels(kernels);
#if RCM_WITH_GAIN
    rcm_gain_kernels(kernels);
#endif
#if RCM_WITH_TEMPORAL
    rcm_plain_temporal_kernels(&kernels->temporal);
#endif
#if RCM_WITH_GROUPED
    rcm_plain_grouped_kernels(&kernels->grouped);
#endif
#if RCM_TUNED
    if (!(flags & RCM_PLAIN_C)) {
        rcm_tune_kernels(kernels, flags);
    }
#endif
    (void)flags;
}
