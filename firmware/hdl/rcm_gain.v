// The gain stage (model/gain.py) on one plane.
//
// A difference belongs to its first tap. Its taps are read twice from one chain of line buffers:
// early, for the activity, and again SPREAD lines later, when that has been smoothed, for the flux.
// A pixel then gathers the flux of every difference that it is a tap of.
//
// Latency: ORDER * DY + SPREAD lines and ORDER * |DX| + SPREAD + 14 steps.
module rcm_gain #(
    parameter integer MAX_WIDTH = 1920,
    parameter TABLES = "",
    parameter integer STAGE = 0,
    parameter integer DY = 1,
    parameter integer DX = 0,
    parameter integer ORDER = 1,
    parameter integer SPREAD = 1,
    parameter [0:0] CONTEXT = 0,  // reads the context, and updates it unless SPREAD is 0
    parameter [0:0] RELAYS = 0  // stages on both sides of this one use the context
) (
    input wire clk,
    input wire step,
    input wire clear,
    input wire [$clog2(MAX_WIDTH)+1:0] cursor,
    input wire [$clog2(MAX_WIDTH)-1:0] last_column,
    input wire [15:0] last_row,
    input wire [40:0] write,
    input wire in_valid,
    input wire [15:0] in,
    input wire [7:0] in_context,
    output reg out_valid,
    output reg [15:0] out,
    output wire [7:0] out_context
);
  localparam integer X_BITS = $clog2(MAX_WIDTH);

  // From the first tap to the last one, and to the centre.
  localparam integer LAST_Y = ORDER * DY, LAST_X = ORDER * DX;
  localparam integer CENTRE_Y = LAST_Y / 2, CENTRE_X = LAST_X / 2;

  // A pixel's lag behind the input, in lines and in further steps, as it passes each place.
  localparam integer EARLY_ROW = LAST_Y, LATE_ROW = LAST_Y + SPREAD;
  localparam integer EARLY = 1 + (LAST_X > 0 ? LAST_X : 0);
  localparam integer ALONG = EARLY + 5 + SPREAD + 1;  // between its neighbours in the line
  localparam integer LATE = ALONG + 2;  // between its neighbours in the column
  localparam integer SMOOTHED = LATE + 1;
  localparam integer FLUX = LATE + 3;
  localparam integer GATHER = FLUX + 1 + (LAST_X < 0 ? -LAST_X : 0);

  wire [15:0] weight, limit;
  wire [6:0] rate;
  wire [8:0] unused_rate_bits;
  rcm_registers #(.TABLES(TABLES), .STAGE(STAGE), .NUMBER(3), .COUNT(3)) settings (
      .clk(clk), .write(write), .values({weight, limit, unused_rate_bits, rate}));

  wire [15:0] early_first, early_centre, early_last, late_first, late_centre, late_last, pixel;
  wire early_valid, late_valid, pixel_valid;
  wire [3:0] unused_tags;
  rcm_taps #(
      .MAX_WIDTH(MAX_WIDTH), .BITS(17), .TAGGED(1), .COUNT(7),
      .LAGS({EARLY_ROW,            EARLY,
             EARLY_ROW - CENTRE_Y, EARLY - CENTRE_X,
             EARLY_ROW - LAST_Y,   EARLY - LAST_X,
             LATE_ROW,             LATE,
             LATE_ROW - CENTRE_Y,  LATE - CENTRE_X,
             LATE_ROW - LAST_Y,    LATE - LAST_X,
             LATE_ROW,             GATHER})
  ) window (
      .clk(clk), .step(step), .clear(clear), .cursor(cursor), .in({in_valid, in}),
      .taps({early_valid,    early_first,
             unused_tags[0], early_centre,
             unused_tags[1], early_last,
             late_valid,     late_first,
             unused_tags[2], late_centre,
             unused_tags[3], late_last,
             pixel_valid,    pixel}));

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
      .valid(late_valid),
      .exists({has_above, has_below, late_is_first, centre_ends, late_is_last}));
  rcm_delay #(.BITS(3), .STEPS(GATHER - LATE)) roles (
      .clk(clk), .step(step), .clear(clear),
      .in({late_is_first, &centre_ends, late_is_last}), .out({is_first, is_centre, is_last}));

  // Activity, and the flux that it allows.

  wire [7:0] earlier, activity, along, smoothed;
  wire [15:0] flux;
  rcm_activity #(.TABLES(TABLES), .STAGE(STAGE), .ORDER(ORDER), .CONTEXT(CONTEXT)) measure (
      .clk(clk), .step(step), .write(write), .weight(weight), .exists(has_difference),
      .first(early_first), .centre(early_centre), .last(early_last), .earlier(earlier),
      .activity(activity));
  rcm_smooth #(.MAX_WIDTH(MAX_WIDTH), .SPREAD(SPREAD), .DY(0), .DX(1)) smooth_line (
      .clk(clk), .step(step), .clear(clear), .cursor(cursor), .in(activity),
      .has_behind(has_left), .has_ahead(has_right), .out(along));
  rcm_smooth #(.MAX_WIDTH(MAX_WIDTH), .SPREAD(SPREAD), .DY(1), .DX(0)) smooth_column (
      .clk(clk), .step(step), .clear(clear), .cursor(cursor), .in(along),
      .has_behind(has_above), .has_ahead(has_below), .out(smoothed));
  rcm_flux #(.TABLES(TABLES), .STAGE(STAGE), .ORDER(ORDER)) trade (
      .clk(clk), .step(step), .write(write), .limit(limit),
      .first(late_first), .centre(late_centre), .last(late_last), .activity_1(smoothed),
      .flux(flux));

  // Gathering.

  wire [15:0] as_first, as_centre, as_last;
  rcm_taps #(
      .MAX_WIDTH(MAX_WIDTH), .BITS(16), .COUNT(3),
      .LAGS({32'sd0,   GATHER - FLUX,
             CENTRE_Y, GATHER - FLUX + CENTRE_X,
             LAST_Y,   GATHER - FLUX + LAST_X})
  ) fluxes (
      .clk(clk), .step(step), .clear(clear), .cursor(cursor), .in(flux),
      .taps({as_first, as_centre, as_last}));

  wire [15:0] from_first = is_first ? as_first : 16'd0;
  wire [15:0] from_centre = is_centre ? as_centre : 16'd0;
  wire [15:0] from_last = is_last ? as_last : 16'd0;

  always @(posedge clk)
    if (step) begin
      if (ORDER == 1) out <= pixel + from_first - from_last;
      else out <= pixel - from_first + (from_centre << 1) - from_last;
      out_valid <= pixel_valid && !clear;
    end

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
