#include "network.h"

#include <string.h>

#include "payload.h"
#include "switches.h"

#if RCM_WITH_MEASURE

static int32_t layer_output(const rcm_last_layer *last, int index) {
    const uint8_t *layer = last->layer, *weights = layer + RCM_LAYER_BYTES;
    const int inputs = layer[RCM_LAYER_INPUTS], shift = layer[RCM_LAYER_SHIFT];
    const uint8_t *biases = weights + inputs * rcm_read_u16(layer + RCM_LAYER_OUTPUTS);
    int32_t sum = 1 << shift >> 1;
    weights += index * inputs;
    for (int n = 0; n < inputs; n++) {
        sum += (int16_t)(weights[n] - 128) * last->inputs[n];
    }
    return rcm_clamp((sum >> shift) + rcm_read_i16(biases + 2 * index), INT16_MIN, INT16_MAX);
}

int32_t rcm_network_output(const rcm_last_layer *last, int index) {
    const int32_t value = layer_output(last, index);
    if (!last->bounds) {
        return value;
    }
    const uint8_t *least = last->bounds + index;
    const uint8_t *most = least + rcm_read_u16(last->layer + RCM_LAYER_OUTPUTS);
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

void rcm_run_hidden_layers(const uint8_t *network, const int16_t *features, rcm_last_layer *last) {
    last->layer = network + 1;
    memcpy(last->inputs, features, last->layer[RCM_LAYER_INPUTS] * sizeof *features);
    for (int hidden = (network[0] & ~RCM_HAS_BOUNDS) - 1; hidden; hidden--) {
        const int outputs = rcm_read_u16(last->layer + RCM_LAYER_OUTPUTS);
        for (int n = 0; n < outputs; n++) {
            last->spare[n] = (int16_t)rcm_max(layer_output(last, n), 0);
        }
        memcpy(last->inputs, last->spare, (size_t)outputs * sizeof *last->spare);
        last->layer = layer_end(last->layer);
    }
    last->bounds = network[0] & RCM_HAS_BOUNDS ? layer_end(last->layer) : NULL;
}

#if RCM_TUNED
static bool has_wide_layers(const uint8_t *network) {
    const uint8_t *layer = network + 1;
    int left = network[0];
    for (; left && rcm_read_u16(layer + RCM_LAYER_OUTPUTS) >= RCM_LAYER_GROUP; left--) {
        layer = layer_end(layer);
    }
    return !left;
}

static void run_whole_layers(const rcm_kernels *kernels, const uint8_t *network,
                             rcm_last_layer *work) {
    const uint8_t *at = network + 1;
    for (int left = network[0]; left; left--, at = layer_end(at)) {
        const rcm_layer layer = {at + RCM_LAYER_BYTES, at[RCM_LAYER_INPUTS],
                                 rcm_read_u16(at + RCM_LAYER_OUTPUTS), at[RCM_LAYER_SHIFT],
                                 left > 1 ? 0 : INT16_MIN};
        kernels->run_layer(work->spare, work->spare, &layer);
    }
}
#endif

void rcm_run_network(const rcm_kernels *kernels, const uint8_t *network, rcm_last_layer *work) {
    (void)kernels;
#if RCM_TUNED
    if (kernels->run_layer && has_wide_layers(network)) {
        run_whole_layers(kernels, network, work);
        return;
    }
#endif
    rcm_run_hidden_layers(network, work->spare, work);
    for (int n = 0; n < rcm_read_u16(work->layer + RCM_LAYER_OUTPUTS); n++) {
        work->spare[n] = (int16_t)layer_output(work, n);
    }
}

#endif
