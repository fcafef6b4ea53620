/* A gray camera that denoises each line as it arrives, and never holds a frame.
 *
 *     rcm pack --preset tiny --layout gray --stored -o tables.c
 */
#include "board.h"
#include "rcm.h"
#include "tables.h"

static uint8_t memory[8192]; /* rcm_query or `rcm verify` tells how much a preset needs */
static uint8_t clean_line[CAMERA_WIDTH];
static rcm_tables tables;
static rcm_context *context;

static int checked(int status) {
    if (status < 0) {
        board_fail(rcm_error_text(status));
    }
    return status;
}

static void send_finished_lines(void) {
    while (checked(rcm_pull(context, clean_line)) == 1) {
        board_send_line(clean_line);
    }
}

void camera_setup(void) {
    const rcm_config config = {CAMERA_WIDTH, RCM_GRAY, 8, RCM_NEAREST_LEVEL};
    checked(rcm_tables_open(&tables, tables_blob, TABLES_BLOB_SIZE, NULL, 0));
    checked(rcm_init(&context, &tables, &config, memory, sizeof memory));
}

/* If the last frame's end was missed, this abandons it. */
void camera_frame_start_interrupt(void) {
    rcm_controls controls = rcm_default_controls();
    controls.sigma = board_noise_sigma();
    checked(rcm_start(context, &controls));
}

/* The line is copied, so its buffer can go straight back to the DMA. */
void camera_line_interrupt(const uint8_t *line) {
    checked(rcm_push(context, line));
    send_finished_lines();
}

void camera_frame_end_interrupt(void) {
    checked(rcm_flush(context));
    send_finished_lines();
}
