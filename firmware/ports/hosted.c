/* The port for systems with a C library. Its clock counts microseconds of processor time. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "port.h"

void port_read(uint32_t offset, void *data, size_t size) {
    static FILE *job;
    job = job ? job : fopen(PORT_JOB_FILE, "rb");
    if (!job || fseek(job, (long)offset, SEEK_SET) || fread(data, 1, size, job) != size) {
        exit(PORT_EXIT_FILE);
    }
}

void port_write(enum port_output output, const void *data, size_t size) {
    static FILE *files[2];
    FILE *file = files[output] ? files[output] : fopen(PORT_OUTPUT_FILE(output), "wb");
    files[output] = file;
    if (!file || fwrite(data, 1, size, file) != size || fflush(file)) {
        exit(PORT_EXIT_FILE);
    }
}

void *port_allocate(size_t size) {
    return malloc(size ? size : 1);
}

void port_release(void *memory) {
    free(memory);
}

void *port_flash(size_t size) {
    static void *flash;
    free(flash);
    flash = malloc(size);
    return flash;
}

uint32_t port_clock(void) {
    return (uint32_t)((uint64_t)clock() * 1000000u / CLOCKS_PER_SEC);
}

uint32_t port_calibrate(void) {
    return 0;
}

void port_mark_stack(void) {}

uint32_t port_stack_used(void) {
    return 0;
}
