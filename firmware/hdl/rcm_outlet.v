// Sends the words that leave the stages as an AXI4-Stream of video, with its marks.
module rcm_outlet #(
    parameter integer X_BITS = 11,
    parameter integer BITS = 8
) (
    input wire clk,
    input wire reset,
    input wire step,
    input wire clear,
    input wire [X_BITS-1:0] last_column,
    input wire [15:0] last_row,
    input wire valid,
    input wire [BITS-1:0] in,
    output wire room,
    output wire frame_left,

    output wire tvalid,
    input wire tready,
    output wire [BITS-1:0] tdata,
    output wire tuser,
    output wire tlast
);
  wire has_left, has_above, has_right, has_below;
  rcm_bounds #(
      .X_BITS(X_BITS), .COUNT(4),
      .OFFSETS({32'sd0, -32'sd1, -32'sd1, 32'sd0, 32'sd0, 32'sd1, 32'sd1, 32'sd0})
  ) bounds (
      .clk(clk), .step(step), .clear(clear), .last_column(last_column), .last_row(last_row),
      .valid(valid), .exists({has_left, has_above, has_right, has_below}));

  wire emits = step && valid && !clear;
  wire offers;
  assign frame_left = emits && !has_right && !has_below;
  assign tvalid = offers && !reset;

  rcm_fifo #(.BITS(2 + BITS)) outgoing (
      .clk(clk), .reset(reset), .room(room), .push(emits),
      .in({!has_left && !has_above, !has_right, in}),
      .valid(offers), .pop(offers && tready), .out({tuser, tlast, tdata}));
endmodule
