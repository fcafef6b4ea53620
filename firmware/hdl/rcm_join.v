// Pairs the words of luma with those of chroma, whichever come first.
// Latency: 2 steps from the later one.
module rcm_join #(
    parameter integer LUMA_BITS = 8,
    parameter integer CHROMA_BITS = 8,
    parameter integer LUMA_DEPTH = 64,  // more than the words that ever wait
    parameter integer CHROMA_DEPTH = 64
) (
    input wire clk,
    input wire step,
    input wire clear,
    input wire luma_valid,
    input wire [LUMA_BITS-1:0] luma,
    input wire chroma_valid,
    input wire [CHROMA_BITS-1:0] chroma,
    output reg out_valid,
    output wire [LUMA_BITS+CHROMA_BITS-1:0] out
);
  wire [1:0] hold;
  rcm_ring #(.BITS(LUMA_BITS), .DEPTH(LUMA_DEPTH)) lumas (
      .clk(clk), .step(step), .clear(clear), .push(luma_valid), .in(luma),
      .holds(hold[0]), .pop(&hold), .out(out[LUMA_BITS-1:0]));
  rcm_ring #(.BITS(CHROMA_BITS), .DEPTH(CHROMA_DEPTH)) chromas (
      .clk(clk), .step(step), .clear(clear), .push(chroma_valid), .in(chroma),
      .holds(hold[1]), .pop(&hold), .out(out[LUMA_BITS+:CHROMA_BITS]));

  always @(posedge clk) if (step) out_valid <= &hold && !clear;
endmodule
