#include "rcm.h"

#include "switches.h"

#if RCM_WITH_HELPERS

const char *rcm_error_text(int error) {
    switch (error) {
    case RCM_OK:
        return "no error";
    case RCM_E_ARGUMENT:
        return "a pointer is null or a setting is out of range";
    case RCM_E_NOT_BLOB:
        return "this is not a table blob";
    case RCM_E_TRUNCATED:
        return "the blob is cut off";
    case RCM_E_CHECKSUM:
        return "the blob is damaged: its checksum is wrong";
    case RCM_E_VERSION:
        return "the blob is newer than this library";
    case RCM_E_MALFORMED:
        return "the blob is damaged: its contents make no sense";
    case RCM_E_MEMORY:
        return "too little memory was given";
    case RCM_E_UNSUPPORTED:
        return "this build lacks the stage kind, format or feature";
    case RCM_E_NO_PROGRAM:
        return "the tables have no program for this format";
    case RCM_E_DEPTH:
        return "the tables filter 8-bit samples only";
    case RCM_E_NO_LADDER:
        return "the tables cannot follow this source of the noise level";
    case RCM_E_ORDER:
        return "the call is out of order";
    default:
        return "unknown error";
    }
}

#endif
