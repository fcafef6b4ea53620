// The triple stage (model/means.py): a pixel's correction, looked up from its differences to the
// neighbours at -(DY, DX) and +(DY, DX). Latency: DY lines and |DX| + 6 steps.
module rcm_triple #(
    parameter integer MAX_WIDTH = 1920,
    parameter TABLES = "",
    parameter integer STAGE = 0,
    parameter integer DY = 1,
    parameter integer DX = 0,
    parameter integer BINS = 15,
    parameter integer CENTRE_BITS = 0
) (
    input wire clk,
    input wire step,
    input wire clear,
    input wire [$clog2(MAX_WIDTH)+1:0] cursor,
    input wire [$clog2(MAX_WIDTH)-1:0] last_column,
    input wire [15:0] last_row,
    input wire [40:0] write,
    input wire in_valid,
    input wire [7:0] in,
    output reg out_valid,
    output reg [7:0] out
);
  localparam integer BIN_BITS = BINS > 1 ? $clog2(BINS) : 1;
  localparam integer LAG = (DX < 0 ? -DX : DX) + 1;

  // A suffix counts the steps since the three pixels showed together.
  wire [7:0] behind, centre, ahead, centre_2, centre_4;
  wire valid, valid_4;
  wire [2:0] unused_tags;
  rcm_taps #(
      .MAX_WIDTH(MAX_WIDTH), .BITS(9), .TAGGED(1), .COUNT(5),
      .LAGS({DY + DY, LAG + DX,
             DY,      LAG,
             32'sd0,  LAG - DX,
             DY,      LAG + 32'sd2,
             DY,      LAG + 32'sd4})
  ) window (
      .clk(clk), .step(step), .clear(clear), .cursor(cursor), .in({in_valid, in}),
      .taps({unused_tags[0], behind,
             valid,          centre,
             unused_tags[1], ahead,
             unused_tags[2], centre_2,
             valid_4,        centre_4}));

  wire has_behind, has_ahead;
  rcm_bounds #(.X_BITS($clog2(MAX_WIDTH)), .COUNT(2), .OFFSETS({-DY, -DX, DY, DX})) bounds (
      .clk(clk), .step(step), .clear(clear), .last_column(last_column), .last_row(last_row),
      .valid(valid), .exists({has_behind, has_ahead}));

  // Differences plus 255. Two are companded at once, so the compander is held twice.
  reg [8:0] behind_1, ahead_1;
  wire [BIN_BITS-1:0] behind_bin_2, ahead_bin_2;
  rcm_table #(
      .TABLES(TABLES), .STAGE(STAGE), .NUMBER(0), .BITS(BIN_BITS), .DEPTH(511), .RAM_STYLE("block")
  ) behind_compander (
      .clk(clk), .step(step), .write(write), .index({7'd0, behind_1}), .entry(behind_bin_2));
  rcm_table #(
      .TABLES(TABLES), .STAGE(STAGE), .NUMBER(0), .BITS(BIN_BITS), .DEPTH(511), .RAM_STYLE("block")
  ) ahead_compander (
      .clk(clk), .step(step), .write(write), .index({7'd0, ahead_1}), .entry(ahead_bin_2));

  wire [15:0] page_2 = {8'd0, centre_2} >> (8 - CENTRE_BITS);
  wire [15:0] row_2 = {{16 - BIN_BITS{1'b0}}, behind_bin_2};
  wire [15:0] column_2 = {{16 - BIN_BITS{1'b0}}, ahead_bin_2};
  reg [15:0] cell_3;
  wire [7:0] correction_4;
  rcm_table #(
      .TABLES(TABLES), .STAGE(STAGE), .NUMBER(1), .BITS(8), .DEPTH(BINS * BINS << CENTRE_BITS),
      .RAM_STYLE("block")
  ) corrections (
      .clk(clk), .step(step), .write(write), .index(cell_3), .entry(correction_4));

  wire signed [9:0] corrected_4 = {2'd0, centre_4} + {2'd0, correction_4} - 10'd128;

  always @(posedge clk)
    if (step) begin
      behind_1 <= has_behind ? {1'b0, behind} + {1'b0, ~centre} : 9'd255;
      ahead_1 <= has_ahead ? {1'b0, ahead} + {1'b0, ~centre} : 9'd255;
      cell_3 <= (page_2 * BINS[15:0] + row_2) * BINS[15:0] + column_2;
      out <= corrected_4 < 0 ? 8'd0 : corrected_4 > 255 ? 8'd255 : corrected_4[7:0];
      out_valid <= valid_4 && !clear;
    end
endmodule
