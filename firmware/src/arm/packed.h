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
#endif

#endif
