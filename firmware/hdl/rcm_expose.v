// Scales a sample of the history about ZERO, by exposure / 256 (`exposed` in model/history.py).
// Latency: 4 steps.
module rcm_expose #(
    parameter integer ZERO = 0,
    parameter integer HIGHEST = 16383
) (
    input wire clk,
    input wire step,
    input wire [15:0] exposure,
    input wire applies,  // otherwise the sample passes as it is
    input wire [15:0] in,
    output reg [15:0] out
);
  wire applies_3;
  wire [15:0] sample_3;
  rcm_delay #(.BITS(17), .STEPS(3)) delay (
      .clk(clk), .step(step), .clear(1'b0), .in({applies, in}), .out({applies_3, sample_3}));

  wire signed [16:0] signal = {in[15], in} - ZERO[16:0];
  reg signed [15:0] signal_1;
  reg signed [31:0] product_2;
  reg signed [23:0] scaled_3;
  wire unused_bits = &product_2[6:0];

  always @(posedge clk)
    if (step) begin
      if (signal < -17'sd16384) signal_1 <= -16'sd16384;
      else signal_1 <= signal > 17'sd16384 ? 16'sd16384 : signal[15:0];
      product_2 <= signal_1 * $signed({1'b0, exposure});
      scaled_3 <= product_2[31:8] + ZERO[23:0] + {23'd0, product_2[7]};
      if (!applies_3) out <= sample_3;
      else if (scaled_3 < -24'sd16384) out <= -16'sd16384;
      else out <= scaled_3 > $signed(HIGHEST[23:0]) ? HIGHEST[15:0] : scaled_3[15:0];
    end
endmodule
