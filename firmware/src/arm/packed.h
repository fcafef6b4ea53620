/* Shorthand for the DSP extension's kernels, which hold several samples in a register. */
#ifndef RCM_PACKED_H
#define RCM_PACKED_H

#include "../compiler.h"
#include "../processor.h"

#if RCM_PACKED_BYTES
#include <arm_acle.h>
#include <string.h>

RCM_INLINE uint32_t load_packed(const void *from) {
    uint32_t word;
    memcpy(&word, from, sizeof word);
    return word;
}

RCM_INLINE void store_packed(void *to, uint32_t word) {
    memcpy(to, &word, sizeof word);
}

RCM_INLINE void put_word(uint8_t **to, uint32_t word) {
    store_packed(*to, word);
    RCM_ADVANCE(*to, 4);
}

/* One instruction, with an optional last operand. gcc and clang disagree on the intrinsics' types.
 */
#define PACKED(name, instruction, last)                                                            \
    RCM_INLINE uint32_t name(uint32_t a, uint32_t b) {                                             \
        uint32_t result;                                                                           \
        __asm__(instruction " %0, %1, %2" last : "=r"(result) : "r"(a), "r"(b));                   \
        return result;                                                                             \
    }

/* Adds bytes 0 and 2 of the second word to the first's halves, or bytes 1 and 3. */
PACKED(plus_even_bytes, "uxtab16", "")
PACKED(plus_odd_bytes, "uxtab16", ", ror #8")

/* Bytes 1 and 3, as halves. */
RCM_INLINE uint32_t odd_halves(uint32_t word) {
    __asm__("uxtb16 %0, %1, ror #8" : "=r"(word) : "r"(word));
    return word;
}
#endif

#endif
