#include "rcm.h"

#include "switches.h"

#if RCM_WITH_HELPERS

const char *rcm_error_text(int error) {
    /* In the order of rcm_error, downwards from RCM_OK. */
    const char *text = "no error\0"
                       "a pointer is null or a setting is out of range\0"
                       "this is not a table blob\0"
                       "the blob is cut off\0"
                       "the blob is damaged: its checksum is wrong\0"
                       "the blob is newer than this library\0"
                       "the blob is damaged: its contents make no sense\0"
                       "too little memory was given\0"
                       "this build lacks the stage kind, format or feature\0"
                       "the tables have no program for this format\0"
                       "the tables filter 8-bit samples only\0"
                       "the tables cannot follow this source of the noise level\0"
                       "the call is out of order\0"
                       "unknown error";
    for (int at = RCM_OK; at != error && at >= RCM_E_ORDER; at--) {
        while (*text++) {
        }
    }
    return text;
}

#endif
