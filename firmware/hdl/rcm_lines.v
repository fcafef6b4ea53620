// A chain of line buffers, side by side in one read-first block RAM. Word n of `out` is `in`,
// n + 1 times a frame's width of steps ago.
module rcm_lines #(
    parameter integer MAX_WIDTH = 1920,
    parameter integer BITS = 8,
    parameter integer LINES = 1,
    parameter [0:0] TAGGED = 0  // the top bit says "valid", and `clear` zeroes it
) (
    input wire clk,
    input wire step,
    input wire clear,
    input wire [$clog2(MAX_WIDTH)+1:0] cursor,
    input wire [BITS-1:0] in,
    output reg [LINES*BITS-1:0] out
);
  localparam [LINES*BITS-1:0] CLEARED = {LINES{TAGGED, {BITS - 1{1'b0}}}};

  wire one_column, filled;
  wire [$clog2(MAX_WIDTH)-1:0] address;
  assign {one_column, filled, address} = cursor;

  (* ram_style = "block" *) reg [LINES*BITS-1:0] memory[0:MAX_WIDTH-1];
  reg [LINES*BITS-1:0] recalled, previous;
  reg [LINES*BITS-1:0] shifted;
  reg [BITS-1:0] unused_oldest;
  always @* {unused_oldest, shifted} = {out, in};
  always @* out = one_column ? previous : filled ? recalled : recalled & ~CLEARED;

  always @(posedge clk)
    if (step) begin
      recalled <= memory[address];
      memory[address] <= shifted;
      previous <= clear ? shifted & ~CLEARED : shifted;
    end
endmodule
