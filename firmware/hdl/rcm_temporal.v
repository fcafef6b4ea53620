// The temporal stage (model/temporal.py), without motion: each sample takes a share of its history.
//
// As in a gain stage, the differences are read twice from one chain of line buffers: early, for the
// mismatch, and six lines later, when that has been smoothed, for the blend.
//
// Latency: 7 lines and 38 steps; 39 for chroma, and 35 in a mosaic. `kept` comes a step earlier.
module rcm_temporal #(
    parameter integer MAX_WIDTH = 1920,
    parameter TABLES = "",
    parameter integer STAGE = 0,
    parameter integer PLANES = 1,
    parameter integer PACE = 1,
    parameter [0:0] WIDE = 1,  // otherwise the program's samples are bytes
    parameter integer BLACK = 0
) (
    input wire clk,
    input wire step,
    input wire [2:0] pace,
    input wire clear,
    input wire [$clog2(MAX_WIDTH)+1:0] cursor,
    input wire [$clog2(MAX_WIDTH)-1:0] last_column,
    input wire [15:0] last_row,
    input wire [40:0] write,
    input wire in_valid,
    input wire [16*PLANES-1:0] in,
    input wire [16*PLANES+5:0] recalled,  // renewed, known, age and planes
    output wire out_valid,
    output reg [16*PLANES-1:0] out,
    output reg [7:0] calm,
    output wire kept_valid,
    output wire [16*PLANES+4:0] kept  // known, age and planes
);
  localparam integer X_BITS = $clog2(MAX_WIDTH), BITS = 16 * PLANES, GAP_BITS = 14 * PLANES;

  // A pixel's lag behind `compare`, in steps, as it passes each place. It also lags by a line until
  // EXCESS, and by seven from SMOOTHED on.
  localparam integer BLURRED = 32'sd4, WEIGHED = BLURRED + (PLANES > 1 ? 3 : 2);
  localparam integer EXCESS = WEIGHED + 3, ONCE = EXCESS + 9, SMOOTHED = ONCE + 9;
  localparam integer AGED = SMOOTHED + 1, SHARES = AGED + 1, CHANGES = SHARES + 1;
  localparam integer LATE = SHARES - 3;

  function [3:0] shade(input [15:10] luma);
    shade = luma[15] ? 4'd0 : luma[14] ? 4'd15 : luma[13:10];
  endfunction

  function [BITS-1:0] widened(input [GAP_BITS-1:0] values);
    integer n;
    for (n = 0; n < PLANES; n = n + 1) widened[16*n+:16] = {{2{values[14*n+13]}}, values[14*n+:14]};
  endfunction

  function [BITS-1:0] by_plane(input [15:0] luma, input [15:0] chroma);
    integer n;
    for (n = 0; n < PLANES; n = n + 1) by_plane[16*n+:16] = n == 0 ? luma : chroma;
  endfunction

  wire [15:0] luma_weight, luma_blur_weight, chroma_weight, chroma_blur_weight, exposure;
  wire [14:0] unused_keeps_bits;
  wire keeps;
  rcm_registers #(.TABLES(TABLES), .STAGE(STAGE), .NUMBER(3), .COUNT(4)) weights (
      .clk(clk), .write(write),
      .values({luma_weight, luma_blur_weight, chroma_weight, chroma_blur_weight}));
  rcm_registers #(.TABLES(TABLES), .STAGE(STAGE), .NUMBER(8), .COUNT(2)) settings (
      .clk(clk), .write(write), .values({exposure, unused_keeps_bits, keeps}));

  wire valid;
  wire [BITS+4:0] word;
  wire [GAP_BITS-1:0] differences;
  rcm_compare #(.PLANES(PLANES), .BLACK(BLACK)) compare (
      .clk(clk), .step(step), .clear(clear), .exposure(exposure),
      .in_valid(in_valid), .in(WIDE ? in : in << 6), .recalled(recalled),
      .out_valid(valid), .out(word), .differences(differences));

  // What waits for the mismatch.

  wire early_valid, late_valid;
  wire [1:0] first_pass_valid, second_pass_valid;
  rcm_taps #(
      .MAX_WIDTH(MAX_WIDTH), .BITS(1), .TAGGED(1), .COUNT(8),
      .LAGS({32'sd1, 32'sd1,
             32'sd4, EXCESS + 32'sd7,  32'sd1, EXCESS + 32'sd4,
             32'sd7, ONCE + 32'sd7,    32'sd4, ONCE + 32'sd4,
             32'sd7, LATE,
             32'sd7, CHANGES + 32'sd1, 32'sd7, CHANGES + 32'sd2})
  ) tags (
      .clk(clk), .step(step), .clear(clear), .cursor(cursor), .in(valid),
      .taps({early_valid, first_pass_valid, second_pass_valid, late_valid, kept_valid, out_valid}));

  wire [BITS+4:0] at_weighed, at_smoothed, at_aged, at_changes;
  wire [BITS+4:0] unused_1 = at_weighed, unused_2 = at_smoothed;
  wire [BITS+4:0] unused_3 = at_aged, unused_4 = at_changes;
  rcm_taps #(
      .MAX_WIDTH(MAX_WIDTH), .BITS(BITS + 5), .COUNT(4),
      .LAGS({32'sd1, WEIGHED, 32'sd7, SMOOTHED, 32'sd7, AGED, 32'sd7, CHANGES})
  ) words (
      .clk(clk), .step(step), .clear(clear), .cursor(cursor), .in(word),
      .taps({at_weighed, at_smoothed, at_aged, at_changes}));

  wire [GAP_BITS-1:0] early_above, early_centre, early_below, early_gaps, early_blurs;
  wire [GAP_BITS-1:0] late_above, late_centre, late_below, late_gaps, late_blurs;
  rcm_taps #(
      .MAX_WIDTH(MAX_WIDTH), .BITS(GAP_BITS), .COUNT(8),
      .LAGS({32'sd2, 32'sd1, 32'sd1, 32'sd1, 32'sd0, 32'sd1, 32'sd1, BLURRED,
             32'sd8, LATE,   32'sd7, LATE,   32'sd6, LATE,   32'sd7, SHARES})
  ) gaps (
      .clk(clk), .step(step), .clear(clear), .cursor(cursor), .in(differences),
      .taps({early_above, early_centre, early_below, early_gaps,
             late_above,  late_centre,  late_below,  late_gaps}));
  rcm_blur #(.X_BITS(X_BITS), .PLANES(PLANES)) early_blur (
      .clk(clk), .step(step), .clear(clear), .last_column(last_column), .last_row(last_row),
      .valid(early_valid), .above(early_above), .centre(early_centre), .below(early_below),
      .out(early_blurs));
  rcm_blur #(.X_BITS(X_BITS), .PLANES(PLANES)) late_blur (
      .clk(clk), .step(step), .clear(clear), .last_column(last_column), .last_row(last_row),
      .valid(late_valid), .above(late_above), .centre(late_centre), .below(late_below),
      .out(late_blurs));

  // The mismatch, and the age that it leaves.

  wire [7:0] fine, coarse, factor, once, smoothed;
  rcm_weigh #(.PLANES(PLANES), .PACE(PACE)) weigh_gaps (
      .clk(clk), .step(step), .pace(pace), .values(widened(early_gaps)),
      .weights(by_plane(luma_weight, chroma_weight)), .total(fine));
  rcm_weigh #(.PLANES(PLANES), .PACE(PACE)) weigh_blurs (
      .clk(clk), .step(step), .pace(pace), .values(widened(early_blurs)),
      .weights(by_plane(luma_blur_weight, chroma_blur_weight)), .total(coarse));
  rcm_table #(.TABLES(TABLES), .STAGE(STAGE), .NUMBER(1)) brightness (
      .clk(clk), .step(step), .write(write), .index({12'd0, shade(at_weighed[15:10])}),
      .entry(factor));

  wire [8:0] both = {1'b0, fine} + {1'b0, coarse};
  reg [7:0] mismatch, excess;
  reg [15:0] scaled;
  wire unused_fraction = &scaled[4:0];
  always @(posedge clk)
    if (step) begin
      mismatch <= both[8] ? 8'd255 : both[7:0];
      scaled <= mismatch * factor;
      excess <= scaled[15:13] != 0 ? 8'd239 : scaled[12:9] == 0 ? 8'd0 : scaled[12:5] - 8'd16;
    end

  rcm_smooth_square #(.MAX_WIDTH(MAX_WIDTH)) first_pass (
      .clk(clk), .step(step), .clear(clear), .cursor(cursor), .last_column(last_column),
      .last_row(last_row), .valid(first_pass_valid), .in(excess), .out(once));
  rcm_smooth_square #(.MAX_WIDTH(MAX_WIDTH)) second_pass (
      .clk(clk), .step(step), .clear(clear), .cursor(cursor), .last_column(last_column),
      .last_row(last_row), .valid(second_pass_valid), .in(once), .out(smoothed));

  wire [3:0] bin = smoothed > 63 ? 4'd15 : smoothed[5:2];
  wire [3:0] next_age;
  wire [3:0] age = at_aged[BITS+4] ? next_age : 4'd0;
  rcm_table #(.TABLES(TABLES), .STAGE(STAGE), .NUMBER(0), .BITS(4), .DEPTH(256)) ages (
      .clk(clk), .step(step), .write(write), .index({8'd0, at_smoothed[BITS+:4], bin}),
      .entry(next_age));

  // The blend.

  wire [63:0] by_age;  // luma's share, chroma's, the blur's, and the calm
  wire [7:0] calm_shift;
  wire unused_calm_bits = &by_age[63:56];
  genvar n;
  generate
    for (n = 0; n < 4; n = n + 1) begin : tables
      rcm_table #(.TABLES(TABLES), .STAGE(STAGE), .NUMBER(4 + n), .BITS(16)) of_age (
          .clk(clk), .step(step), .write(write), .index({12'd0, age}), .entry(by_age[16*n+:16]));
    end
  endgenerate
  rcm_table #(.TABLES(TABLES), .STAGE(STAGE), .NUMBER(2)) calm_shifts (
      .clk(clk), .step(step), .write(write), .index({12'd0, shade(at_aged[15:10])}),
      .entry(calm_shift));

  wire [BITS-1:0] taken, given_back;
  rcm_products #(.COUNT(PLANES), .PACE(PACE)) take (
      .clk(clk), .step(step), .pace(pace), .values(widened(late_gaps)),
      .factors(by_plane(by_age[15:0], by_age[31:16])), .products(taken));
  rcm_products #(.COUNT(PLANES), .PACE(PACE)) give_back (
      .clk(clk), .step(step), .pace(pace), .values(widened(late_blurs)),
      .factors({PLANES{by_age[47:32]}}), .products(given_back));

  function [15:0] narrowed(input [15:0] sample);  // ties to even
    reg [9:0] rounded;
    begin
      rounded = {1'b0, sample[14:6]} + {9'd0, sample[5] && (sample[6] || sample[4:0] != 0)};
      narrowed = sample[15] ? 16'd0 : rounded[9:8] != 0 ? 16'd255 : {8'd0, rounded[7:0]};
    end
  endfunction

  reg [BITS-1:0] blended;
  reg [9:0] calm_sum;
  reg [7:0] kept_calm;
  assign kept[BITS+4] = keeps;
  assign kept[BITS-1:0] = blended;
  rcm_delay #(.BITS(4), .STEPS(3)) ages_wait (
      .clk(clk), .step(step), .clear(clear), .in(age), .out(kept[BITS+:4]));

  integer at;
  always @(posedge clk)
    if (step) begin
      for (at = 0; at < BITS; at = at + 16) begin
        blended[at+:16] <= at_changes[at+:16] + taken[at+:16] + given_back[at+:16];
        out[at+:16] <= WIDE ? blended[at+:16] : narrowed(blended[at+:16]);
      end
      calm_sum <= {2'd0, by_age[55:48]} + {{2{calm_shift[7]}}, calm_shift};
      kept_calm <= calm_sum[9] ? 8'd0 : calm_sum[8] ? 8'd255 : calm_sum[7:0];
      calm <= kept_calm;
    end
endmodule
