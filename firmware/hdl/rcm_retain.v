// The retain stage (model/temporal.py): takes back the calm's share of what 8-bit stages did to
// luma. Latency: 3 steps.
module rcm_retain (
    input wire clk,
    input wire step,
    input wire clear,
    input wire in_valid,
    input wire [7:0] in,
    input wire [7:0] retained,
    input wire [7:0] calm,
    output reg out_valid,
    output reg [7:0] out
);
  wire valid_2;
  wire [7:0] pixel_2;
  rcm_delay #(.BITS(9), .STEPS(2), .TAGGED(1)) delay (
      .clk(clk), .step(step), .clear(clear), .in({in_valid, in}), .out({valid_2, pixel_2}));

  reg signed [8:0] gap_1, calm_1;
  reg signed [15:0] product_2;  // the result is a byte, so higher bits do not matter
  wire unused_bits = &product_2[6:0];

  always @(posedge clk)
    if (step) begin
      {gap_1, calm_1} <= {{1'b0, retained} - {1'b0, in}, 1'b0, calm};
      product_2 <= gap_1 * calm_1;
      out <= pixel_2 + product_2[15:8] + {7'd0, product_2[7]};
      out_valid <= valid_2 && !clear;
    end
endmodule
