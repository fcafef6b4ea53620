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
    output reg [COUNT*BITS-1:0] taps
);
  function integer most_lines(input integer count);
    integer tap;
    begin
      most_lines = 0;
      for (tap = 0; tap < count; tap = tap + 1)
        if (LAGS[64*tap+32+:32] > most_lines) most_lines = LAGS[64*tap+32+:32];
    end
  endfunction

  // The tap that comes last before this one on its line, or -1. Each delay starts from there.
  function integer source(input integer tap);
    integer other, steps, most;
    begin
      source = -1;
      most = 0;
      for (other = 0; other < COUNT; other = other + 1) begin
        steps = LAGS[64*other+:32];
        if (LAGS[64*other+32+:32] == LAGS[64*tap+32+:32] && steps > most &&
            (steps < LAGS[64*tap+:32] || (steps == LAGS[64*tap+:32] && other < tap))) begin
          source = other;
          most = steps;
        end
      end
    end
  endfunction

  localparam integer LINES = most_lines(COUNT);

  genvar n;
  generate
    if (LINES == 0) begin : unbuffered
      wire [$clog2(MAX_WIDTH)+1:0] unused_cursor = cursor;
    end else begin : buffered
      wire [LINES*BITS-1:0] rows;
      wire [LINES*BITS-1:0] unused_by_taps = rows;
      rcm_lines #(.MAX_WIDTH(MAX_WIDTH), .BITS(BITS), .LINES(LINES), .TAGGED(TAGGED)) lines (
          .clk(clk), .step(step), .clear(clear), .cursor(cursor), .in(in), .out(rows));
    end
    for (n = 0; n < COUNT; n = n + 1) begin : columns
      localparam integer SOURCE = source(n), ROW = LAGS[64*n+32+:32];
      localparam integer DONE = SOURCE < 0 ? 0 : LAGS[64*(SOURCE < 0 ? 0 : SOURCE)+:32];
      wire [BITS-1:0] earlier, tap;
      if (SOURCE >= 0) begin : from_tap
        assign earlier = columns[SOURCE].tap;
      end else if (ROW > 0) begin : from_line
        assign earlier = buffered.rows[BITS*(ROW-1)+:BITS];
      end else begin : from_input
        assign earlier = in;
      end
      rcm_delay #(.BITS(BITS), .STEPS(LAGS[64*n+:32] - DONE), .TAGGED(TAGGED)) delay (
          .clk(clk), .step(step), .clear(clear), .in(earlier), .out(tap));
      always @* taps[BITS*n+:BITS] = tap;  // an `assign` to a part slows Icarus Verilog down
    end
  endgenerate
endmodule
