/* Chooses the Arm kernels. The compiler's flags decide, so there is no check at run time. */
#include "arm.h"

#if RCM_NEON || RCM_HELIUM
void rcm_tune_kernels(rcm_kernels *kernels, uint32_t flags) {
    (void)flags;
    kernels->isa = RCM_NEON ? "neon" : "helium";
    rcm_vector_pixel_kernels(kernels);
    rcm_vector_means_kernels(kernels);
#if RCM_WITH_GAIN
    rcm_vector_activity_kernels(kernels);
    rcm_vector_exchange_kernels(kernels);
    rcm_vector_finish_kernels(kernels);
#endif
#if RCM_WITH_TEMPORAL
    rcm_vector_temporal_kernels(kernels);
#endif
#if RCM_WITH_MOTION
    rcm_vector_motion_kernels(kernels);
#endif
#if RCM_NEON && RCM_WITH_GROUPED
    rcm_neon_grouped_kernels(&kernels->grouped);
#elif RCM_GROUPED_DSP
    rcm_dsp_grouped_kernels(&kernels->grouped);
#endif
#if RCM_WITH_MEASURE
    rcm_arm_network_kernel(kernels);
#endif
}
#elif RCM_DSP
void rcm_tune_kernels(rcm_kernels *kernels, uint32_t flags) {
    (void)flags;
    kernels->isa = "dsp";
#if RCM_WITH_GAIN
    rcm_dsp_gain_kernels(kernels);
#endif
#if RCM_WITH_RGB && RCM_WITH_TRIPLE
    rcm_dsp_colour_kernels(kernels);
#endif
#if RCM_FUSED_422
    rcm_dsp_yuyv_kernels(kernels);
#endif
#if RCM_GROUPED_DSP
    rcm_dsp_grouped_kernels(&kernels->grouped);
#endif
#if RCM_WITH_MEASURE
    rcm_arm_network_kernel(kernels);
#endif
}
#endif
