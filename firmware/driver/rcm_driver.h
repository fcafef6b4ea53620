/* The driver of the Verilog core's AXI4-Lite port (docs/rtl.md). It turns the library's controls
 * into the core's tables, so that a soft or hard processor can follow the sensor's gain.
 *
 *     rcm_tables_open(&tables, blob, blob_size, NULL, 0);      once
 *     rcm_driver_query(&bus, &tables, &size);
 *     rcm_driver_init(&driver, &bus, &tables, memory, size);
 *
 *     rcm_driver_commit(&driver, &settings, &controls);        whenever they change
 *
 * Like the library it has no heap, floating point or mutable globals, and gives the errors of
 * rcm.h. It never waits. It reads the library's private state, so compile rcm_driver.c together
 * with the library's sources, under the same switches.
 */
#ifndef RCM_DRIVER_H
#define RCM_DRIVER_H

#include "rcm.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Offsets in bytes. Every register has 32 bits. */
enum rcm_register {
    RCM_REGISTER_ID = 0x00,
    RCM_REGISTER_BUILD = 0x04,
    RCM_REGISTER_SIGNATURE = 0x08,
    RCM_REGISTER_MAX_WIDTH = 0x0C,
    RCM_REGISTER_SIZE = 0x10,
    RCM_REGISTER_BYPASS = 0x14,
    RCM_REGISTER_QUEUE = 0x18,
    RCM_REGISTER_COMMIT = 0x1C,
    RCM_REGISTER_FRAMES = 0x20,
    RCM_REGISTER_ERRORS = 0x24
};

/* How to reach one core's registers. `device` is yours, and usually their base address. */
typedef struct rcm_bus {
    uint32_t (*read)(void *device, uint32_t offset);
    void (*write)(void *device, uint32_t offset, uint32_t value);
    void *device;
} rcm_bus;

/* The members are private. */
typedef struct rcm_driver {
    rcm_bus bus;
    rcm_context *context;
} rcm_driver;

typedef struct rcm_driver_settings {
    uint32_t width, height; /* in pixels */
    uint32_t bypass;        /* not 0: frames pass by the stages, and the history is left alone */
    uint16_t temporal;      /* a video core's `strength` and `exposure`, as in rcm_history. The */
    uint16_t exposure;      /* exposure scales the history once, in the next frame */
} rcm_driver_settings;

#define RCM_DRIVER_SETTINGS_INIT {0, 0, 0, RCM_ONE, RCM_ONE}

/* The memory that rcm_driver_init needs. It does not depend on the frames' size.
 * Errors: ARGUMENT if no core answers on the bus; VERSION if the core is newer than the driver;
 * those of rcm_query. */
int rcm_driver_query(const rcm_bus *bus, const rcm_tables *tables, size_t *memory_size);

/* Writes nothing to the core. `tables` and `memory` must stay in place; there is nothing to free.
 * Errors: those of rcm_driver_query; MEMORY if `memory` is null or too small; NO_PROGRAM if the
 * tables' stages are not those that the core was exported with. Retrained tables are welcome. */
int rcm_driver_init(rcm_driver *driver, const rcm_bus *bus, const rcm_tables *tables, void *memory,
                    size_t memory_size);

/* Sends everything that the next frame to start will use. Frames under way are not touched.
 * Errors: ORDER while the last commit waits for its frame to end: try again later; ARGUMENT for a
 * size that the core cannot take, any `grain`, or an `exposure` of 0; those of rcm_start. */
int rcm_driver_commit(rcm_driver *driver, const rcm_driver_settings *settings,
                      const rcm_controls *controls);

#ifdef __cplusplus
}
#endif

#endif
