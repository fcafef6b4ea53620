// A gain stage's first or second difference, wrapped to 16 bits. Latency: 1 step.
module rcm_difference #(
    parameter integer ORDER = 1
) (
    input wire clk,
    input wire step,
    input wire [15:0] first,
    input wire [15:0] centre,
    input wire [15:0] last,
    output reg signed [15:0] difference
);
  always @(posedge clk)
    if (step) difference <= ORDER == 1 ? last - first : last + first - (centre << 1);
endmodule
