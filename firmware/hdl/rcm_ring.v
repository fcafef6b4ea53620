// A queue in RAM that moves with the stages. The word that is popped shows one step later.
module rcm_ring #(
    parameter integer BITS = 8,
    parameter integer DEPTH = 64  // more than the words that ever wait
) (
    input wire clk,
    input wire step,
    input wire clear,
    input wire push,
    input wire [BITS-1:0] in,
    output wire holds,
    input wire pop,
    output reg [BITS-1:0] out
);
  localparam integer PLACE_BITS = $clog2(DEPTH), LAST = DEPTH - 1;

  function [PLACE_BITS-1:0] next(input [PLACE_BITS-1:0] place);
    next = place == LAST[PLACE_BITS-1:0] ? {PLACE_BITS{1'b0}} : place + 1'b1;
  endfunction

  reg [BITS-1:0] words[0:DEPTH-1];
  reg [PLACE_BITS-1:0] newest, oldest;
  assign holds = newest != oldest;

  always @(posedge clk)
    if (step) begin
      if (push) words[newest] <= in;
      if (push) newest <= next(newest);
      if (pop) oldest <= next(oldest);
      if (clear) {newest, oldest} <= 0;
      out <= words[oldest];
    end
endmodule
