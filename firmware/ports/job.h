/* A job: the steps that runner.c takes, as tools/verify/job.py writes them.
 *
 * All is in little-endian words. A job is a list of cases that ends with 0. A case is the offset
 * of the next one, and then steps up to STEP_END. A step is its kind, the least and the most that
 * it may return, and its arguments. A case stops at the first step that goes wrong.
 *
 * To cover a new call of the library, add its name here, a line to runner.c, and a method to
 * tools/verify/script.py. */
#ifndef RCM_JOB_H
#define RCM_JOB_H

enum { JOB_ARGUMENTS = 13, JOB_BUFFERS = 24, JOB_OFFSET_BITS = 24 };

/* A pointer to bytes is given as buffer << JOB_OFFSET_BITS | offset; buffer 0 is null. A pointer
 * to a struct is the number of one that the runner keeps, from 1; 0 is null. */
enum job_step {
    STEP_END,
    STEP_OPEN,           /* where in the job, size, misalignment: the blob becomes tables 1 */
    STEP_ALLOCATE,       /* buffer, size, misalignment */
    STEP_ALLOCATE_ASKED, /* buffer, bytes fewer than the library last asked for */
    STEP_RELEASE,        /* every buffer */
    STEP_LOAD,           /* pointer, size, bytes a sample, where in the job */
    STEP_SEND,           /* pointer, size, bytes a sample */
    STEP_ZERO,           /* buffer */
    STEP_SET_CONFIG,     /* the members of rcm_config */
    STEP_SET_CONTROLS,   /* the members of rcm_controls */
    STEP_SET_FRAME,      /* frame, and the members of rcm_frame */
    STEP_FILL_HISTORY,   /* the members of rcm_history, but for `size`, which is `after`'s */
    STEP_SET_STRIPES,    /* the members of rcm_stripes */
    STEP_LATENCY,        /* returns the one that rcm_query last gave */
    STEP_FEED,           /* context, lines in, lines out, count, where in the job: push and pull */
    STEP_DRAIN,          /* context, lines out: pull all that is left */
    STEP_CONTROLS_INIT,  /* sends RCM_CONTROLS_INIT */
    /* Each of these makes one call, with the call's own arguments. */
    STEP_VERSION,
    STEP_ERROR_TEXT,
    STEP_TABLES_RAM,
    STEP_TABLES_OPEN,
    STEP_QUERY,
    STEP_INIT,
    STEP_ISA,
    STEP_DEFAULT_CONTROLS,
    STEP_SET_RANGE,
    STEP_HISTORY_BYTES,
    STEP_SET_HISTORY,
    STEP_START,
    STEP_PUSH,
    STEP_PULL,
    STEP_PUSH_PLANAR,
    STEP_PULL_PLANAR,
    STEP_FLUSH,
    STEP_GET_NOISE,
    STEP_DENOISE_FRAME,
    STEP_DENOISE_BAND,
    STEP_MEASURE_FRAME,
    STEP_MIPI_LINE_BYTES,
    STEP_MIPI_UNPACK,
    STEP_MIPI_PACK,
    STEP_DESTRIPE
};

/* What the runner itself finds. */
enum job_trouble {
    TROUBLE_NONE,
    TROUBLE_NO_ROOM,
    TROUBLE_ABSENT, /* the library lacks the function */
    TROUBLE_OVERRUN,
    TROUBLE_LATENCY,
    TROUBLE_ORDER /* a push was taken while a finished line waited */
};

#endif
