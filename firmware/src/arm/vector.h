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

RCM_INLINE int16x8_t differed_words(int16x8_t old, int16x8_t now) {
    return clamp_words(vqsubq_s16(old, now), vdupq_n_s16(-RCM_MOST_DIFFERENCE),
                       vdupq_n_s16(RCM_MOST_DIFFERENCE));
}

RCM_INLINE uint8x16_t smooth_vectors(uint8x16_t before, uint8x16_t centre, uint8x16_t after) {
    return vrhaddq_u8(vrhaddq_u8(before, after), centre);
}

RCM_INLINE int16x8_t sign_extended(int16x8_t words) {
    return vshrq_n_s16(vshlq_n_s16(words, 8), 8);
}

/* A macro, since the intrinsics take a shift only as a constant. */
#define SHIFT_EVEN(value, bits)                                                                    \
    vshrq_n_s16(vqaddq_s16(value, vaddq_s16(vandq_s16(vshrq_n_s16(value, bits), vdupq_n_s16(1)),   \
                                            vdupq_n_s16((1 << (bits) >> 1) - 1))),                 \
                bits)
#endif

#endif
