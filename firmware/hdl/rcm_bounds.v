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

  wire ends_line = columns_after == 0;
  wire ends_frame = ends_line && rows_after == 0;

  always @(posedge clk)
    if (clear || (step && valid)) begin
      columns_after <= clear || ends_line ? last_column : columns_after - 1'b1;
      columns_before <= clear || ends_line ? 33'd1 : columns_before << 1 | 33'd1;
      if (clear || ends_line) begin
        rows_after <= clear || ends_frame ? last_row : rows_after - 1'b1;
        rows_before <= clear || ends_frame ? 33'd1 : rows_before << 1 | 33'd1;
      end
    end

  genvar n;
  generate
    for (n = 0; n < COUNT; n = n + 1) begin : offsets
      localparam integer DY = OFFSETS[64*n+32+:32], DX = OFFSETS[64*n+:32];
      localparam integer UP = DY < 0 ? -DY : 0, LEFT = DX < 0 ? -DX : 0;
      wire has_row = DY > 0 ? rows_after >= DY[15:0] : rows_before[UP];
      wire has_column = DX > 0 ? columns_after >= DX[X_BITS-1:0] : columns_before[LEFT];
      assign exists[n] = has_row && has_column;
    end
  endgenerate
endmodule
