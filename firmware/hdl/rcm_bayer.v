// A raw mosaic: stabilised, filtered as opponent planes at one quad in four slots, and restored.
// The curve's tables follow those of the last stage.
module rcm_bayer #(
    parameter integer MAX_WIDTH = 1920,
    parameter integer PIXEL_BITS = 10,
    parameter integer RED = 0,  // its place in a quad
    parameter integer STAGES = 1,
    parameter [64*STAGES-1:0] PROGRAM = 64'h06_00_01_01_01_00_0f_0f,
    parameter TABLES = "",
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
    input wire [PIXEL_BITS-1:0] in,
    input wire renewed,
    input wire trusted,
    input wire [23:0] recalled,  // kept, age and site
    output wire out_valid,
    output wire [PIXEL_BITS-1:0] out,
    output wire kept_valid,
    output wire [23:0] kept
);
  localparam integer X_BITS = $clog2(MAX_WIDTH), SHIFT = 14 - PIXEL_BITS;
  localparam integer WAIT = VIDEO ? 12 : 0;  // for the history, whose way is longer

  wire [15:0] black, shape;
  rcm_registers #(.TABLES(TABLES), .STAGE(STAGES), .NUMBER(4), .COUNT(2)) settings (
      .clk(clk), .write(write), .values({black, shape}));

  // To planes. A line and a whole number of groups pass before `opponent`.

  wire ordered_valid, stable_valid;
  wire [PIXEL_BITS-1:0] ordered, raw;
  rcm_reorder #(.MAX_WIDTH(MAX_WIDTH), .BITS(PIXEL_BITS), .TO_QUADS(1)) to_quads (
      .clk(clk), .step(step), .clear(clear), .last_column(last_column),
      .in_valid(in_valid), .in(in), .out_valid(ordered_valid), .out(ordered));
  rcm_delay #(.BITS(PIXEL_BITS), .STEPS(WAIT)) pixels_wait (
      .clk(clk), .step(step), .clear(clear), .in(ordered), .out(raw));
  rcm_delay #(.BITS(1), .STEPS(WAIT + 11), .TAGGED(1)) tags_in (
      .clk(clk), .step(step), .clear(clear), .in(ordered_valid), .out(stable_valid));

  reg [15:0] signal;
  always @(posedge clk) if (step) signal <= ({{16 - PIXEL_BITS{1'b0}}, raw} - black) << SHIFT;

  wire [15:0] stable;
  wire noisy_valid;
  wire [63:0] noisy;
  rcm_stabilise #(.TABLES(TABLES), .STAGE(STAGES)) stabilise (
      .clk(clk), .step(step), .write(write), .in(signal), .out(stable));
  rcm_opponent #(.RED(RED)) opponent (
      .clk(clk), .step(step), .group_step(group_step), .clear(clear),
      .in_valid(stable_valid), .in(stable), .out_valid(noisy_valid), .out(noisy));

  wire clean_valid, blended_valid;
  wire [63:0] clean;
  wire [69:0] history;
  wire [68:0] blended;
  wire unused_pairs = last_row[0];
  rcm_cascade #(
      .MAX_WIDTH((MAX_WIDTH + 1) / 2), .PLANES(4), .PIXEL_BITS(16), .STAGES(STAGES),
      .PROGRAM(PROGRAM), .TABLES(TABLES)
  ) cascade (
      .clk(clk), .step(group_step), .pace({step, phase}), .clear(clear),
      .last_column(last_column[X_BITS-1:1]), .last_row({1'b0, last_row[15:1]}), .write(write),
      .in_valid(noisy_valid), .in(noisy), .recalled(history),
      .out_valid(clean_valid), .out(clean), .kept_valid(blended_valid), .kept(blended));

  // Back to pixels.

  wire site_valid, pixel_valid;
  wire [17:0] site;
  rcm_sites #(.RED(RED)) sites (
      .clk(clk), .step(step), .group_step(group_step), .phase(phase), .clear(clear),
      .in_valid(clean_valid), .in(clean), .out_valid(site_valid), .out(site));
  rcm_delay #(.BITS(1), .STEPS(7), .TAGGED(1)) tags_out (
      .clk(clk), .step(step), .clear(clear), .in(site_valid), .out(pixel_valid));

  wire [4:0] segment;
  wire [14:0] knot;
  wire [11:0] span;
  wire signed [20:0] restored;
  rcm_table #(.TABLES(TABLES), .STAGE(STAGES), .NUMBER(2), .BITS(15), .DEPTH(32)) knots (
      .clk(clk), .step(step), .write(write), .index({11'd0, segment}), .entry(knot));
  rcm_table #(.TABLES(TABLES), .STAGE(STAGES), .NUMBER(3), .BITS(12), .DEPTH(33)) spans (
      .clk(clk), .step(step), .write(write), .index({10'd0, site[17], segment}), .entry(span));
  rcm_restore restore (
      .clk(clk), .step(step), .in(site), .segment(segment), .knot(knot), .span(span),
      .out(restored));

  localparam [20:0] UNDER_HALF = (21'd1 << (SHIFT - 1)) - 21'd1;
  reg signed [20:0] rounded, code;
  reg [PIXEL_BITS-1:0] pixel;
  always @(posedge clk)
    if (step) begin
      rounded <= restored + UNDER_HALF + {20'd0, restored[SHIFT]};
      code <= (rounded >>> SHIFT) + $signed({5'd0, black});
      if (code[20]) pixel <= 0;
      else pixel <= code[19:PIXEL_BITS] != 0 ? {PIXEL_BITS{1'b1}} : code[PIXEL_BITS-1:0];
    end

  rcm_reorder #(.MAX_WIDTH(MAX_WIDTH), .BITS(PIXEL_BITS), .TO_QUADS(0)) to_lines (
      .clk(clk), .step(step), .clear(clear), .last_column(last_column),
      .in_valid(pixel_valid), .in(pixel), .out_valid(out_valid), .out(out));

  // The history is kept as sites, in the order of quads. Its planes follow from them exactly.

  generate
    if (VIDEO) begin : video
      wire [17:0] old_site;
      wire [4:0] old_age;
      wire unused_valid;
      rcm_recurve #(.MAX_WIDTH(MAX_WIDTH), .TABLES(TABLES), .CURVE(STAGES)) recurve (
          .clk(clk), .step(step), .clear(clear), .last_column(last_column), .write(write),
          .shape(shape[12:0]), .in_valid(in_valid), .renewed(renewed),
          .in({trusted && recalled[22], recalled[21:0]}), .out({old_age, old_site}));
      rcm_opponent #(.BITS(18), .RED(RED)) old_planes (
          .clk(clk), .step(step), .group_step(group_step), .clear(clear),
          .in_valid(1'b0), .in(old_site), .out_valid(unused_valid), .out(history[63:0]));
      rcm_delay #(.BITS(6), .STEPS(3)) ages_in (
          .clk(clk), .step(group_step), .clear(clear), .in({1'b0, old_age}), .out(history[69:64]));

      reg [4:0] group_age, age;
      always @(posedge clk) begin
        if (group_step) group_age <= blended[68:64];
        if (step) age <= group_age;
      end
      rcm_sites #(.RED(RED)) new_sites (
          .clk(clk), .step(step), .group_step(group_step), .phase(phase), .clear(clear),
          .in_valid(blended_valid), .in(blended[63:0]), .out_valid(kept_valid), .out(kept[17:0]));
      assign kept[23:18] = {1'b0, age};
      wire unused_bits = &{shape[15:13], recalled[23]};
    end else begin : still
      assign {history, kept_valid, kept} = 0;
      wire unused = &{shape, renewed, trusted, recalled, blended_valid, blended};
    end
  endgenerate
endmodule
