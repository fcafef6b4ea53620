/* Lines in each pixel format, to and from the pipes' rows. */
#ifndef RCM_LINES_H
#define RCM_LINES_H

#include "context.h"

/* Line y of the frame, to and from the pipes' rows (model/formats.py). Samples of more than 8
 * bits are scaled to 14, except in a bypassed pipe if the line `passes` on to the output. */
void rcm_unpack_line(const rcm_context *context, const uint8_t *const line[3], int y, bool passes);
void rcm_pack_line(const rcm_context *context, uint8_t *const line[3], int y);

bool rcm_frame_fits(const rcm_context *context, const rcm_frame *frame);

/* Where line y lies in each plane; null in one that the format does not have. */
void rcm_frame_line(const rcm_context *context, const rcm_frame *frame, int y, uint8_t *line[3]);

/* Once the pipes have started: hands their colour conversions to the line kernels, if it can. */
void rcm_fuse_rgb(const rcm_context *context);

#endif
