// A shift register: `out` is `in`, STEPS steps ago.
module rcm_delay #(
    parameter integer BITS = 8,
    parameter integer STEPS = 1,
    parameter [0:0] TAGGED = 0  // the top bit says "valid", and `clear` zeroes it
) (
    input wire clk,
    input wire step,
    input wire clear,
    input wire [BITS-1:0] in,
    output wire [BITS-1:0] out
);
  // Data bits have no reset, so that they map to shift-register LUTs.
  localparam [BITS-1:0] CLEARED = {TAGGED, {BITS - 1{1'b0}}};

  reg [STEPS*BITS-1:0] held;
  wire [STEPS*BITS-1:0] shifted;
  assign {out, shifted} = {held, in};

  always @(posedge clk) if (step) held <= clear ? shifted & ~{STEPS{CLEARED}} : shifted;
endmodule
