/* CLONED compiles a function for AVX2 as well, where the loader can choose between the two. */
#include <stdint.h>

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define CLONED __attribute__((target_clones("avx2", "default"), flatten))
#else
#define CLONED
#endif
