/* Build switches. Define one as 0 to compile its part out; RCM_WITH_ALL=0 turns the default
 * around, leaving gray frames and stored blobs, so that only the parts defined as 1 are built. */
#ifndef RCM_SWITCHES_H
#define RCM_SWITCHES_H

#ifndef RCM_WITH_ALL
#define RCM_WITH_ALL 1
#endif

#ifndef RCM_WITH_TRIPLE /* triple stages: all that tiny has, but for mosaics */
#define RCM_WITH_TRIPLE RCM_WITH_ALL
#endif

#ifndef RCM_WITH_PAPER /* turned, plane and rgb stages; needs RCM_WITH_TRIPLE */
#define RCM_WITH_PAPER RCM_WITH_ALL
#endif

#ifndef RCM_WITH_GAIN /* gain, bias and tone stages: the presets fast and best */
#define RCM_WITH_GAIN RCM_WITH_ALL
#endif

#ifndef RCM_WITH_GROUPED /* the stages of micro; needs TRIPLE and GAIN, and follows them */
#define RCM_WITH_GROUPED (RCM_WITH_ALL && RCM_WITH_TRIPLE && RCM_WITH_GAIN)
#endif

#ifndef RCM_WITH_RGB /* RGB in 16, 24, 32 and 48 bits */
#define RCM_WITH_RGB RCM_WITH_ALL
#endif

#ifndef RCM_WITH_YUV /* YUV, packed and planar */
#define RCM_WITH_YUV RCM_WITH_ALL
#endif

#ifndef RCM_WITH_BAYER /* raw mosaics; needs RCM_WITH_GAIN */
#define RCM_WITH_BAYER RCM_WITH_ALL
#endif

#ifndef RCM_WITH_TEMPORAL /* filtering across frames; needs RCM_WITH_GAIN, and follows it */
#define RCM_WITH_TEMPORAL (RCM_WITH_ALL && RCM_WITH_GAIN)
#endif

#ifndef RCM_WITH_MOTION /* the motion search; needs RCM_WITH_TEMPORAL, and follows it */
#define RCM_WITH_MOTION (RCM_WITH_ALL && RCM_WITH_TEMPORAL)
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

#ifndef RCM_WITH_STRIPES /* rcm_stripes.h */
#define RCM_WITH_STRIPES RCM_WITH_ALL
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

#if (RCM_WITH_TEMPORAL && !RCM_WITH_GAIN) || (RCM_WITH_MOTION && !RCM_WITH_TEMPORAL)
#error "RCM_WITH_TEMPORAL needs RCM_WITH_GAIN, and RCM_WITH_MOTION needs RCM_WITH_TEMPORAL"
#endif

#if RCM_WITH_GROUPED && !(RCM_WITH_TRIPLE && RCM_WITH_GAIN)
#error "RCM_WITH_GROUPED needs RCM_WITH_TRIPLE and RCM_WITH_GAIN"
#endif

#define RCM_WITH_ECHO (RCM_WITH_GROUPED && RCM_WITH_TEMPORAL)

#define RCM_MAX_PLANES (RCM_WITH_BAYER ? 4 : RCM_WITH_RGB || RCM_WITH_YUV ? 3 : 1)

#endif
