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
 * A blob holds programs for gray, colour and Bayer frames, alone or as video. A program is a list
 * of filter stages. It has a ladder for each kind of noise that it was trained on: the stages'
 * tables at a series of noise levels, among which each frame's controls choose.
 *
 * Errors. Functions that return int give a negative rcm_error on failure, and then change nothing
 * but the memory that they were given to fill. Each lists its errors, without the RCM_E_. Besides
 * those, all give RCM_E_ARGUMENT for a null pointer, unopened tables or a context never built.
 *
 * Alignment. What is passed as `void *` (blobs, RAM, a context's memory, lines and planes) may lie
 * at any address. Every other pointer needs its type's alignment, as usual.
 *
 * Aliasing. Blobs, `ram` and lines are accessed as bytes, so they may be of any type. A context's
 * memory is accessed through the library's own types: from rcm_init until the context's last use,
 * nothing else may read or write it. It must not overlap a blob, `ram`, a line or another context.
 * ISO C allows such use only of memory with no declared type, as from malloc or a linker script.
 * A static array of bytes, the usual choice, relies on the compiler allowing it too; gcc and clang
 * promise that under -fno-strict-aliasing, and the library is tested without.
 */
#ifndef RCM_H
#define RCM_H

#include <limits.h>
#include <stddef.h>
#include <stdint.h>

#if INT_MAX > 0 && INT_MAX < 2147483647 /* to analysers that skip limits.h, it is 0 */
#error "rcm needs an int of at least 32 bits; build it for a 32- or 64-bit processor"
#endif

/* Marks the functions that a shared library exports. */
#ifndef RCM_API
#if defined(_WIN32) && defined(RCM_BUILDING_DLL)
#define RCM_API __declspec(dllexport)
#elif defined(__GNUC__) && (defined(__ELF__) || defined(__APPLE__))
#define RCM_API __attribute__((visibility("default")))
#else
#define RCM_API
#endif
#endif

#ifdef __cplusplus
extern "C" {
#endif

#define RCM_VERSION 0x0002 /* of the library: major in the high byte, minor in the low */
#define RCM_BLOB_VERSION 2 /* the newest blob format that it reads */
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

/* The RCM_VERSION of the library that was linked, which may be newer than this header. */
RCM_API uint32_t rcm_version(void);

/* One line of English for an rcm_error. */
RCM_API const char *rcm_error_text(int error);

/* ---- Tables ---- */

/* An opened blob. The members are private. */
typedef struct rcm_tables {
    const uint8_t *payload;
    uint32_t slots;
} rcm_tables;

/* The RAM that rcm_tables_open needs for this blob: 0 if it is stored, not compressed.
 * Errors: NOT_BLOB, TRUNCATED, CHECKSUM, VERSION, MALFORMED; UNSUPPORTED if it is compressed and
 * this build cannot unpack. */
RCM_API int rcm_tables_ram(const void *blob, size_t blob_size, size_t *ram_size);

/* Checks the whole blob, and unpacks it if it is compressed. `blob_size` may exceed the blob's.
 * A stored blob, or a compressed one's `ram`, must stay unchanged while the tables are in use.
 * Errors: those of rcm_tables_ram; MEMORY if `ram` is needed, and is null or too small;
 * UNSUPPORTED for a kind of stage that this build lacks. */
RCM_API int rcm_tables_open(rcm_tables *tables, const void *blob, size_t blob_size, void *ram,
                            size_t ram_size);

/* ---- Contexts ---- */

enum rcm_format {
    RCM_GRAY,
    RCM_RGB, /* R, G, B in memory */
    RCM_BGR,
    RCM_RGB565,  /* little-endian words, R in the top bits */
    RCM_RGB565X, /* big-endian words */
    RCM_YUYV,    /* a line takes 4 * ((width + 1) / 2) bytes: an odd width is rounded up */
    RCM_UYVY,
    RCM_NV12, /* planar 4:2:0: see rcm_push_planar. With 10 bits it is P010 */
    RCM_NV21,
    RCM_I420,
    RCM_BAYER_RGGB, /* width and height must be even */
    RCM_BAYER_GRBG,
    RCM_BAYER_GBRG,
    RCM_BAYER_BGGR,
    RCM_I422, /* planar, with chroma on every line */
    RCM_I444, /* the same, at luma's width */
    RCM_RGBX, /* R, G, B, X in memory; X, or alpha, comes out as it went in */
    RCM_BGRX,
    RCM_XRGB,
    RCM_XBGR
};

enum rcm_flag {
    RCM_MEASURE = 1,         /* gather noise statistics as lines pass: see rcm_get_noise */
    RCM_GRAIN = 2,           /* keep the delayed luma that rcm_controls.grain needs */
    RCM_NEAREST_LEVEL = 4,   /* take conditional-means tables from the nearest level, in place;
                                otherwise the context holds tables interpolated for the frame */
    RCM_LIMITED_RANGE = 8,   /* gray or YUV with black at 16 and white at 235, chroma up to 240:
                                legal samples stay legal, and others go no further out */
    RCM_REPAIR_DEFECTS = 16, /* Bayer: replace hot and dead pixels, at any strength */
    RCM_PLAIN_C = 32,        /* use no vector kernels; the pixels are the same */
    RCM_TEMPORAL = 64,       /* filter across frames too: see rcm_set_history */
    RCM_MOTION = 128,        /* with RCM_TEMPORAL: follow motion of up to 16 samples a frame */
    RCM_FROM_OUTPUT = 256,   /* with RCM_TEMPORAL and no motion: the last output is the history */
    RCM_NO_AVX512 = 512      /* on x86-64, stop at AVX2; the pixels are the same */
};

typedef struct rcm_config {
    uint32_t width;  /* in pixels, from 1 to RCM_MAX_WIDTH */
    uint32_t format; /* an rcm_format */
    uint32_t bits;   /* a sample: 0 means 8. Gray, RGB, BGR and planar YUV take up to 16 and
                        Bayer up to 14, in two bytes, little-endian. They are low-aligned, except
                        in NV12 and NV21, whose unused low bits come out as zeros */
    uint32_t flags;  /* rcm_flag values, or-ed */
} rcm_config;

typedef struct rcm_needs {
    size_t memory;    /* bytes for rcm_init; grows with width, never with height */
    uint32_t latency; /* line y can be pulled once line y + latency is pushed */
} rcm_needs;

typedef struct rcm_context rcm_context;

/* Errors: ARGUMENT for a width, format, depth or flag that is out of range or does not suit the
 * format; NO_PROGRAM (YUV needs both the gray and the colour one); DEPTH; UNSUPPORTED for a format
 * or flag that is compiled out, or without RCM_NEAREST_LEVEL where blending is. */
RCM_API int rcm_query(const rcm_tables *tables, const rcm_config *config, rcm_needs *needs);

/* Builds a context inside `memory`, which must not move. There is nothing to free.
 * Errors: those of rcm_query; MEMORY if `memory` is null or too small. */
RCM_API int rcm_init(rcm_context **context, const rcm_tables *tables, const rcm_config *config,
                     void *memory, size_t memory_size);

/* The kernels in use: "scalar", "avx2", "avx512", "neon", ...; "" for a context never built. */
RCM_API const char *rcm_isa(const rcm_context *context);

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
    uint16_t sigma;    /* in 1/256 of an 8-bit code, at any depth */
    uint16_t black;    /* Bayer: the black level, in codes */
    uint16_t strength; /* multiplies the noise level; 0 passes lines through unchanged */
    uint16_t luma;     /* multiplies it again, for luma alone */
    uint16_t chroma;   /* and for chroma alone */
    uint16_t grain;    /* the share of luma noise to keep, up to RCM_ONE; needs RCM_GRAIN */
} rcm_controls;

/* Sigma 0, all strengths RCM_ONE, no grain. Begin with one of these two, and then set members:
 * `rcm_controls c = {.sigma = ...}` leaves the strengths at 0, and so filters nothing. */
#define RCM_CONTROLS_INIT {RCM_FROM_SIGMA, 0, 0, 0, NULL, 0, 0, RCM_ONE, RCM_ONE, RCM_ONE, 0}
RCM_API rcm_controls rcm_default_controls(void);

/* For gray, RGB and BGR of more than 8 bits that use only part of their codes, as a thermal
 * camera's do. From the next frame on, `black` to `white` is measured and filtered as if it were
 * 0 to 255, which is then the scale of `sigma`. Samples beyond are clipped. Two zeros undo it.
 * Errors: ARGUMENT for another format, with RCM_LIMITED_RANGE, or unless black < white < 2^bits;
 * ORDER until the frame's last line is pulled. */
RCM_API int rcm_set_range(rcm_context *context, uint32_t black, uint32_t white);

/* Begins a frame, and abandons any unfinished one.
 * Errors: ARGUMENT for a source that does not suit the format, RCM_FROM_MEASURED with a null
 * `measured`, `grain` above RCM_ONE or without RCM_GRAIN, or a Bayer `black` beyond the depth;
 * NO_LADDER if the tables lack the ISO ladder or cannot measure; UNSUPPORTED for a source that is
 * compiled out. */
RCM_API int rcm_start(rcm_context *context, const rcm_controls *controls);

/* Takes a copy of the next line.
 * Errors: ORDER before rcm_start, after rcm_flush, while a finished line waits to be pulled, or
 * after 2^30 lines; ARGUMENT on a planar format's line that has chroma. */
RCM_API int rcm_push(rcm_context *context, const void *line);

/* Writes the next finished line and returns 1, or returns 0 if there is none.
 * Errors: ORDER if no frame was started; ARGUMENT on a planar format's line that has chroma. */
RCM_API int rcm_pull(rcm_context *context, void *line);

/* The same for planar formats. NV12 and NV21 pass their interleaved chroma line as `cb`. In 4:2:0,
 * chroma is read and written with lines 0, 2, 4, ..., and its pointers are ignored on the others,
 * so a frame has (height + 1) / 2 chroma lines. An odd width is rounded up: except in I444, `cb`
 * and `cr` take (width + 1) / 2 samples each, and an interleaved line twice that.
 * Errors: ORDER, as above; ARGUMENT if a chroma line that is due is null. */
RCM_API int rcm_push_planar(rcm_context *context, const void *luma, const void *cb, const void *cr);
RCM_API int rcm_pull_planar(rcm_context *context, void *luma, void *cb, void *cr);

/* Ends the frame's input, so that all remaining lines can be pulled.
 * Errors: ORDER before rcm_start, after rcm_flush, or after an odd number of Bayer lines. */
RCM_API int rcm_flush(rcm_context *context);

/* The noise of the frame just flushed.
 * Errors: ARGUMENT without RCM_MEASURE; ORDER unless the frame was flushed; UNSUPPORTED if
 * measuring is compiled out. */
RCM_API int rcm_get_noise(const rcm_context *context, rcm_noise *noise);

/* A whole frame in memory. Planes are in rcm_push_planar's order; strides are in bytes. */
typedef struct rcm_frame {
    void *planes[3];
    ptrdiff_t strides[3];
    uint32_t height;
} rcm_frame;

/* Start, push, flush and pull in one call. `out` may be `in`.
 * Errors: those of rcm_start; ARGUMENT for a null plane, heights that differ or exceed 2^30, or an
 * odd Bayer height. */
RCM_API int rcm_denoise_frame(rcm_context *context, const rcm_controls *controls,
                              const rcm_frame *in, const rcm_frame *out);

/* Writes lines `top` to `top + lines - 1` of `out` as rcm_denoise_frame would, and no others, so
 * that several cores can share a frame: each takes a band, with a context of its own. `in` and
 * `out` describe the whole frame. A band reads up to latency + 1 lines of `in` beyond each end, so
 * the two must not overlap, unless the band is the whole frame. It leaves no noise for
 * rcm_get_noise: use rcm_measure_frame.
 * Errors: those of rcm_denoise_frame; ARGUMENT if the band is empty, leaves the frame, or in 4:2:0
 * and Bayer formats parts an even line from the next, or if part of a frame is to be done in place.
 */
RCM_API int rcm_denoise_band(rcm_context *context, const rcm_controls *controls,
                             const rcm_frame *in, const rcm_frame *out, uint32_t top,
                             uint32_t lines);

/* What rcm_get_noise would give after this frame, without filtering it. Abandons any unfinished
 * one. Errors: ARGUMENT without RCM_MEASURE, for a null plane or a height above 2^30; UNSUPPORTED
 * if measuring is compiled out. */
RCM_API int rcm_measure_frame(rcm_context *context, const rcm_frame *in, rcm_noise *noise);

/* ---- Video ---- */

/* What a context with RCM_TEMPORAL filters the next frames against. Cuts, flashes and dropped
 * frames need no help. A history is read once and written once, each in line order; a line is read
 * at most 59 lines before it is written (119 in a mosaic or 4:2:0 chroma), and 7 (15) without
 * motion. Its bytes are private, and mean nothing to a build for another processor. */
typedef struct rcm_history {
    const void *before;      /* what the last frame left; null, or zeros, to begin afresh */
    void *after;             /* may be `before`, except for a band that is part of a frame */
    size_t size;             /* of each: at least what rcm_history_bytes gives */
    const rcm_frame *output; /* RCM_FROM_OUTPUT, in place of those three; null to begin afresh. The
                                frame may be the one being written, with the same exception */
    uint32_t height;         /* of the frames, in lines */
    uint16_t strength;       /* under RCM_ONE shortens the memory; over it, risks ghosts */
    uint16_t exposure;       /* scales the history above black: exposure times gain, over the last
                                frame's. For samples with a gamma, raise it to 1 / gamma */
} rcm_history;

#define RCM_HISTORY_INIT {NULL, NULL, 0, NULL, 0, RCM_ONE, RCM_ONE}

/* The size of a history; 0 with RCM_FROM_OUTPUT.
 * Errors: ARGUMENT without RCM_TEMPORAL, for no lines or over 65536, more than 2^28 pixels, or an
 * odd Bayer height. */
RCM_API int rcm_history_bytes(const rcm_context *context, uint32_t height, size_t *bytes);

/* Copies the struct, and `output`'s; they hold for every frame until the next call. Abandons any
 * unfinished frame. rcm_start gives ORDER before the first call, and a frame must have that height.
 * The controls' strengths do not affect filtering across time, except that a `strength` of 0 stops
 * it too. A frame that is abandoned or passes through unchanged leaves a history that is empty.
 * Errors: those of rcm_history_bytes; ARGUMENT for an `exposure` of 0, or an `output` that is not
 * wanted or does not fit; MEMORY if `after` is null or too small. */
RCM_API int rcm_set_history(rcm_context *context, const rcm_history *history);

#ifdef __cplusplus
}
#endif

#endif
