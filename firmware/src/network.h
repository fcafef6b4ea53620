/* The small perceptrons of model/network.py. */
#ifndef RCM_NETWORK_H
#define RCM_NETWORK_H

#include "kernels.h"

enum { RCM_MAX_LAYERS = 4, RCM_MAX_HIDDEN = 48, RCM_MAX_LAYER_SHIFT = 15 };

typedef struct rcm_network_work {
    const uint8_t *layer;
    const uint8_t *bounds;          /* null if the network has none */
    int16_t values[RCM_MAX_HIDDEN]; /* the features, and then each layer's outputs */
    int16_t spare[RCM_MAX_HIDDEN];
} rcm_network_work;

/* Where its last layer ends. */
const uint8_t *rcm_network_end(const uint8_t *network);

void rcm_load_features(const uint8_t *network, const int16_t *features, rcm_network_work *work);

/* A last layer with bounds, or more than RCM_MAX_HIDDEN outputs, must be deferred. Its outputs are
 * then computed on demand, so that hundreds of them need no more memory than two. */
void rcm_run_network(const rcm_kernels *kernels, const uint8_t *network, bool defers_last,
                     rcm_network_work *work);
int32_t rcm_network_output(const rcm_network_work *work, int index);

#endif
