/* Build switches. Define one as 0 to compile its part out; RCM_WITH_ALL=0 turns the default
 * around, leaving gray frames and stored blobs, so that only the parts defined as 1 are built. */
#ifndef RCM_SWITCHES_H
#define RCM_SWITCHES_H

#ifndef RCM_WITH_ALL
#define RCM_WITH_ALL 1
#endif

#ifndef RCM_WITH_TRIPLE /* triple stages: all that the preset tiny has */
#define RCM_WITH_TRIPLE RCM_WITH_ALL
#endif

#ifndef RCM_WITH_PAPER /* twin, plane and rgb stages; needs RCM_WITH_TRIPLE */
#define RCM_WITH_PAPER RCM_WITH_ALL
#endif

#ifndef RCM_WITH_GAIN /* gain and tone stages: the presets fast and best */
#define RCM_WITH_GAIN RCM_WITH_ALL
#endif

#ifndef RCM_WITH_RGB /* RGB, BGR and RGB565 */
#define RCM_WITH_RGB RCM_WITH_ALL
#endif

#ifndef RCM_WITH_YUV /* YUYV, UYVY, NV12, NV21 and I420 */
#define RCM_WITH_YUV RCM_WITH_ALL
#endif

#ifndef RCM_WITH_BAYER /* raw mosaics; needs RCM_WITH_GAIN */
#define RCM_WITH_BAYER RCM_WITH_ALL
#endif

#ifndef RCM_WITH_INFLATE /* compressed blobs */
#define RCM_WITH_INFLATE RCM_WITH_ALL
#endif

#ifndef RCM_WITH_MEASURE /* noise statistics, and steering by them */
#define RCM_WITH_MEASURE RCM_WITH_ALL
#endif

#ifndef RCM_WITH_BLEND /* tables interpolated between levels; else pass RCM_NEAREST_LEVEL */
#define RCM_WITH_BLEND RCM_WITH_ALL
#endif

#ifndef RCM_WITH_ISO /* steering by the tables' ISO ladder */
#define RCM_WITH_ISO RCM_WITH_ALL
#endif

#ifndef RCM_WITH_HELPERS /* rcm_error_text, the calls on whole frames, and rcm_mipi.h */
#define RCM_WITH_HELPERS RCM_WITH_ALL
#endif

#ifndef RCM_WITH_GRAIN /* the grain control */
#define RCM_WITH_GRAIN RCM_WITH_ALL
#endif

#ifndef RCM_WITH_SIMD /* kernels for the processor's vector instructions */
#define RCM_WITH_SIMD RCM_WITH_ALL
#endif

#if (RCM_WITH_PAPER && !RCM_WITH_TRIPLE) || (RCM_WITH_BAYER && !RCM_WITH_GAIN)
#error "RCM_WITH_PAPER needs RCM_WITH_TRIPLE, and RCM_WITH_BAYER needs RCM_WITH_GAIN"
#endif

#define RCM_MAX_PLANES (RCM_WITH_BAYER ? 4 : RCM_WITH_RGB || RCM_WITH_YUV ? 3 : 1)

#if RCM_WITH_SIMD && defined(__x86_64__) && defined(__GNUC__)
#define RCM_AVX2 1
#else
#define RCM_AVX2 0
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

/* gcc has had the intrinsics since version 10. */
#if RCM_WITH_SIMD && RCM_WITH_GAIN && !RCM_NEON && !RCM_HELIUM && defined(__ARM_FEATURE_SIMD32) && \
    defined(__ARM_FEATURE_UNALIGNED) && !defined(__ARM_BIG_ENDIAN) &&                              \
    (defined(__clang__) || __GNUC__ >= 10)
#define RCM_DSP 1
#else
#define RCM_DSP 0
#endif

/* Rows are aligned and padded to this many bytes, so that stage kernels need no tail loops. */
#if RCM_AVX2
#define RCM_VECTOR 32u
#elif RCM_NEON || RCM_HELIUM
#define RCM_VECTOR 16u
#else
#define RCM_VECTOR 4u
#endif

#endif
