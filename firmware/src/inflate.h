/* A DEFLATE decoder (RFC 1951), built for size. */
#ifndef RCM_INFLATE_H
#define RCM_INFLATE_H

#include <stdbool.h>
#include <stdint.h>

#define RCM_INFLATE_WORKSPACE 1040u

/* True if the stream is whole and fills `out` exactly. */
bool rcm_inflate(const uint8_t *in, uint32_t in_size, uint8_t *out, uint32_t out_size,
                 uint8_t *workspace);

#endif
