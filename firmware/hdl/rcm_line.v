// A line buffer in one read-first block RAM: `out` is `in`, a frame's width of steps ago.
module rcm_line #(
    parameter integer MAX_WIDTH = 1920,
    parameter integer BITS = 8,
    parameter [0:0] TAGGED = 0  // the top bit says "valid", and `clear` zeroes it
) (
    input wire clk,
    input wire step,
    input wire clear,
    input wire [$clog2(MAX_WIDTH)+1:0] cursor,
    input wire [BITS-1:0] in,
    output wire [BITS-1:0] out
);
  localparam [BITS-1:0] CLEARED = {TAGGED, {BITS - 1{1'b0}}};

  wire one_column, filled;
  wire [$clog2(MAX_WIDTH)-1:0] address;
  assign {one_column, filled, address} = cursor;

  (* ram_style = "block" *) reg [BITS-1:0] memory[0:MAX_WIDTH-1];
  reg [BITS-1:0] recalled, previous;

  always @(posedge clk)
    if (step) begin
      recalled <= memory[address];
      memory[address] <= in;
      previous <= clear ? in & ~CLEARED : in;
    end

  assign out = one_column ? previous : filled ? recalled : recalled & ~CLEARED;
endmodule
