// Sets the words of a group of slots side by side, the first in the low bits.
// Latency: they show throughout the next group.
module rcm_gather #(
    parameter integer BITS = 8,
    parameter integer PACE = 2
) (
    input wire clk,
    input wire step,
    input wire group_step,
    input wire clear,
    input wire in_valid,
    input wire [BITS-1:0] in,
    output reg out_valid,
    output reg [PACE*BITS-1:0] out
);
  reg [(PACE-1)*BITS-1:0] earlier;
  wire [PACE*BITS-1:0] words = {in, earlier};

  always @(posedge clk) begin
    if (step) earlier <= words[PACE*BITS-1:BITS];
    if (group_step) {out_valid, out} <= {in_valid && !clear, words};
  end
endmodule
