/* The Arm kernels, a group to a file. */
#ifndef RCM_ARM_H
#define RCM_ARM_H

#include "../kernels.h"

void rcm_vector_pixel_kernels(rcm_kernels *kernels);
void rcm_vector_means_kernels(rcm_kernels *kernels);
void rcm_arm_network_kernel(rcm_kernels *kernels);
void rcm_vector_temporal_kernels(rcm_kernels *kernels);
void rcm_vector_motion_kernels(rcm_kernels *kernels);
void rcm_vector_activity_kernels(rcm_kernels *kernels);
void rcm_vector_exchange_kernels(rcm_kernels *kernels);
void rcm_vector_finish_kernels(rcm_kernels *kernels);
void rcm_dsp_gain_kernels(rcm_kernels *kernels);
void rcm_dsp_colour_kernels(rcm_kernels *kernels);
void rcm_dsp_yuyv_kernels(rcm_kernels *kernels);
void rcm_neon_grouped_kernels(rcm_grouped_kernels *kernels);
void rcm_dsp_grouped_kernels(rcm_grouped_kernels *kernels);

#endif
