#ifndef RCM_STATISTICS_H
#define RCM_STATISTICS_H
#include "pipe.h"
size_t rcm_statistics_bytes(const rcm_pipe *pipe);
static inline int rcm_feature_count(int planes) {
    return planes;
}
#endif
