// Smooths over the samples up to SPREAD times (DY, DX) away, by averages that round up. Pairs of
// neighbours join from the outside in. Bit n of a flag says that the sample n + 1 away exists.
// Latency: SPREAD * DY lines and SPREAD * DX + 2 steps; the flags come one step before that. At a
// spread of 3 the sums take one more step.
module rcm_smooth #(
    parameter integer MAX_WIDTH = 1920,
    parameter integer SPREAD = 1,  // 0 to 3
    parameter integer DY = 1,
    parameter integer DX = 0,
    parameter [0:0] REPEATS = 0  // beyond the frame lies its edge again, not zero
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

  reg [31:0] behind, ahead;  // a byte for each distance, from 0
  integer near;
  always @* begin
    behind = {24'd0, samples[8*SPREAD+:8]};
    ahead = behind;
    for (near = 0; near < SPREAD; near = near + 1) begin
      behind[8*near+8+:8] =
          has_behind[near] ? samples[8*(SPREAD+near+1)+:8] : REPEATS ? behind[8*near+:8] : 8'd0;
      ahead[8*near+8+:8] =
          has_ahead[near] ? samples[8*(SPREAD-near-1)+:8] : REPEATS ? ahead[8*near+:8] : 8'd0;
    end
  end

  // The model's two roundings a pair equal one: (behind + 2 * inner + ahead + 3) / 4.
  function [7:0] joined(input [7:0] inner, input [7:0] first, input [7:0] last);
    reg [1:0] unused_fraction;
    {joined, unused_fraction} = {2'd0, first} + {2'd0, last} + {1'b0, inner, 1'b1} + 10'd2;
  endfunction

  generate
    if (SPREAD == 3) begin : in_two_steps
      reg [7:0] outer;
      reg [15:0] near_behind, near_ahead;
      always @(posedge clk)
        if (step) begin
          outer <= joined(behind[7:0], behind[31:24], ahead[31:24]);
          {near_behind, near_ahead} <= {behind[23:8], ahead[23:8]};
          out <= joined(joined(outer, near_behind[15:8], near_ahead[15:8]), near_behind[7:0],
                        near_ahead[7:0]);
        end
    end else begin : in_one_step
      always @(posedge clk)
        if (step)
          if (SPREAD == 0) out <= behind[7:0];
          else if (SPREAD == 1) out <= joined(behind[7:0], behind[15:8], ahead[15:8]);
          else out <= joined(joined(behind[7:0], behind[23:16], ahead[23:16]), behind[15:8],
                             ahead[15:8]);
    end
  endgenerate

  wire [2:0] unused_behind = has_behind, unused_ahead = has_ahead;
  wire [31:0] unused_far_behind = behind, unused_far_ahead = ahead;
endmodule
