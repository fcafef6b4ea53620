/* libFuzzer: a byte of depth, two of width, then a packed line. What unpacks must pack back. */
#include <stdlib.h>
#include <string.h>

#include "rcm_mipi.h"

static void require(int condition) {
    if (!condition) {
        abort();
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size < 3) {
        return 0;
    }
    const unsigned bits = data[0] % 32;
    const size_t width = (size_t)(data[1] | data[2] << 8) % 2048, given = size - 3;
    const size_t needed = rcm_mipi_line_bytes(width, bits);
    uint16_t *pixels = malloc(width * sizeof *pixels), *again = malloc(width * sizeof *again);
    const size_t read = rcm_mipi_unpack(data + 3, given, pixels, width, bits);
    require(read == (given >= needed ? needed : 0));
    if (read) {
        uint8_t *packed = malloc(needed);
        require(rcm_mipi_pack(pixels, width, packed, needed - 1, bits) == 0);
        require(rcm_mipi_pack(pixels, width, packed, needed, bits) == needed);
        require(width % 4 || memcmp(packed, data + 3, needed) == 0);
        require(rcm_mipi_unpack(packed, needed, again, width, bits) == needed);
        require(memcmp(pixels, again, width * sizeof *pixels) == 0);
        free(packed);
    }
    /* A width whose line would overflow a size is refused, before any byte is touched. */
    require(rcm_mipi_unpack(data, size, pixels, SIZE_MAX - width, bits) == 0);
    free(again);
    free(pixels);
    return 0;
}
