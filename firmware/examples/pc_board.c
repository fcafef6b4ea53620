/* A board made of a PC: YUYV frames in on standard input, and out on standard output. */
#include <stdio.h>
#include <stdlib.h>

#include "board.h"

enum { SIGMA = 15 };

uint16_t board_noise_sigma(void) {
    return SIGMA * 256;
}

void board_send_line(const uint8_t *line) {
    if (fwrite(line, CAMERA_LINE_BYTES, 1, stdout) != 1) {
        board_fail("cannot write a line");
    }
}

void board_fail(const char *reason) {
    fprintf(stderr, "camera: %s\n", reason);
    exit(EXIT_FAILURE);
}

int main(void) {
    uint8_t line[CAMERA_LINE_BYTES];
    camera_setup();
    for (int y = 0; fread(line, sizeof line, 1, stdin) == 1; y = (y + 1) % CAMERA_HEIGHT) {
        if (y == 0) {
            camera_frame_start_interrupt();
        }
        camera_line_interrupt(line);
        if (y == CAMERA_HEIGHT - 1) {
            camera_frame_end_interrupt();
        }
    }
    return EXIT_SUCCESS;
}
