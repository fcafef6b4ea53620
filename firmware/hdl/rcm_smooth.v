// Smooths over the samples up to SPREAD times (DY, DX) away, by averages that round up. Pairs of
// neighbours join from the outside in. Bit n of a flag says that the sample n + 1 away exists.
// Latency: SPREAD * DY lines and SPREAD * DX + 2 steps. The flags come one step before the result.
module rcm_smooth #(
    parameter integer MAX_WIDTH = 1920,
    parameter integer SPREAD = 1,  // 0 to 3
    parameter integer DY = 1,
    parameter integer DX = 0
) (
    input wire clk,
    input wire step,
    input wire clear,
    input wire [$clog2(MAX_WIDTH)+1:0] cursor,
    input wire [7:0] in,
    input wire [2:0] has_behind,
    input wire [2:0] has_ahead,
    output reg [7:0] out
);
  localparam integer COUNT = 2 * SPREAD + 1;

  function [64*COUNT-1:0] lags(input integer count);
    integer tap;
    for (tap = 0; tap < count; tap = tap + 1) lags[64*tap+:64] = {tap * DY, tap * DX + 32'sd1};
  endfunction

  wire [8*COUNT-1:0] samples;  // the farthest ahead in the low byte
  rcm_taps #(.MAX_WIDTH(MAX_WIDTH), .BITS(8), .COUNT(COUNT), .LAGS(lags(COUNT))) window (
      .clk(clk), .step(step), .clear(clear), .cursor(cursor), .in(in), .taps(samples));

  // The model's two roundings a pair equal one: (behind + 2 * inner + ahead + 3) / 4.
  reg [9:0] sum;
  integer away;
  always @* begin
    sum = {samples[8*SPREAD+:8], 2'd0};
    for (away = SPREAD; away > 0; away = away - 1)
      sum = {2'd0, has_behind[away-1] ? samples[8*(SPREAD+away)+:8] : 8'd0} +
          {2'd0, has_ahead[away-1] ? samples[8*(SPREAD-away)+:8] : 8'd0} +
          {1'b0, sum[9:2], 1'b0} + 10'd3;
  end

  always @(posedge clk) if (step) out <= sum[9:2];
  wire unused = &{sum[1:0], has_behind, has_ahead};
endmodule
