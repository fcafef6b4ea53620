// A queue of a few words, which keeps combinational paths from crossing the core's ports.
module rcm_fifo #(
    parameter integer BITS = 8,
    parameter integer PLACE_BITS = 2
) (
    input wire clk,
    input wire reset,
    output wire room,  // for a word on this clock and another on the next
    input wire push,
    input wire [BITS-1:0] in,
    output wire valid,
    input wire pop,
    output wire [BITS-1:0] out
);
  reg [BITS-1:0] words[0:(1<<PLACE_BITS)-1];
  reg [PLACE_BITS-1:0] head, tail;
  reg [PLACE_BITS:0] count;

  assign room = !count[PLACE_BITS] && !(&count[PLACE_BITS-1:0]);
  assign valid = count != 0;
  assign out = words[head];

  always @(posedge clk) begin
    if (push) words[tail] <= in;
    if (reset) {head, tail, count} <= 0;
    else begin
      if (push) tail <= tail + 1'b1;
      if (pop) head <= head + 1'b1;
      if (push != pop) count <= push ? count + 1'b1 : count - 1'b1;
    end
  end
endmodule
