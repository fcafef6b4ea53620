/* Start-up under qemu-armeb. Debian has no big-endian C library, so this stands in for one. */
#include <string.h>

#include "bare.h"

void start(void);

static uint64_t heap[1 << 23], flash[1 << 23];

void start(void) {
    bare_heap = (bare_region){(uint8_t *)heap, (uint8_t *)heap + sizeof heap};
    bare_flash = (bare_region){(uint8_t *)flash, (uint8_t *)flash + sizeof flash};
    bare_exit(main());
}

/* Volatile keeps the compiler from turning these loops into calls of themselves. */
__attribute__((used)) void *memcpy(void *restrict to, const void *restrict from, size_t size) {
    for (size_t n = 0; n < size; n++) {
        ((volatile uint8_t *)to)[n] = ((const uint8_t *)from)[n];
    }
    return to;
}

__attribute__((used)) void *memset(void *to, int value, size_t size) {
    for (size_t n = 0; n < size; n++) {
        ((volatile uint8_t *)to)[n] = (uint8_t)value;
    }
    return to;
}

uint32_t port_clock(void) {
    return 0;
}

uint32_t port_calibrate(void) {
    return 0;
}

void port_mark_stack(void) {}

uint32_t port_stack_used(void) {
    return 0;
}
