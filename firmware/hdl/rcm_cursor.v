// The address that all line buffers share. It circles through one entry fewer than the frame's
// width, since a RAM's read register holds the last sample.
module rcm_cursor #(
    parameter integer X_BITS = 11,
    parameter [0:0] NARROW = 1  // a frame may be one column wide
) (
    input wire clk,
    input wire step,
    input wire clear,
    input wire [X_BITS-1:0] last_column,
    output wire [X_BITS+1:0] cursor
);
  reg [X_BITS-1:0] address;
  reg is_narrow;
  wire one_column = NARROW && is_narrow;  // lines need no RAM
  reg wrapped;
  reg filled;  // what the RAMs give was written since `clear`
  assign cursor = {one_column, filled, address};

  wire [X_BITS-1:0] next = address + 1'b1;
  wire wraps = one_column || next == last_column;

  always @(posedge clk)
    if (clear) begin
      address <= 0;
      is_narrow <= last_column == 0;
      wrapped <= 0;
      filled <= 0;
    end else if (step) begin
      address <= wraps ? {X_BITS{1'b0}} : next;
      wrapped <= wrapped || wraps;
      filled <= wrapped;
    end
endmodule
