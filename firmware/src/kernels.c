#include "kernels.h"

void rcm_choose_kernels(rcm_kernels *kernels, int plain) {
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
    if (!plain) {
        rcm_tune_kernels(kernels);
    }
#endif
    (void)plain;
}
