/* What differs between compilers: mostly hints that keep the inner loops in shape, under -Os too.
 */
#ifndef RCM_COMPILER_H
#define RCM_COMPILER_H

/* MSVC knows the keyword only from /std:c11 on. */
#ifdef _MSC_VER
#define RCM_RESTRICT __restrict
#else
#define RCM_RESTRICT restrict
#endif

#ifdef __GNUC__
#define RCM_INLINE static inline __attribute__((always_inline, unused))
#define RCM_OUT_OF_LINE static __attribute__((noinline))
#else
#define RCM_INLINE static inline
#define RCM_OUT_OF_LINE static
#endif

/* Lets a core without unaligned access copy a word at once. */
#ifdef __GNUC__
#define RCM_WORD_ALIGNED(pointer) __builtin_assume_aligned(pointer, 4)
#else
#define RCM_WORD_ALIGNED(pointer) (pointer)
#endif

#if defined(__arm__) || defined(__aarch64__)
#if defined(__clang__)
#define RCM_UNROLL _Pragma("unroll")
#define RCM_UNROLL_LONG RCM_UNROLL
#elif defined(__GNUC__) && __GNUC__ >= 8
#define RCM_UNROLL _Pragma("GCC unroll 4")
#define RCM_UNROLL_LONG _Pragma("GCC unroll 16")
#endif
#endif
#ifndef RCM_UNROLL
#define RCM_UNROLL
#define RCM_UNROLL_LONG
#endif

/* The same on a 64-bit processor. Others lack the registers, and may be short of stack or flash. */
#if defined(__LP64__) && !defined(__OPTIMIZE_SIZE__)
#define RCM_INLINE_ROOMY RCM_INLINE
#ifdef __clang__ /* it refuses to unroll a loop whose length it cannot see */
#define RCM_UNROLL_ROOMY
#else
#define RCM_UNROLL_ROOMY RCM_UNROLL_LONG
#endif
#elif defined(__OPTIMIZE_SIZE__)
#define RCM_INLINE_ROOMY static
#define RCM_UNROLL_ROOMY
#else
#define RCM_INLINE_ROOMY RCM_OUT_OF_LINE
#define RCM_UNROLL_ROOMY RCM_KEEP_LOOP
#endif

/* gcc vectorises a short loop only if it has not unrolled it first. */
#if defined(__GNUC__) && __GNUC__ >= 8 && !defined(__clang__)
#define RCM_KEEP_LOOP _Pragma("GCC unroll 1")
#else
#define RCM_KEEP_LOOP
#endif

/* clang 14 crashes when it turns some look-ups into Helium's gathers. */
#if defined(__clang__) && defined(__ARM_FEATURE_MVE)
#define RCM_NO_GATHER _Pragma("clang loop vectorize(disable)")
#else
#define RCM_NO_GATHER
#endif

/* Steps a pointer or offset. Hiding the result keeps the compiler from trading a free
 * post-increment for additions. */
#if (defined(__arm__) || defined(__aarch64__)) && defined(__GNUC__) &&                             \
    !(defined(__clang__) && defined(__ARM_FEATURE_MVE))
#define RCM_ADVANCE(pointer, by)                                                                   \
    do {                                                                                           \
        (pointer) += (by);                                                                         \
        __asm__ volatile("" : "+r"(pointer));                                                      \
    } while (0)
#else
#define RCM_ADVANCE(pointer, by) ((pointer) += (by))
#endif

#endif
