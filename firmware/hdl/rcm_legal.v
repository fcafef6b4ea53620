// Limited range (model/ranges.py): no pixel leaves the legal range, and one that came in beyond it
// goes no further out. The noisy pixels wait in a ring until their results come. Latency: 2 steps.
module rcm_legal #(
    parameter integer PIXEL_BITS = 8,
    parameter integer HIGHEST = 235,  // of 8 bits
    parameter integer DEPTH = 64  // more than the pixels that are ever in the stages
) (
    input wire clk,
    input wire step,
    input wire clear,
    input wire noisy_valid,
    input wire [PIXEL_BITS-1:0] noisy,
    input wire in_valid,
    input wire [PIXEL_BITS-1:0] in,
    output reg out_valid,
    output reg [PIXEL_BITS-1:0] out
);
  localparam integer BLACK = 16 << (PIXEL_BITS - 8), WHITE = HIGHEST << (PIXEL_BITS - 8);

  wire [PIXEL_BITS-1:0] noisy_1;
  wire unused_holds;
  rcm_ring #(.BITS(PIXEL_BITS), .DEPTH(DEPTH)) waiting (
      .clk(clk), .step(step), .clear(clear), .push(noisy_valid), .in(noisy),
      .holds(unused_holds), .pop(in_valid), .out(noisy_1));

  reg [PIXEL_BITS-1:0] pixel_1;
  reg valid_1;
  wire [PIXEL_BITS-1:0] low = noisy_1 < BLACK[PIXEL_BITS-1:0] ? noisy_1 : BLACK[PIXEL_BITS-1:0];
  wire [PIXEL_BITS-1:0] high = noisy_1 > WHITE[PIXEL_BITS-1:0] ? noisy_1 : WHITE[PIXEL_BITS-1:0];

  always @(posedge clk)
    if (step) begin
      pixel_1 <= in;
      out <= pixel_1 < low ? low : pixel_1 > high ? high : pixel_1;
      {out_valid, valid_1} <= clear ? 2'b00 : {valid_1, in_valid};
    end
endmodule
