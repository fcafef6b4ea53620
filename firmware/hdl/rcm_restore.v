// From a stabilised value back to the signal (`restore` in model/bayer.py). The curve lies outside:
// it gets a segment, and gives that one's knot and span LOOKUP steps later.
// Latency: LOOKUP + 3 steps.
module rcm_restore #(
    parameter integer LOOKUP = 1
) (
    input wire clk,
    input wire step,
    input wire [17:0] in,
    output wire [4:0] segment,
    input wire [14:0] knot,
    input wire [11:0] span,
    output reg [20:0] out
);
  assign segment = in[17] ? 5'd0 : in[16:14] != 0 ? 5'd31 : in[13:9];

  wire signed [17:0] way;
  rcm_delay #(.BITS(18), .STEPS(LOOKUP)) delay (
      .clk(clk), .step(step), .clear(1'b0), .in({in[17:9] - {4'd0, segment}, in[8:0]}), .out(way));

  reg signed [29:0] product_1;
  reg [14:0] knot_1, knot_2;
  reg [20:0] rise_2;
  wire rounds_up = product_1[8] && (product_1[9] || product_1[7:0] != 0);  // ties to even

  always @(posedge clk)
    if (step) begin
      product_1 <= way * $signed({1'b0, span});
      {knot_2, knot_1} <= {knot_1, knot};
      rise_2 <= product_1[29:9] + {20'd0, rounds_up};
      out <= rise_2 + {6'd0, knot_2};
    end
endmodule
