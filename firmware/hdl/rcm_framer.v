// Turns the incoming beats into whole frames, and decides when the cascade steps.
//
// Inside a frame the cascade waits for each pixel. Between frames it steps on with empty slots,
// which pushes the last lines out. A frame of the same size may follow at any slot; another size,
// or a write, waits until the cascade is empty.
//
// Chroma and mosaics move once in PACE slots, at each `group_step`. So that their groups of pixels
// arrive in time with that, a frame starts only at one phase.
module rcm_framer #(
    parameter integer MAX_WIDTH = 1920,
    parameter integer PIXEL_BITS = 8,
    parameter integer PACE = 1  // 1, 2 or 4
) (
    input wire clk,
    input wire reset,

    input wire beat_valid,
    output wire beat_taken,
    input wire [PIXEL_BITS-1:0] beat_pixel,
    input wire beat_starts_frame,
    input wire beat_ends_line,
    input wire beat_size_fits,
    input wire beat_size_is_new,
    input wire [$clog2(MAX_WIDTH)-1:0] beat_width,
    input wire [15:0] beat_height,

    input wire room,  // at the cascade's output
    input wire frame_left,  // a frame's last pixel has come out of the cascade
    input wire hold,  // start no frame: the settings change
    output wire empty,
    output reg framing_error,

    input wire recalls,  // the history is ready for the next pixel
    output wire feeds,  // a pixel will show on the next clock
    output reg inside_frame,
    output reg renewed,  // no frame has started with these settings
    output wire reshapes,  // the size changes

    output reg step,
    output reg group_step,
    output reg [1:0] phase,  // of this slot in its group
    output reg clear,
    output reg [$clog2(MAX_WIDTH)-1:0] last_column,
    output reg [15:0] last_row,
    output reg valid,
    output reg [PIXEL_BITS-1:0] pixel
);
  localparam integer X_BITS = $clog2(MAX_WIDTH);

  reg [15:0] frames;  // in the cascade; even 1x1 frames in the longest program are fewer
  reg started;  // one more, which is not counted yet
  reg resized;  // for the frame that waits
  reg line_was_short;  // its end has come: pad it
  reg line_is_long;  // its end is overdue: drop beats until it comes
  assign empty = frames == 0 && !started;

  // A mosaic's quads lag its pixels by a line, which may end in the middle of a group.
  localparam integer LAST_PHASE = PACE - 1;
  reg [1:0] coming;
  wire [1:0] next_phase = coming & LAST_PHASE[1:0];
  wire is_aligned = next_phase == {PACE == 4 && !last_column[1], 1'b0};

  wire size_is_set = resized || !(beat_size_is_new || renewed);
  wire new_frame = beat_valid && beat_starts_frame;
  wire waits = !inside_frame && new_frame && (beat_size_fits || hold);
  wire resizes = waits && !hold && !size_is_set && empty;
  wire can_feed = room && recalls;
  wire may_start = waits && !hold && size_is_set && !clear;
  wire starts = may_start && is_aligned && can_feed;
  wire pads = inside_frame && (line_was_short || new_frame) && can_feed;
  wire more = inside_frame && beat_valid && !new_frame && !line_was_short;
  wire takes = starts || (more && !line_is_long && can_feed);
  wire drops = (more && line_is_long) || (beat_valid && !inside_frame && !waits);
  wire runs_on = !inside_frame && (!empty || (may_start && !is_aligned)) && room;
  wire clears = reset || resizes, moves = feeds || runs_on;
  assign feeds = takes || pads;
  assign beat_taken = takes || drops;

  wire has_right, has_below;
  rcm_bounds #(.X_BITS(X_BITS), .COUNT(2), .OFFSETS({32'sd0, 32'sd1, 32'sd1, 32'sd0})) bounds (
      .clk(clk), .step(1'b1), .clear(clear), .last_column(last_column), .last_row(last_row),
      .valid(feeds), .exists({has_right, has_below}));

  wire [X_BITS+15:0] beat_ends = {beat_width - 1'b1, beat_height - 1'b1};
  assign reshapes = resizes && beat_ends != {last_column, last_row};

  always @(posedge clk) begin
    step <= clears || moves;
    group_step <= clears || (moves && next_phase == LAST_PHASE[1:0]);
    phase <= next_phase;
    coming <= clears ? 2'd0 : coming + {1'b0, moves};
    clear <= clears;
    valid <= feeds;
    if (takes) pixel <= beat_pixel;
    if (resizes) {last_column, last_row} <= beat_ends;

    if (reset) begin
      {frames, started, resized} <= 0;
      renewed <= 1;
      {inside_frame, line_was_short, line_is_long, framing_error} <= 0;
    end else begin
      if (started != frame_left) frames <= frames + (started ? 16'd1 : -16'd1);
      started <= starts;
      resized <= resizes || (resized && !starts && !hold);
      renewed <= hold || (renewed && !starts);
      framing_error <= drops || pads || (takes && beat_ends_line == has_right);
      if (feeds) begin
        inside_frame <= has_right || has_below;
        line_was_short <= has_right && (takes ? beat_ends_line : line_was_short);
        line_is_long <= takes && !has_right && !beat_ends_line;
      end else if (drops && beat_ends_line) line_is_long <= 0;
    end
  end
endmodule
