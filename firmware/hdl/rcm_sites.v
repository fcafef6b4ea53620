// Opponent planes to a quad's four sites, one a slot (`from_opponent` in model/bayer.py).
// Latency: a group and a step.
module rcm_sites #(
    parameter integer RED = 0  // its place in the quad
) (
    input wire clk,
    input wire step,
    input wire group_step,
    input wire [1:0] phase,
    input wire clear,
    input wire in_valid,
    input wire [63:0] in,
    output reg out_valid,
    output reg [17:0] out
);
  function [17:0] widened(input [15:0] plane);
    widened = {{2{plane[15]}}, plane};
  endfunction

  reg [17:0] magenta, green, u, w;
  reg valid;
  wire [1:0] site = phase ^ RED[1:0];  // R, the green on its line, the other green, B
  wire is_green = ^site;
  wire [17:0] mean = is_green ? green : magenta, swing = is_green ? w : u;

  always @(posedge clk) begin
    if (group_step) begin
      magenta <= widened(in[15:0]) + widened(in[47:32]);
      green <= widened(in[15:0]) - widened(in[47:32]);
      {valid, u, w} <= {in_valid && !clear, widened(in[31:16]), widened(in[63:48])};
    end
    if (step) {out_valid, out} <= {valid && !clear, site[1] ? mean - swing : mean + swing};
  end
endmodule
