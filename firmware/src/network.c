#include "network.h"

#include <string.h>

#include "payload.h"
#include "switches.h"

#if RCM_WITH_MEASURE

static int32_t layer_output(const rcm_network_work *work, int index) {
    const uint8_t *layer = work->layer, *weights = layer + RCM_LAYER_BYTES;
    const int inputs = layer[RCM_LAYER_INPUTS], shift = layer[RCM_LAYER_SHIFT];
    const uint8_t *biases = weights + inputs * rcm_read_u16(layer + RCM_LAYER_OUTPUTS);
    int32_t sum = 1 << shift >> 1;
    weights += index * inputs;
    for (int n = 0; n < inputs; n++) {
        sum += (int16_t)(weights[n] - 128) * work->values[n];
    }
    return rcm_clamp((sum >> shift) + rcm_read_i16(biases + 2 * index), INT16_MIN, INT16_MAX);
}

int32_t rcm_network_output(const rcm_network_work *work, int index) {
    const int32_t value = layer_output(work, index);
    if (!work->bounds) {
        return value;
    }
    const uint8_t *least = work->bounds + index;
    const uint8_t *most = least + rcm_read_u16(work->layer + RCM_LAYER_OUTPUTS);
    return rcm_clamp(value, 16 * (*least - 128), 16 * (*most - 128));
}

static const uint8_t *layer_end(const uint8_t *layer) {
    const int outputs = rcm_read_u16(layer + RCM_LAYER_OUTPUTS);
    return layer + RCM_LAYER_BYTES + outputs * (layer[RCM_LAYER_INPUTS] + 2);
}

const uint8_t *rcm_network_end(const uint8_t *network) {
    const uint8_t *layer = network + 1;
    for (int left = network[0] & ~RCM_HAS_BOUNDS; left; left--) {
        layer = layer_end(layer);
    }
    return layer;
}

/* Whether a tuned kernel took the layer. */
static bool run_tuned(const rcm_kernels *kernels, rcm_network_work *work, int outputs,
                      int16_t least) {
    (void)kernels, (void)work, (void)outputs, (void)least;
#if RCM_TUNED
    if (kernels->run_layer && outputs >= RCM_LAYER_GROUP) {
        const uint8_t *at = work->layer;
        const rcm_layer layer = {at + RCM_LAYER_BYTES, work->spare, at[RCM_LAYER_INPUTS], outputs,
                                 at[RCM_LAYER_SHIFT],  least};
        kernels->run_layer(work->values, work->values, &layer);
        return true;
    }
#endif
    return false;
}

void rcm_run_network(const rcm_kernels *kernels, const uint8_t *network, bool defers_last,
                     rcm_network_work *work) {
    work->layer = network + 1;
    for (int left = network[0] & ~RCM_HAS_BOUNDS; left > defers_last; left--) {
        const int outputs = rcm_read_u16(work->layer + RCM_LAYER_OUTPUTS);
        const int16_t least = left > 1 ? 0 : INT16_MIN;
        if (!run_tuned(kernels, work, outputs, least)) {
            for (int n = 0; n < outputs; n++) {
                work->spare[n] = (int16_t)rcm_max(layer_output(work, n), least);
            }
            memcpy(work->values, work->spare, sizeof work->values);
        }
        work->layer = layer_end(work->layer);
    }
    work->bounds = network[0] & RCM_HAS_BOUNDS ? layer_end(work->layer) : NULL;
}

void rcm_load_features(const uint8_t *network, const int16_t *features, rcm_network_work *work) {
    memcpy(work->values, features, network[1 + RCM_LAYER_INPUTS] * sizeof *features);
}

#endif
