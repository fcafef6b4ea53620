// A queue of four words, which keeps combinational paths from crossing the core's ports.
module rcm_fifo #(
    parameter integer BITS = 8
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
  reg [BITS-1:0] words[0:3];
  reg [1:0] head, tail;
  reg [2:0] count;

  assign room = count <= 2;
  assign valid = count != 0;
  assign out = words[head];

  always @(posedge clk) begin
    if (push) words[tail] <= in;
    if (reset) {head, tail, count} <= 0;
    else begin
      tail <= tail + {1'b0, push};
      head <= head + {1'b0, pop};
      count <= count + {2'd0, push} - {2'd0, pop};
    end
  end
endmodule
