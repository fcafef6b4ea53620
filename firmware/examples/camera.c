/* A colour video camera that denoises each line as it arrives. Its one frame buffer, which a
 * display or an encoder would need anyway, is also the history.
 *
 *     rcm pack --preset micro --layout yuv --temporal --no-measure --stored -o tables.c
 */
#include "board.h"
#include "rcm.h"
#include "tables.h"

static uint8_t memory[20 * 1024]; /* a PC's pointers and padding; a Cortex-M needs 12 KiB */
static uint8_t picture[CAMERA_HEIGHT][CAMERA_LINE_BYTES];
static int finished_lines; /* of the picture */
static rcm_tables tables;
static rcm_context *context;

static int checked(int status) {
    if (status < 0) {
        board_fail(rcm_error_text(status));
    }
    return status;
}

/* Each line of the last picture is read just before the new one takes its place. */
static void send_finished_lines(void) {
    while (finished_lines < CAMERA_HEIGHT &&
           checked(rcm_pull(context, picture[finished_lines])) == 1) {
        board_send_line(picture[finished_lines++]);
    }
}

void camera_setup(void) {
    const rcm_config config = {CAMERA_WIDTH, RCM_YUYV, 8,
                               RCM_NEAREST_LEVEL | RCM_TEMPORAL | RCM_FROM_OUTPUT};
    checked(rcm_tables_open(&tables, tables_blob, TABLES_BLOB_SIZE, NULL, 0));
    checked(rcm_init(&context, &tables, &config, memory, sizeof memory));
}

/* If the last frame's end was missed, this abandons it, and the video begins afresh. */
void camera_frame_start_interrupt(void) {
    const rcm_frame last = {{picture}, {CAMERA_LINE_BYTES}, CAMERA_HEIGHT};
    rcm_history history = RCM_HISTORY_INIT;
    history.height = CAMERA_HEIGHT;
    history.output = finished_lines == CAMERA_HEIGHT ? &last : NULL;
    checked(rcm_set_history(context, &history));

    rcm_controls controls = rcm_default_controls();
    controls.sigma = board_noise_sigma();
    checked(rcm_start(context, &controls));
    finished_lines = 0;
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
