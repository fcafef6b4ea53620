/* A bare Cortex-M7 board, QEMU's mps2-an500. The debugger's files stand in for the sensor and the
 * display: frames come from noisy.yuyv, a line to an interrupt, and go to clean.yuyv. */
#include "../board.h"

#include <string.h>

#define INTERRUPT_ENABLE (*(volatile uint32_t *)0xE000E100)
#define INTERRUPT_PENDING (*(volatile uint32_t *)0xE000E200)

enum { SIGMA = 15, SENSOR_INTERRUPT = 0, SYSTEM_HANDLERS = 15 };
enum { SYS_OPEN = 1, SYS_WRITE0 = 4, SYS_WRITE = 5, SYS_READ = 6, SYS_EXIT_EXTENDED = 0x20 };
enum { APPLICATION_EXIT = 0x20026, MODE_READ = 1, MODE_WRITE = 5 };

extern uint8_t zeroed_start[], zeroed_end[], stack_top[]; /* from board.ld */
void reset(void);

static uint8_t sensor_line[CAMERA_LINE_BYTES];
static int sensor_y;
static uintptr_t display;

static uintptr_t call_debugger(uintptr_t operation, const void *arguments) {
    register uintptr_t result __asm__("r0") = operation;
    register const void *block __asm__("r1") = arguments;
    __asm__ volatile("bkpt 0xAB" : "+r"(result) : "r"(block) : "memory");
    return result;
}

static void stop(uintptr_t status) {
    for (;;) {
        call_debugger(SYS_EXIT_EXTENDED, (const uintptr_t[]){APPLICATION_EXIT, status});
    }
}

void board_fail(const char *reason) {
    call_debugger(SYS_WRITE0, "camera: ");
    call_debugger(SYS_WRITE0, reason);
    call_debugger(SYS_WRITE0, "\n");
    stop(1);
}

static uintptr_t open_file(const char *name, uintptr_t mode) {
    const uintptr_t file =
        call_debugger(SYS_OPEN, (const uintptr_t[]){(uintptr_t)name, mode, strlen(name)});
    if (file == UINTPTR_MAX) {
        board_fail("cannot open its files; run it in a writable folder that holds noisy.yuyv");
    }
    return file;
}

/* Gives the bytes that were not moved. */
static uintptr_t move_line(uintptr_t operation, uintptr_t file, const uint8_t *line) {
    return call_debugger(operation, (const uintptr_t[]){file, (uintptr_t)line, CAMERA_LINE_BYTES});
}

uint16_t board_noise_sigma(void) {
    return SIGMA * 256;
}

void board_send_line(const uint8_t *line) {
    if (move_line(SYS_WRITE, display, line)) {
        board_fail("cannot write a line");
    }
}

static void sensor_interrupt(void) {
    if (sensor_y == 0) {
        camera_frame_start_interrupt();
    }
    camera_line_interrupt(sensor_line);
    if (++sensor_y == CAMERA_HEIGHT) {
        camera_frame_end_interrupt();
        sensor_y = 0;
    }
}

static void fault(void) {
    board_fail("a hard fault");
}

void reset(void) {
    memset(zeroed_start, 0, (uintptr_t)zeroed_end - (uintptr_t)zeroed_start);
    const uintptr_t sensor = open_file("noisy.yuyv", MODE_READ);
    display = open_file("clean.yuyv", MODE_WRITE);
    camera_setup();
    INTERRUPT_ENABLE = 1u << SENSOR_INTERRUPT;
    while (!move_line(SYS_READ, sensor, sensor_line)) {
        INTERRUPT_PENDING = 1u << SENSOR_INTERRUPT; /* as the DMA would, with the line in */
        __asm__ volatile("dsb\n isb" ::: "memory");
    }
    stop(0);
}

__attribute__((section(".vectors"), used)) static const struct {
    uint8_t *stack;
    void (*system[SYSTEM_HANDLERS])(void), (*sensor)(void);
} vectors = {stack_top, {reset, fault, fault}, sensor_interrupt};
