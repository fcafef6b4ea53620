#include "context.h"
#include "statistics.h"
size_t rcm_statistics_bytes(const rcm_pipe *pipe) {
    (void)pipe;
    return 0;
}
void rcm_reset_statistics(const rcm_context *context) {
    (void)context;
}
void rcm_measure_line(const rcm_context *context, const uint8_t *const line[3], int y) {
    (void)context, (void)line, (void)y;
}
int rcm_get_noise(const rcm_context *c, rcm_noise *n) {
    (void)c;
    *n = (rcm_noise){0};
    return 0;
}
int rcm_measure_frame(rcm_context *c, const rcm_frame *f, rcm_noise *n) {
    (void)f;
    return rcm_get_noise(c, n);
}
