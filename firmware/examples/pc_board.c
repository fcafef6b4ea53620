/* A board made of a PC: raw 640x480 frames in on standard input, and out on standard output. */
#include <stdio.h>
#include <stdlib.h>

#include "board.h"

enum { HEIGHT = 480, SIGMA = 15 };

uint16_t board_noise_sigma(void) {
    return SIGMA * 256;
}

void board_send_line(const uint8_t *line) {
    if (fwrite(line, CAMERA_WIDTH, 1, stdout) != 1) {
        board_fail("cannot write a line");
    }
}

void board_fail(const char *reason) {
    fprintf(stderr, "camera: %s\n", reason);
    exit(EXIT_FAILURE);
}

int main(void) {
    uint8_t line[CAMERA_WIDTH];
    camera_setup();
    for (int y = 0; fread(line, sizeof line, 1, stdin) == 1; y = (y + 1) % HEIGHT) {
        if (y == 0) {
            camera_frame_start_interrupt();
        }
        camera_line_interrupt(line);
        if (y == HEIGHT - 1) {
            camera_frame_end_interrupt();
        }
    }
    return EXIT_SUCCESS;
}
