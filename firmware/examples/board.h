/* Between the camera loop and a board's sensor driver. Lines and frames are YUYV. */
#ifndef BOARD_H
#define BOARD_H

#include <stdint.h>

enum { CAMERA_WIDTH = 640, CAMERA_HEIGHT = 480, CAMERA_LINE_BYTES = 2 * CAMERA_WIDTH };

/* The board gives these. */
uint16_t board_noise_sigma(void); /* for the sensor's present gain, in 1/256 of a code */
void board_send_line(const uint8_t *line);
void board_fail(const char *reason);

/* The board calls these: the first once, the others from the sensor's interrupts. */
void camera_setup(void);
void camera_frame_start_interrupt(void);
void camera_line_interrupt(const uint8_t *line);
void camera_frame_end_interrupt(void);

#endif
