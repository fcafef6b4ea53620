// [1 2 1] over the samples at -(DY, DX), 0 and +(DY, DX), by averages that round up.
// Latency: DY lines and DX + 2 steps. The two flags come one step before the result.
module rcm_smooth #(
    parameter integer MAX_WIDTH = 1920,
    parameter integer DY = 1,
    parameter integer DX = 0
) (
    input wire clk,
    input wire step,
    input wire clear,
    input wire [$clog2(MAX_WIDTH)+1:0] cursor,
    input wire [7:0] in,
    input wire has_behind,
    input wire has_ahead,
    output wire [7:0] out
);
  localparam integer AHEAD = 32'sd1, CENTRE = AHEAD + DX, BEHIND = CENTRE + DX;

  wire [7:0] behind, centre, ahead;
  rcm_taps #(
      .MAX_WIDTH(MAX_WIDTH), .BITS(8), .COUNT(3),
      .LAGS({DY + DY, BEHIND, DY, CENTRE, 32'sd0, AHEAD})
  ) window (
      .clk(clk), .step(step), .clear(clear), .cursor(cursor), .in(in),
      .taps({behind, centre, ahead}));

  // The model's two roundings equal one: (behind + 2 * centre + ahead + 3) / 4.
  reg [9:0] sum;
  always @(posedge clk)
    if (step)
      sum <= {2'd0, has_behind ? behind : 8'd0} + {2'd0, has_ahead ? ahead : 8'd0} +
          {1'b0, centre, 1'b0} + 10'd3;

  assign out = sum[9:2];
  wire unused_fraction = &sum[1:0];
endmodule
