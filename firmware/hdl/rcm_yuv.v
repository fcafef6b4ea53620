// YUV 4:2:2: luma through one cascade at a pixel a slot, and chroma through another, beside its
// guide, at a pair of pixels in two slots. A pixel is {Cb or Cr, Y}.
module rcm_yuv #(
    parameter integer MAX_WIDTH = 1920,
    parameter integer PIXEL_BITS = 8,
    parameter integer STAGES = 2,
    parameter [64*STAGES-1:0] PROGRAM = {64'h01_00_01_00_00_00_0e_00, 64'h01_00_01_06_00_00_0e_00},
    parameter integer CHROMA_STAGES = 1,
    parameter integer CHROMA_LAG = 0,
    parameter TABLES = "",
    parameter integer LIMITED_RANGE = 0,
    parameter [0:0] VIDEO = 0
) (
    input wire clk,
    input wire step,
    input wire group_step,
    input wire [1:0] phase,
    input wire clear,
    input wire [$clog2(MAX_WIDTH)-1:0] last_column,
    input wire [15:0] last_row,
    input wire [40:0] write,
    input wire in_valid,
    input wire [2*PIXEL_BITS-1:0] in,
    input wire renewed,
    input wire trusted,
    input wire [47:0] recalled,  // half of what a pair's chroma kept, and what luma did
    output wire out_valid,
    output wire [2*PIXEL_BITS-1:0] out,
    output wire kept_valid,
    output wire [47:0] kept
);
  localparam integer X_BITS = $clog2(MAX_WIDTH), BITS = PIXEL_BITS;
  localparam integer LUMA_STAGES = STAGES - CHROMA_STAGES;

  wire luma_valid, kept_luma_valid;
  wire [BITS-1:0] luma;
  wire [20:0] kept_luma;
  rcm_cascade #(
      .MAX_WIDTH(MAX_WIDTH), .PIXEL_BITS(BITS), .STAGES(LUMA_STAGES),
      .PROGRAM(PROGRAM[64*STAGES-1:64*CHROMA_STAGES]), .TABLES(TABLES),
      .LIMITED_RANGE(LIMITED_RANGE)
  ) cascade (
      .clk(clk), .step(step), .pace(3'd0), .clear(clear),
      .last_column(last_column), .last_row(last_row), .write(write),
      .in_valid(in_valid), .in(in[BITS-1:0]),
      .recalled({renewed, trusted && recalled[20], recalled[19:0]}),
      .out_valid(luma_valid), .out(luma), .kept_valid(kept_luma_valid), .kept(kept_luma));

  wire pair_valid;
  wire [BITS-1:0] left, right, cb, cr;
  rcm_gather #(.BITS(2 * BITS)) pairs (
      .clk(clk), .step(step), .group_step(group_step), .clear(clear),
      .in_valid(in_valid), .in(in), .out_valid(pair_valid), .out({cr, right, cb, left}));

  wire [BITS-1:0] guide, unused_guide;
  wire unused_half;
  assign {guide, unused_half} = {1'b0, left} + {1'b0, right} + 1'b1;

  wire clean_valid, blended_valid;
  wire [2*BITS-1:0] clean;
  wire [53:0] history;
  wire [52:0] blended;
  rcm_cascade #(
      .MAX_WIDTH((MAX_WIDTH + 1) / 2), .PLANES(3), .PIXEL_BITS(BITS), .STAGES(CHROMA_STAGES),
      .PROGRAM(PROGRAM[64*CHROMA_STAGES-1:0]), .FIRST(LUMA_STAGES), .TABLES(TABLES),
      .LIMITED_RANGE(LIMITED_RANGE)
  ) chroma_cascade (
      .clk(clk), .step(group_step), .pace({step, phase}), .clear(clear),
      .last_column(last_column[X_BITS-1:1]), .last_row(last_row), .write(write),
      .in_valid(pair_valid), .in({cr, cb, guide}), .recalled(history),
      .out_valid(clean_valid), .out({clean, unused_guide}),
      .kept_valid(blended_valid), .kept(blended));

  wire chroma_valid;
  wire [BITS-1:0] chroma;
  rcm_scatter #(.BITS(BITS)) singles (
      .clk(clk), .step(step), .phase(phase[0]), .clear(clear),
      .in_valid(clean_valid), .in(clean), .out_valid(chroma_valid), .out(chroma));

  // Besides its lines, a stage takes under 64 of its own steps.
  rcm_join #(
      .LUMA_BITS(BITS), .CHROMA_BITS(BITS),
      .LUMA_DEPTH((CHROMA_LAG > 0 ? CHROMA_LAG : 0) * MAX_WIDTH + 128 * CHROMA_STAGES),
      .CHROMA_DEPTH((CHROMA_LAG < 0 ? -CHROMA_LAG : 0) * MAX_WIDTH + 64 * LUMA_STAGES)
  ) pixels (
      .clk(clk), .step(step), .clear(clear), .luma_valid(luma_valid), .luma(luma),
      .chroma_valid(chroma_valid), .chroma(chroma), .out_valid(out_valid), .out(out));

  generate
    if (VIDEO) begin : video
      wire unused_valid, unused_padding, was_kept, half_valid;
      wire [26:0] half;
      reg [1:0] flags;
      always @(posedge clk) if (group_step) flags <= {renewed, trusted};
      rcm_gather #(.BITS(27)) halves_in (
          .clk(clk), .step(step), .group_step(group_step), .clear(clear),
          .in_valid(1'b0), .in(recalled[47:21]),
          .out_valid(unused_valid), .out({unused_padding, was_kept, history[51:0]}));
      assign history[53:52] = {flags[1], flags[0] && was_kept};

      rcm_scatter #(.BITS(27)) halves_out (
          .clk(clk), .step(step), .phase(phase[0]), .clear(clear),
          .in_valid(blended_valid), .in({1'b0, blended}), .out_valid(half_valid), .out(half));
      rcm_join #(.LUMA_BITS(21), .CHROMA_BITS(27), .LUMA_DEPTH(64), .CHROMA_DEPTH(4)) words (
          .clk(clk), .step(step), .clear(clear), .luma_valid(kept_luma_valid), .luma(kept_luma),
          .chroma_valid(half_valid), .chroma(half), .out_valid(kept_valid), .out(kept));
    end else begin : still
      assign {history, kept_valid, kept} = 0;
      wire unused = &{recalled, kept_luma_valid, kept_luma, blended_valid, blended};
    end
  endgenerate
endmodule
