/* Which instruction set the compiler's flags give, and what follows from that. Only this file,
 * x86/ and arm/ name an instruction set; all other code asks for a capability. */
#ifndef RCM_PROCESSOR_H
#define RCM_PROCESSOR_H

#include "switches.h"

#if RCM_WITH_SIMD && defined(__x86_64__) && defined(__GNUC__)
#define RCM_AVX2 1
#else
#define RCM_AVX2 0
#endif

/* Older compilers lack some of the intrinsics. */
#if RCM_AVX2 && (__GNUC__ >= 8 || (defined(__clang__) && __clang_major__ >= 11))
#define RCM_AVX512 1
#else
#define RCM_AVX512 0
#endif

#if RCM_WITH_SIMD && defined(__GNUC__) && !defined(__ARM_BIG_ENDIAN) && defined(__ARM_NEON)
#define RCM_NEON 1
#else
#define RCM_NEON 0
#endif

#if RCM_WITH_SIMD && defined(__GNUC__) && !defined(__ARM_BIG_ENDIAN) && defined(__ARM_FEATURE_MVE)
#define RCM_HELIUM 1
#else
#define RCM_HELIUM 0
#endif

/* The DSP extension, with or without vectors. gcc has had the intrinsics since version 10. */
#if RCM_WITH_SIMD && (RCM_WITH_GAIN || RCM_WITH_RGB || RCM_WITH_YUV) &&                            \
    defined(__ARM_FEATURE_SIMD32) && defined(__ARM_FEATURE_UNALIGNED) &&                           \
    !defined(__ARM_BIG_ENDIAN) && (defined(__clang__) || __GNUC__ >= 10)
#define RCM_PACKED_BYTES 1
#else
#define RCM_PACKED_BYTES 0
#endif

#define RCM_DSP (RCM_PACKED_BYTES && !RCM_NEON && !RCM_HELIUM)

#if RCM_PACKED_BYTES && RCM_WITH_GROUPED && !RCM_NEON && defined(__thumb2__)
#define RCM_GROUPED_DSP 1
#else
#define RCM_GROUPED_DSP 0
#endif

/* ---- Capabilities ---- */

/* An init.c defines rcm_tune_kernels. */
#define RCM_TUNED (RCM_AVX2 || RCM_NEON || RCM_HELIUM || RCM_DSP)

/* The table has room for fused kernels, and each is used if init.c sets it. */
#define RCM_FUSED (RCM_AVX2 || RCM_NEON || RCM_HELIUM)

/* The table has room for split422 and merge422. */
#define RCM_FUSED_422 (RCM_DSP && RCM_WITH_YUV)

/* gain_row masks columns, and so can find the bins of stages of any shape. */
#define RCM_MASKS RCM_AVX2

/* The temporal stage hands its calm to gain stages as bins in bytes, and not as a plane. */
#define RCM_BINNED_CALM ((RCM_NEON || RCM_HELIUM) && RCM_WITH_TEMPORAL)

/* Kernels work on vectors, and so want to know the kind of a lookup. */
#define RCM_LANES (RCM_AVX2 || RCM_NEON || RCM_HELIUM)

/* Kernels read small tables from rcm_lookup.folded. */
#define RCM_FOLDED RCM_AVX2

/* Kernels read small tables from rcm_lookup.halved. */
#define RCM_HALVED RCM_NEON

/* There is memory to spare, and a cache that gains if a stage takes several rows at a time. */
#define RCM_CACHED RCM_AVX2

/* __builtin_clz exists, and needs no call into the compiler's library. */
#if defined(__GNUC__) && defined(__ARM_FEATURE_CLZ)
#define RCM_COUNTS_ZEROS 1
#else
#define RCM_COUNTS_ZEROS RCM_AVX2
#endif

/* Plain loops are compiled once for each value of a stage's order or spread. Where tuned kernels
 * replace them and size matters, one copy does for RCM_PLAIN_C. */
#if RCM_TUNED && defined(__OPTIMIZE_SIZE__)
#define RCM_SPECIALISES 0
#else
#define RCM_SPECIALISES 1
#endif

/* Rows are aligned and padded to this many bytes, so that stage kernels need no tail loops. */
#if RCM_AVX2 || (RCM_NEON && defined(__aarch64__))
#define RCM_VECTOR 32u
#elif RCM_NEON || RCM_HELIUM
#define RCM_VECTOR 16u
#else
#define RCM_VECTOR 4u
#endif

#endif
