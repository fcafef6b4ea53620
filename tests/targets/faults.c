/* Stands in front of rcm_choose_kernels, and spoils the tuned kernels as FAULT says. */
#include "../src/kernels.h"
#include "rcm.h"

enum { WRONG_TRIPLE, WRONG_GAIN, WRONG_SPLIT, WRONG_BLEND, OVERRUN, HANG, BAD_ADDRESS, UNALIGNED };
enum { COLUMN = 5 };

void sound_choose_kernels(rcm_kernels *kernels, uint32_t flags);

static rcm_kernels sound;

static void triple_down(uint8_t *row, const uint8_t *first, const uint8_t *second, uint8_t *keep,
                        int count, const rcm_lookup *lookup) {
    sound.triple_down(row, first, second, keep, count, lookup);
    row[COLUMN] ^= FAULT == WRONG_TRIPLE && count > COLUMN;
    while (FAULT == HANG) {
        __asm__ volatile("");
    }
    if (FAULT == BAD_ADDRESS) {
        *(volatile uint8_t *)0xF0000000 = 0;
    }
    if (FAULT == UNALIGNED) {
        __asm__ volatile("ldr %0, [%1]" : "=l"(count) : "l"(row + 1));
    }
}

static void gain_exchange(const rcm_exchange *at, int count) {
    sound.gain_exchange(at, count);
    if (FAULT == WRONG_GAIN && !at->across && count > COLUMN) {
        at->row[COLUMN] ^= 0x200;
    }
}

static void blend(const rcm_blending *at, int count) {
    sound.temporal.blend(at, count);
    if (FAULT == WRONG_BLEND && count > COLUMN) {
        at->row[COLUMN] ^= 0x200;
    }
}

static void split3(const uint8_t *line, uint8_t *a, uint8_t *b, uint8_t *c, int count) {
    sound.split3(line, a, b, c, count);
    b[0] ^= FAULT == WRONG_SPLIT ? 0x40 : 0;
}

static void merge3(uint8_t *line, const uint8_t *a, const uint8_t *b, const uint8_t *c, int count) {
    sound.merge3(line, a, b, c, count + (FAULT == OVERRUN));
}

void rcm_choose_kernels(rcm_kernels *kernels, uint32_t flags) {
    sound_choose_kernels(&sound, flags);
    *kernels = sound;
    if (flags & RCM_PLAIN_C) {
        return;
    }
    kernels->triple_down = triple_down;
    kernels->gain_exchange = gain_exchange;
    kernels->temporal.blend = blend;
    kernels->split3 = split3;
    kernels->merge3 = merge3;
}
