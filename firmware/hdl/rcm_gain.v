// The gain stage (model/gain.py). Planes lie side by side, the first in the low bits.
//
// A difference belongs to its first tap. Its taps are read twice from one chain of line buffers:
// early, for the activity, and again SPREAD lines later, when that has been smoothed, for the flux.
// A pixel then gathers the flux of every difference that it is a tap of.
//
// Latency: ORDER * DY + SPREAD lines and ORDER * |DX| + SPREAD + 14 steps; one more with several
// planes, and two more at a spread of 3.
module rcm_gain #(
    parameter integer MAX_WIDTH = 1920,
    parameter TABLES = "",
    parameter integer STAGE = 0,
    parameter integer PLANES = 1,
    parameter integer PACE = 1,
    parameter integer READS = 1,  // masks of planes
    parameter integer FILTERS = 1,
    parameter integer DY = 1,
    parameter integer DX = 0,
    parameter integer ORDER = 1,
    parameter integer SPREAD = 1,
    parameter [0:0] CONTEXT = 0,  // reads the context, and updates it unless SPREAD is 0
    parameter [0:0] RELAYS = 0,  // stages on both sides of this one use the context
    parameter [0:0] VIDEO = 0  // the calm chooses the brightness factor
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
    input wire [3:0] in_calm,
    input wire [7:0] in_context,
    output reg out_valid,
    output wire [16*PLANES-1:0] out,
    output wire [3:0] out_calm,
    output wire [7:0] out_context
);
  localparam integer X_BITS = $clog2(MAX_WIDTH), BITS = 16 * PLANES;

  // From the first tap to the last one, and to the centre.
  localparam integer LAST_Y = ORDER * DY, LAST_X = ORDER * DX;
  localparam integer CENTRE_Y = LAST_Y / 2, CENTRE_X = LAST_X / 2;

  // A pixel's lag behind the input, in lines and in further steps, as it passes each place.
  localparam integer EARLY_ROW = LAST_Y, LATE_ROW = LAST_Y + SPREAD;
  localparam integer EARLY = 1 + (LAST_X > 0 ? LAST_X : 0);
  localparam integer ALONG = EARLY + (PLANES > 1 ? 6 : 5) + SPREAD + 1;  // amid its line
  localparam integer SLOW_SUMS = SPREAD == 3 ? 32'sd1 : 32'sd0;
  localparam integer DOWN = ALONG + 2 + SLOW_SUMS;  // amid its column
  localparam integer LATE = DOWN + SLOW_SUMS;
  localparam integer SMOOTHED = LATE + 1;
  localparam integer FLUX = LATE + 3;
  localparam integer GATHER = FLUX + 1 + (LAST_X < 0 ? -LAST_X : 0);

  wire [63:0] weights;
  wire [15:0] luma_limit, chroma_limit;
  wire [6:0] rate;
  wire [8:0] unused_rate_bits;
  wire unused_weights = &weights;
  rcm_registers #(.TABLES(TABLES), .STAGE(STAGE), .NUMBER(3), .COUNT(3)) settings (
      .clk(clk), .write(write), .values({weights[15:0], luma_limit, unused_rate_bits, rate}));

  wire [BITS-1:0] early_first, early_centre, early_last, late_first, late_centre, late_last, pixel;
  wire [BITS-1:0] unused_samples;
  wire early_valid, down_valid, pixel_valid;
  wire [4:0] unused_tags;
  rcm_taps #(
      .MAX_WIDTH(MAX_WIDTH), .BITS(BITS + 1), .TAGGED(1), .COUNT(8),
      .LAGS({EARLY_ROW,            EARLY,
             EARLY_ROW - CENTRE_Y, EARLY - CENTRE_X,
             EARLY_ROW - LAST_Y,   EARLY - LAST_X,
             LATE_ROW,             DOWN,
             LATE_ROW,             LATE,
             LATE_ROW - CENTRE_Y,  LATE - CENTRE_X,
             LATE_ROW - LAST_Y,    LATE - LAST_X,
             LATE_ROW,             GATHER})
  ) window (
      .clk(clk), .step(step), .clear(clear), .cursor(cursor), .in({in_valid, in}),
      .taps({early_valid,    early_first,
             unused_tags[0], early_centre,
             unused_tags[1], early_last,
             down_valid,     unused_samples,
             unused_tags[4], late_first,
             unused_tags[2], late_centre,
             unused_tags[3], late_last,
             pixel_valid,    pixel}));

  wire [3:0] shade;
  generate
    if (PLANES > 1) begin : coloured
      rcm_registers #(.TABLES(TABLES), .STAGE(STAGE), .NUMBER(6), .COUNT(4)) chroma_settings (
          .clk(clk), .write(write),
          .values({weights[31:16], weights[47:32], weights[63:48], chroma_limit}));
    end else begin : gray
      assign {weights[63:16], chroma_limit} = 0;
    end
    if (VIDEO) begin : by_calm
      rcm_taps #(
          .MAX_WIDTH(MAX_WIDTH), .BITS(4), .COUNT(2),
          .LAGS({EARLY_ROW - CENTRE_Y, EARLY - CENTRE_X, LATE_ROW, GATHER + 32'sd1})
      ) calms (
          .clk(clk), .step(step), .clear(clear), .cursor(cursor), .in(in_calm),
          .taps({shade, out_calm}));
    end else begin : by_luma
      assign shade = early_centre[15] ? 4'd0 : early_centre[14] ? 4'd15 : early_centre[13:10];
      assign out_calm = 0;
      wire unused = &in_calm;
    end
  endgenerate

  // Where the frame's edges are.

  function [191:0] three_steps(input integer dy, input integer dx);
    three_steps = {32'sd3 * dy, 32'sd3 * dx, dy + dy, dx + dx, dy, dx};
  endfunction

  wire has_difference;
  wire [2:0] has_left, has_right, has_above, has_below;
  wire [5:0] early_sides;
  wire [1:0] centre_ends;
  wire late_is_first, late_is_last, is_first, is_centre, is_last;
  rcm_bounds #(
      .X_BITS(X_BITS), .COUNT(7),
      .OFFSETS({LAST_Y, LAST_X, three_steps(0, -1), three_steps(0, 1)})
  ) early_bounds (
      .clk(clk), .step(step), .clear(clear), .last_column(last_column), .last_row(last_row),
      .valid(early_valid), .exists({has_difference, early_sides}));
  rcm_delay #(.BITS(6), .STEPS(ALONG - EARLY)) sides (
      .clk(clk), .step(step), .clear(clear), .in(early_sides), .out({has_left, has_right}));
  rcm_bounds #(
      .X_BITS(X_BITS), .COUNT(10),
      .OFFSETS({three_steps(-1, 0),
                three_steps(1, 0),
                LAST_Y,            LAST_X,
                -CENTRE_Y,         -CENTRE_X,
                LAST_Y - CENTRE_Y, LAST_X - CENTRE_X,
                -LAST_Y,           -LAST_X})
  ) late_bounds (
      .clk(clk), .step(step), .clear(clear), .last_column(last_column), .last_row(last_row),
      .valid(down_valid),
      .exists({has_above, has_below, late_is_first, centre_ends, late_is_last}));
  rcm_delay #(.BITS(3), .STEPS(GATHER - DOWN)) roles (
      .clk(clk), .step(step), .clear(clear),
      .in({late_is_first, &centre_ends, late_is_last}), .out({is_first, is_centre, is_last}));

  // Activity, and the flux that it allows.

  wire [7:0] earlier, activity, along, smoothed;
  wire [BITS-1:0] flux;
  rcm_activity #(
      .TABLES(TABLES), .STAGE(STAGE), .PLANES(PLANES), .PACE(PACE), .READS(READS), .ORDER(ORDER),
      .CONTEXT(CONTEXT)
  ) measure (
      .clk(clk), .step(step), .pace(pace), .write(write), .weights(weights[BITS-1:0]),
      .exists(has_difference), .first(early_first), .centre(early_centre), .last(early_last),
      .shade(shade), .earlier(earlier), .activity(activity));
  rcm_smooth #(.MAX_WIDTH(MAX_WIDTH), .SPREAD(SPREAD), .DY(0), .DX(1)) smooth_line (
      .clk(clk), .step(step), .clear(clear), .cursor(cursor), .in(activity),
      .has_behind(has_left), .has_ahead(has_right), .out(along));
  rcm_smooth #(.MAX_WIDTH(MAX_WIDTH), .SPREAD(SPREAD), .DY(1), .DX(0)) smooth_column (
      .clk(clk), .step(step), .clear(clear), .cursor(cursor), .in(along),
      .has_behind(has_above), .has_ahead(has_below), .out(smoothed));
  rcm_flux #(
      .TABLES(TABLES), .STAGE(STAGE), .PLANES(PLANES), .PACE(PACE), .FILTERS(FILTERS), .ORDER(ORDER)
  ) trade (
      .clk(clk), .step(step), .pace(pace), .write(write), .limits({chroma_limit, luma_limit}),
      .first(late_first), .centre(late_centre), .last(late_last), .activity_1(smoothed),
      .flux(flux));

  // Gathering.

  always @(posedge clk) if (step) out_valid <= pixel_valid && !clear;

  genvar n;
  generate
    for (n = 0; n < PLANES; n = n + 1) begin : planes
      wire [15:0] sample = pixel[16*n+:16];
      reg [15:0] result;
      assign out[16*n+:16] = result;

      if (FILTERS[n]) begin : filtered
        wire [15:0] as_first, as_centre, as_last;
        rcm_taps #(
            .MAX_WIDTH(MAX_WIDTH), .BITS(16), .COUNT(3),
            .LAGS({32'sd0,   GATHER - FLUX,
                   CENTRE_Y, GATHER - FLUX + CENTRE_X,
                   LAST_Y,   GATHER - FLUX + LAST_X})
        ) fluxes (
            .clk(clk), .step(step), .clear(clear), .cursor(cursor), .in(flux[16*n+:16]),
            .taps({as_first, as_centre, as_last}));

        wire [15:0] from_first = is_first ? as_first : 16'd0;
        wire [15:0] from_centre = is_centre ? as_centre : 16'd0;
        wire [15:0] from_last = is_last ? as_last : 16'd0;

        always @(posedge clk)
          if (step) begin
            if (ORDER == 1) result <= sample + from_first - from_last;
            else result <= sample - from_first + (from_centre << 1) - from_last;
          end
      end else begin : passed
        always @(posedge clk) if (step) result <= sample;
        wire unused = &flux[16*n+:16];
      end
    end
  endgenerate

  // The context plane keeps pace with the pixels.

  generate
    if (CONTEXT && SPREAD > 0) begin : updated
      wire [7:0] kept, found;
      rcm_taps #(
          .MAX_WIDTH(MAX_WIDTH), .BITS(8), .COUNT(2),
          .LAGS({EARLY_ROW - CENTRE_Y, EARLY - CENTRE_X, LATE_ROW, GATHER - 32'sd1})
      ) contexts (
          .clk(clk), .step(step), .clear(clear), .cursor(cursor), .in(in_context),
          .taps({earlier, kept}));
      rcm_taps #(
          .MAX_WIDTH(MAX_WIDTH), .BITS(8),
          .LAGS({CENTRE_Y, GATHER - 32'sd1 - SMOOTHED + CENTRE_X})
      ) activities (
          .clk(clk), .step(step), .clear(clear), .cursor(cursor), .in(smoothed), .taps(found));
      rcm_blend blend (
          .clk(clk), .step(step), .rate(rate), .earlier(kept), .activity(found),
          .updates_1(is_centre), .blended(out_context));
    end else if (CONTEXT) begin : consulted
      rcm_taps #(
          .MAX_WIDTH(MAX_WIDTH), .BITS(8), .COUNT(2),
          .LAGS({EARLY_ROW - CENTRE_Y, EARLY - CENTRE_X, LATE_ROW, GATHER + 32'sd1})
      ) contexts (
          .clk(clk), .step(step), .clear(clear), .cursor(cursor), .in(in_context),
          .taps({earlier, out_context}));
      wire unused = &rate;
    end else if (RELAYS) begin : relayed
      rcm_taps #(.MAX_WIDTH(MAX_WIDTH), .BITS(8), .LAGS({LATE_ROW, GATHER + 32'sd1})) contexts (
          .clk(clk), .step(step), .clear(clear), .cursor(cursor), .in(in_context),
          .taps(out_context));
      assign earlier = 0;
      wire unused = &rate;
    end else begin : absent
      assign {earlier, out_context} = 0;
      wire unused = &{rate, in_context};
    end
  endgenerate
endmodule
