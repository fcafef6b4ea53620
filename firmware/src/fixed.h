/* Fixed-point helpers, as in model/fixed.py, and unaligned little-endian access.
 * The library takes >> to be arithmetic and narrowing conversions to wrap. */
#ifndef RCM_FIXED_H
#define RCM_FIXED_H

#include <stdint.h>

#include "compiler.h"

#define RCM_OCTAVE 256

int32_t rcm_log2(uint32_t value);
int32_t rcm_exp2(int32_t logarithm);
int32_t rcm_mix(int32_t first, int32_t second, int32_t weight);
int16_t rcm_exp2_int16(int32_t logarithm); /* saturates */
int rcm_count_bits(int mask);              /* of the lowest four */

RCM_INLINE int32_t rcm_min(int32_t a, int32_t b) {
    return a < b ? a : b;
}

RCM_INLINE int32_t rcm_max(int32_t a, int32_t b) {
    return a > b ? a : b;
}

RCM_INLINE int32_t rcm_abs(int32_t value) {
    return value < 0 ? -value : value;
}

RCM_INLINE int32_t rcm_clamp(int32_t value, int32_t low, int32_t high) {
    return rcm_min(rcm_max(value, low), high);
}

RCM_INLINE uint8_t rcm_clamp_byte(int32_t value) {
#if defined(__clang__) && defined(__arm__) && defined(__ARM_FEATURE_SAT) /* it misses USAT */
    return (uint8_t)__builtin_arm_usat(value, 8);
#else
    return (uint8_t)rcm_clamp(value, 0, 255);
#endif
}

/* Clamps to a constant number of bits. Compilers miss these instructions when a loop has several.
 */
#if defined(__GNUC__) && defined(__arm__) && defined(__ARM_FEATURE_SAT)
#define RCM_CLAMP_UNSIGNED(value, bits) ((int32_t)__builtin_arm_usat(value, bits))
#define RCM_CLAMP_SIGNED(value, bits) ((int32_t)__builtin_arm_ssat(value, bits))
#else
#define RCM_CLAMP_UNSIGNED(value, bits) rcm_clamp(value, 0, (1 << (bits)) - 1)
#define RCM_CLAMP_SIGNED(value, bits) rcm_clamp(value, -(1 << (bits)) / 2, (1 << (bits)) / 2 - 1)
#endif

/* Rounds ties to even. `bits` is at least 1. */
RCM_INLINE int32_t rcm_shift_even(int32_t value, int bits) {
    return (value + (1 << (bits - 1)) - 1 + ((value >> bits) & 1)) >> bits;
}

RCM_INLINE int32_t rcm_multiply_q15(int32_t value, int32_t factor) {
    return (value * factor + (1 << 14)) >> 15;
}

/* `rcm_mix`, for loops over rows and tables. */
RCM_INLINE int32_t rcm_mix_inline(int32_t first, int32_t second, int32_t weight) {
    return rcm_shift_even(first * (256 - weight) + second * weight, 8);
}

static inline int32_t rcm_read_u16(const uint8_t *bytes) {
    return bytes[0] | bytes[1] << 8;
}

static inline int32_t rcm_read_i16(const uint8_t *bytes) {
    return (int16_t)rcm_read_u16(bytes);
}

RCM_INLINE uint32_t rcm_read_u32(const uint8_t *bytes) {
    return (uint32_t)rcm_read_u16(bytes) | (uint32_t)rcm_read_u16(bytes + 2) << 16;
}

static inline void rcm_write_u16(uint8_t *bytes, int32_t value) {
    bytes[0] = (uint8_t)value;
    bytes[1] = (uint8_t)(value >> 8);
}

#endif
