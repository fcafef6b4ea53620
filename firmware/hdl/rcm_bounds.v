// Follows the pixels that pass one place in the pipeline, and says which of the current pixel's
// neighbours lie inside the frame. While `valid` is low it speaks of the next pixel to come.
//
// OFFSETS holds a pair of signed 32-bit numbers for each bit of `exists`, in the same order:
// dy and dx, from -32 to 32.
module rcm_bounds #(
    parameter integer X_BITS = 11,
    parameter integer COUNT = 1,
    parameter [64*COUNT-1:0] OFFSETS = {32'sd0, 32'sd1}
) (
    input wire clk,
    input wire step,
    input wire clear,
    input wire [X_BITS-1:0] last_column,
    input wire [15:0] last_row,
    input wire valid,
    output wire [COUNT-1:0] exists
);
  reg [X_BITS-1:0] columns_after;
  reg [15:0] rows_after;
  // Bit n: at least n come before. Synthesis keeps only as many bits as the offsets need.
  reg [32:0] columns_before, rows_before;

  // What lies after is compared a pixel ahead, which keeps that off the paths that use it.
  reg ends_line, on_last_row;
  reg [COUNT-1:0] has_right, has_below;
  wire [COUNT-1:0] will_have_right, will_have_below;
  wire new_line = clear || ends_line, new_frame = clear || on_last_row;

  always @(posedge clk)
    if (clear || (step && valid)) begin
      columns_after <= new_line ? last_column : columns_after - 1'b1;
      columns_before <= new_line ? 33'd1 : columns_before << 1 | 33'd1;
      ends_line <= new_line ? last_column == 0 : columns_after == 1;
      has_right <= will_have_right;
      if (new_line) begin
        rows_after <= new_frame ? last_row : rows_after - 1'b1;
        rows_before <= new_frame ? 33'd1 : rows_before << 1 | 33'd1;
        on_last_row <= new_frame ? last_row == 0 : rows_after == 1;
        has_below <= will_have_below;
      end
    end

  genvar n;
  generate
    for (n = 0; n < COUNT; n = n + 1) begin : offsets
      localparam integer DY = OFFSETS[64*n+32+:32], DX = OFFSETS[64*n+:32];
      localparam integer UP = DY < 0 ? -DY : 0, LEFT = DX < 0 ? -DX : 0;
      localparam integer DOWN = DY > 0 ? DY : 1, RIGHT = DX > 0 ? DX : 1;
      assign will_have_below[n] = DY <= 0 ? 1'b1 :
          new_frame ? last_row >= DOWN[15:0] : rows_after > DOWN[15:0];
      assign will_have_right[n] = DX <= 0 ? 1'b1 :
          new_line ? last_column >= RIGHT[X_BITS-1:0] : columns_after > RIGHT[X_BITS-1:0];
      assign exists[n] = (DY > 0 ? has_below[n] : rows_before[UP]) &&
          (DX > 0 ? has_right[n] : columns_before[LEFT]);
    end
  endgenerate
endmodule
