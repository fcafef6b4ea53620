// From a signed 14-bit sample to a pixel: to the nearest, ties to even, clipped. Latency: 2 steps.
module rcm_round #(
    parameter integer PIXEL_BITS = 8
) (
    input wire clk,
    input wire step,
    input wire clear,
    input wire in_valid,
    input wire [15:0] in,
    output reg out_valid,
    output reg [PIXEL_BITS-1:0] out
);
  localparam integer DROPPED = 14 - PIXEL_BITS;
  localparam [16:0] UNDER_HALF = ((17'd1 << DROPPED) - 17'd1) >> 1;

  wire is_odd = DROPPED > 0 && in[DROPPED];
  reg [16:0] rounded;
  reg valid;
  wire unused_fraction = &rounded;

  always @(posedge clk)
    if (step) begin
      rounded <= {in[15], in} + UNDER_HALF + {16'd0, is_odd};
      if (rounded[16]) out <= 0;
      else out <= rounded[15:14] != 0 ? {PIXEL_BITS{1'b1}} : rounded[13:DROPPED];
      {out_valid, valid} <= clear ? 2'b00 : {valid, in_valid};
    end
endmodule
