#include "rcm_mipi.h"

#include "switches.h"

#if RCM_WITH_HELPERS

static unsigned mipi_group_pixels(unsigned bits) {
    return bits == 12 ? 2 : 4;
}

size_t rcm_mipi_line_bytes(size_t width, unsigned bits) {
    if ((bits != 10 && bits != 12 && bits != 14) || width > SIZE_MAX / 16) {
        return 0;
    }
    const size_t spare = mipi_group_pixels(bits) - 1;
    return ((width + spare) & ~spare) * bits / 8;
}

size_t rcm_mipi_unpack(const uint8_t *packed, size_t size, uint16_t *pixels, size_t width,
                       unsigned bits) {
    const size_t needed = rcm_mipi_line_bytes(width, bits);
    if (!packed || !pixels || !needed || size < needed) {
        return 0;
    }
    const unsigned group = mipi_group_pixels(bits), low_bits = bits - 8;
    const unsigned low_bytes = group * low_bits / 8;
    for (size_t x = 0; x < width; x += group, packed += group + low_bytes) {
        uint32_t lows = 0;
        for (unsigned i = 0; i < low_bytes; i++) {
            lows |= (uint32_t)packed[group + i] << (8 * i);
        }
        for (unsigned i = 0; i < group && x + i < width; i++, lows >>= low_bits) {
            const uint32_t low = lows & ((1u << low_bits) - 1);
            pixels[x + i] = (uint16_t)((uint32_t)packed[i] << low_bits | low);
        }
    }
    return needed;
}

size_t rcm_mipi_pack(const uint16_t *pixels, size_t width, uint8_t *packed, size_t size,
                     unsigned bits) {
    const size_t needed = rcm_mipi_line_bytes(width, bits);
    if (!packed || !pixels || !needed || size < needed) {
        return 0;
    }
    const unsigned group = mipi_group_pixels(bits), low_bits = bits - 8;
    const unsigned low_bytes = group * low_bits / 8;
    const uint32_t top = (1u << bits) - 1;
    for (size_t x = 0; x < width; x += group, packed += group + low_bytes) {
        uint32_t lows = 0;
        for (unsigned i = 0; i < group; i++) {
            const uint32_t given = x + i < width ? pixels[x + i] : 0u;
            const uint32_t value = given < top ? given : top;
            packed[i] = (uint8_t)(value >> low_bits);
            lows |= (value & ((1u << low_bits) - 1)) << (low_bits * i);
        }
        for (unsigned i = 0; i < low_bytes; i++) {
            packed[group + i] = (uint8_t)(lows >> (8 * i));
        }
    }
    return needed;
}

#endif
