/* rcm: a line-by-line camera denoiser in integer arithmetic.
 *
 * The caller owns all memory. The library has no heap, floating point, recursion or mutable
 * globals; contexts are independent, and any number of them may share one rcm_tables.
 *
 *     rcm_tables_open(&tables, blob, blob_size, NULL, 0);      once
 *     rcm_query(&tables, &config, &needs);
 *     rcm_init(&context, &tables, &config, memory, needs.memory);
 *
 *     rcm_start(context, &controls);                           for each frame
 *     for each line:
 *         rcm_push(context, line);
 *         if (rcm_pull(context, out) == 1) use out;
 *     rcm_flush(context);
 *     while (rcm_pull(context, out) == 1) use out;
 *
 * Functions that return int give a negative rcm_error on failure, and then change nothing
 * but the memory that they were given to fill. No pointer needs any alignment.
 */
#ifndef RCM_H
#define RCM_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define RCM_VERSION 0x0001 /* of the library: major in the high byte, minor in the low */
#define RCM_BLOB_VERSION 1 /* the newest blob format that it reads */
#define RCM_MAX_WIDTH 65536
#define RCM_ONE 256 /* 1.0 in the controls' fixed point */

enum rcm_error {
    RCM_OK = 0,
    RCM_E_ARGUMENT = -1,    /* a null pointer, or a setting out of range */
    RCM_E_NOT_BLOB = -2,    /* the data is not a table blob */
    RCM_E_TRUNCATED = -3,   /* the blob is cut off */
    RCM_E_CHECKSUM = -4,    /* the blob is damaged */
    RCM_E_VERSION = -5,     /* the blob is newer than the library */
    RCM_E_MALFORMED = -6,   /* the checksum holds, but the contents make no sense */
    RCM_E_MEMORY = -7,      /* less memory than the query asked for */
    RCM_E_UNSUPPORTED = -8, /* this build has the stage kind, format or feature compiled out */
    RCM_E_NO_PROGRAM = -9,  /* the tables have no program for this format */
    RCM_E_DEPTH = -10,      /* the tables filter 8-bit samples only */
    RCM_E_NO_LADDER = -11,  /* the tables cannot follow this source of the noise level */
    RCM_E_ORDER = -12       /* the call does not fit the frame's state */
};

/* One line of English for an rcm_error. */
const char *rcm_error_text(int error);

/* ---- Tables ---- */

/* An opened blob. The members are private. */
typedef struct rcm_tables {
    const uint8_t *image;
    uint32_t size;
} rcm_tables;

/* The RAM that rcm_tables_open needs for this blob: 0 if it is stored, not compressed. */
int rcm_tables_ram(const void *blob, size_t blob_size, size_t *ram_size);

/* Checks the whole blob, and unpacks it if it is compressed. `blob_size` may exceed the blob's.
 * A stored blob, or a compressed one's `ram`, must stay unchanged while the tables are in use. */
int rcm_tables_open(rcm_tables *tables, const void *blob, size_t blob_size, void *ram,
                    size_t ram_size);

/* ---- Contexts ---- */

enum rcm_format {
    RCM_GRAY,
    RCM_RGB, /* R, G, B in memory */
    RCM_BGR,
    RCM_RGB565,  /* little-endian words, R in the top bits */
    RCM_RGB565X, /* big-endian words */
    RCM_YUYV,    /* a line of odd width takes (width + 1) * 2 bytes */
    RCM_UYVY,
    RCM_NV12, /* planar: see rcm_push_planar */
    RCM_NV21,
    RCM_I420,
    RCM_BAYER_RGGB, /* width and height must be even */
    RCM_BAYER_GRBG,
    RCM_BAYER_GBRG,
    RCM_BAYER_BGGR
};

enum rcm_flag {
    RCM_MEASURE = 1,         /* gather noise statistics as lines pass: see rcm_get_noise */
    RCM_GRAIN = 2,           /* keep the delayed luma that rcm_controls.grain needs */
    RCM_NEAREST_LEVEL = 4,   /* take conditional-means tables from the nearest level, in place;
                                otherwise the context holds tables interpolated for the frame */
    RCM_LIMITED_RANGE = 8,   /* gray or YUV with black at 16 and white at 235 */
    RCM_REPAIR_DEFECTS = 16, /* Bayer: replace hot and dead pixels, at any strength */
    RCM_PLAIN_C = 32         /* use no vector kernels; the pixels are the same */
};

typedef struct rcm_config {
    uint32_t width;  /* in pixels, from 1 to RCM_MAX_WIDTH */
    uint32_t format; /* an rcm_format */
    uint32_t bits;   /* a sample: 0 means 8. Gray, RGB and BGR take up to 16 and Bayer up to 14,
                        in two bytes, little-endian and low-aligned */
    uint32_t flags;  /* rcm_flag values, or-ed */
} rcm_config;

typedef struct rcm_needs {
    size_t memory;    /* bytes for rcm_init; grows with width, never with height */
    uint32_t latency; /* line y can be pulled once line y + latency is pushed */
} rcm_needs;

typedef struct rcm_context rcm_context;

int rcm_query(const rcm_tables *tables, const rcm_config *config, rcm_needs *needs);

/* Builds a context inside `memory`, which must not move. There is nothing to free. */
int rcm_init(rcm_context **context, const rcm_tables *tables, const rcm_config *config,
             void *memory, size_t memory_size);

/* The kernels in use: "scalar", "avx2", "neon", ... */
const char *rcm_isa(const rcm_context *context);

/* ---- Frames ---- */

/* A frame's noise, as measured. The members are private; all zeros means no noise. */
typedef struct rcm_noise {
    int16_t features[2][48];
    uint8_t present[2];
} rcm_noise;

enum rcm_source {
    RCM_FROM_SIGMA,    /* white noise of deviation `sigma` */
    RCM_FROM_ISO,      /* the blob's ISO ladder at `iso` */
    RCM_FROM_MEASURED, /* `measured`, usually from the frame before; not for Bayer */
    RCM_FROM_SENSOR    /* Bayer only: variance = shot * (sample - black) + read */
};

typedef struct rcm_controls {
    uint32_t source; /* an rcm_source */
    uint32_t iso;    /* in the unit that the ladder was trained with */
    uint32_t shot;   /* in 1/65536 of a code */
    uint32_t read;   /* in 1/256 of a code squared */
    const rcm_noise *measured;
    uint16_t sigma;    /* in 1/256 of a level, on the 0-255 scale at any depth */
    uint16_t black;    /* Bayer: the black level, in codes */
    uint16_t strength; /* multiplies the noise level; 0 passes lines through unchanged */
    uint16_t luma;     /* multiplies it again, for luma alone */
    uint16_t chroma;   /* and for chroma alone */
    uint16_t grain;    /* the share of luma noise to keep, up to RCM_ONE; needs RCM_GRAIN */
} rcm_controls;

/* Sigma 0, all strengths RCM_ONE, no grain. */
rcm_controls rcm_default_controls(void);

/* Begins a frame, and abandons any unfinished one. */
int rcm_start(rcm_context *context, const rcm_controls *controls);

/* Takes a copy of the next line. RCM_E_ORDER if a finished line is waiting to be pulled. */
int rcm_push(rcm_context *context, const void *line);

/* Writes the next finished line and returns 1, or returns 0 if there is none. */
int rcm_pull(rcm_context *context, void *line);

/* The same for 4:2:0. Chroma is read and written with lines 0, 2, 4, ..., and its pointers are
 * ignored on the others. NV12 and NV21 pass their interleaved chroma line as `cb`. */
int rcm_push_planar(rcm_context *context, const void *luma, const void *cb, const void *cr);
int rcm_pull_planar(rcm_context *context, void *luma, void *cb, void *cr);

/* Ends the frame's input, so that all remaining lines can be pulled. */
int rcm_flush(rcm_context *context);

/* The noise of the frame just flushed. Needs RCM_MEASURE. */
int rcm_get_noise(const rcm_context *context, rcm_noise *noise);

/* A whole frame in memory. Planes are in rcm_push_planar's order; strides are in bytes. */
typedef struct rcm_frame {
    void *planes[3];
    ptrdiff_t strides[3];
    uint32_t height;
} rcm_frame;

/* Start, push, flush and pull in one call. `out` may be `in`. */
int rcm_denoise_frame(rcm_context *context, const rcm_controls *controls, const rcm_frame *in,
                      const rcm_frame *out);

/* What rcm_get_noise would give after this frame, without filtering it. Needs RCM_MEASURE. */
int rcm_measure_frame(rcm_context *context, const rcm_frame *in, rcm_noise *noise);

#ifdef __cplusplus
}
#endif

#endif
