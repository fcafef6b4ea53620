// Takes a word of the history with each pixel that the framer feeds, and says whether to trust it.
//
// Between frames, words are dropped until one marks a frame's start. If that mark comes early, the
// word waits, and the rest of the frame has no history.
module rcm_recall #(
    parameter integer BITS = 24
) (
    input wire clk,
    input wire reset,

    input wire tvalid,
    output wire tready,
    input wire [BITS-1:0] tdata,
    input wire tuser,

    input wire bypass,
    output wire recalls,  // the next pixel may be fed
    input wire feeds,
    input wire inside_frame,
    input wire settings_are_new,
    input wire reshapes,
    output reg framing_error,

    // These show with the pixel.
    output reg renewed,  // its frame is the first with these settings
    output reg trusted,
    output reg [BITS-1:0] recalled
);
  wire room, has_word, starts_frame;
  wire [BITS-1:0] word;
  wire is_stray = has_word && !starts_frame && !inside_frame && !bypass;
  wire is_early = starts_frame && inside_frame;
  wire is_wanted = feeds && !bypass;
  assign tready = room && !reset;
  assign recalls = bypass || (has_word && !is_stray);

  rcm_fifo #(.BITS(BITS + 1)) incoming (
      .clk(clk), .reset(reset), .room(room), .push(tvalid && room), .in({tuser, tdata}),
      .valid(has_word), .pop(is_stray || (is_wanted && !is_early)), .out({starts_frame, word}));

  reg follows;  // the next frame follows a filtered one of its size
  reg forgets;

  always @(posedge clk) begin
    recalled <= word;
    framing_error <= !reset && (is_stray || (is_wanted && is_early));
    forgets <= reset || reshapes;
    if (forgets) follows <= 0;
    else if (feeds) follows <= !bypass;
    if (feeds && !inside_frame) {renewed, trusted} <= {settings_are_new, follows};
    else if (feeds && is_early) trusted <= 0;
  end
endmodule
