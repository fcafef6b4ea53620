// A shift register: `out` is `in`, STEPS steps ago. A long, wide one circles in a small RAM.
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

  generate
    if (STEPS == 0) begin : direct
      assign out = in;
      wire unused_clk = clk, unused_step = step, unused_clear = clear;
    end else if (STEPS == 1) begin : single
      reg [BITS-1:0] held;
      assign out = held;
      always @(posedge clk) if (step) held <= clear ? in & ~CLEARED : in;
    end else if (BITS <= 32 || STEPS < 4) begin : shifting
      localparam integer REST = (STEPS - 1) * BITS;
      reg [REST+BITS-1:0] held;
      assign out = held[REST+:BITS];
      always @(posedge clk)
        if (step) held <= clear ? {held[REST-1:0], in} & ~{STEPS{CLEARED}} : {held[REST-1:0], in};
    end else begin : circling
      localparam integer LAST = STEPS - 2, PLACE_BITS = $clog2(STEPS - 1);
      reg [BITS-2:0] memory[0:LAST];
      reg [BITS-1:0] oldest;
      reg [LAST:0] tops;
      reg [PLACE_BITS-1:0] place;
      assign out = oldest;
      always @(posedge clk)
        if (step) begin
          oldest <= {tops[LAST] && !(clear && TAGGED), memory[place]};
          memory[place] <= in[BITS-2:0];
          tops <= clear && TAGGED ? {STEPS - 1{1'b0}} : {tops[LAST-1:0], in[BITS-1]};
          place <= clear || place == LAST[PLACE_BITS-1:0] ? {PLACE_BITS{1'b0}} : place + 1'b1;
        end
    end
  endgenerate
endmodule
