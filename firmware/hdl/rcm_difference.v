// A gain stage's first or second differences, wrapped to 16 bits. Latency: 1 step.
module rcm_difference #(
    parameter integer PLANES = 1,
    parameter integer WANTED = 1,  // a mask; the other planes give 0
    parameter integer ORDER = 1
) (
    input wire clk,
    input wire step,
    input wire [16*PLANES-1:0] first,
    input wire [16*PLANES-1:0] centre,
    input wire [16*PLANES-1:0] last,
    output reg [16*PLANES-1:0] differences
);
  integer n;
  always @(posedge clk)
    if (step)
      for (n = 0; n < PLANES; n = n + 1)
        if (!WANTED[n]) differences[16*n+:16] <= 0;
        else if (ORDER == 1) differences[16*n+:16] <= last[16*n+:16] - first[16*n+:16];
        else differences[16*n+:16] <= last[16*n+:16] + first[16*n+:16] - (centre[16*n+:16] << 1);
endmodule
