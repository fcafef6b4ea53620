// A stream at several lags, from one chain of line buffers.
//
// LAGS holds a pair of 32-bit numbers for each tap, in the order of `taps`: whole lines, and then
// further steps, at least one.
module rcm_taps #(
    parameter integer MAX_WIDTH = 1920,
    parameter integer BITS = 8,
    parameter [0:0] TAGGED = 0,  // the top bit says "valid", and `clear` zeroes it
    parameter integer COUNT = 1,
    parameter [64*COUNT-1:0] LAGS = {32'd1, 32'd1}
) (
    input wire clk,
    input wire step,
    input wire clear,
    input wire [$clog2(MAX_WIDTH)+1:0] cursor,
    input wire [BITS-1:0] in,
    output wire [COUNT*BITS-1:0] taps
);
  function integer most_lines(input integer count);
    integer tap;
    begin
      most_lines = 0;
      for (tap = 0; tap < count; tap = tap + 1)
        if (LAGS[64*tap+32+:32] > most_lines) most_lines = LAGS[64*tap+32+:32];
    end
  endfunction

  localparam integer LINES = most_lines(COUNT);

  wire [BITS-1:0] rows[0:LINES];
  assign rows[0] = in;
  wire unused_without_lines = &cursor;

  genvar n;
  generate
    for (n = 0; n < LINES; n = n + 1) begin : lines
      rcm_line #(.MAX_WIDTH(MAX_WIDTH), .BITS(BITS), .TAGGED(TAGGED)) line (
          .clk(clk), .step(step), .clear(clear), .cursor(cursor), .in(rows[n]), .out(rows[n+1]));
    end
    for (n = 0; n < COUNT; n = n + 1) begin : columns
      rcm_delay #(.BITS(BITS), .STEPS(LAGS[64*n+:32]), .TAGGED(TAGGED)) delay (
          .clk(clk), .step(step), .clear(clear),
          .in(rows[LAGS[64*n+32+:32]]), .out(taps[BITS*n+:BITS]));
    end
  endgenerate
endmodule
