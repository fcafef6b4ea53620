// Gives a group's words one a slot, from the low bits up. Latency: 1 step.
module rcm_scatter #(
    parameter integer BITS = 8,
    parameter integer PACE = 2
) (
    input wire clk,
    input wire step,
    input wire [$clog2(PACE)-1:0] phase,
    input wire clear,
    input wire in_valid,
    input wire [PACE*BITS-1:0] in,
    output reg out_valid,
    output reg [BITS-1:0] out
);
  integer n;
  always @(posedge clk)
    if (step) begin
      out_valid <= in_valid && !clear;
      out <= in[BITS-1:0];
      for (n = 1; n < PACE; n = n + 1) if (phase == n[$clog2(PACE)-1:0]) out <= in[BITS*n+:BITS];
    end
endmodule
