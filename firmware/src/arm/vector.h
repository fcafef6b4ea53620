/* NEON and Helium share most intrinsics, and so share their kernels. What differs (changes of
 * lane width, interleaving and table lookups) has one name here and a header for each. */
#ifndef RCM_VECTOR_H
#define RCM_VECTOR_H

#include "arm.h"

#if RCM_NEON
#include "neon.h"
#elif RCM_HELIUM
#include "helium.h"
#endif

#if RCM_NEON || RCM_HELIUM
RCM_INLINE int16x8_t clamp_words(int16x8_t value, int16x8_t low, int16x8_t high) {
    return vminq_s16(vmaxq_s16(value, low), high);
}

/* A macro, since the intrinsics take a shift only as a constant. */
#define SHIFT_EVEN(value, bits)                                                                    \
    vshrq_n_s16(vqaddq_s16(value, vaddq_s16(vandq_s16(vshrq_n_s16(value, bits), vdupq_n_s16(1)),   \
                                            vdupq_n_s16((1 << (bits) >> 1) - 1))),                 \
                bits)
#endif

#endif
