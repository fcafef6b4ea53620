// Brings a mosaic's history to a new curve and exposure, through the light that it stands for
// (`exposed_mosaic` in model/history.py). Latency: a line and 24 steps.
module rcm_recurve #(
    parameter integer MAX_WIDTH = 1920,
    parameter TABLES = "",
    parameter integer CURVE = 1  // the stage number of the curve's tables
) (
    input wire clk,
    input wire step,
    input wire clear,
    input wire [$clog2(MAX_WIDTH)-1:0] last_column,
    input wire [40:0] write,
    input wire [12:0] shape,  // the curve's slope at black, from which its knots follow
    input wire in_valid,
    input wire renewed,  // the history was made under the settings before these
    input wire [22:0] in,  // five bits that only wait, and the site
    output reg [22:0] out
);
  wire [15:0] exposure, unused_keeps;
  rcm_registers #(.TABLES(TABLES), .STAGE(0), .NUMBER(8), .COUNT(2)) settings (
      .clk(clk), .write(write), .values({exposure, unused_keeps}));

  // A `clear` comes between new settings and their first frame.
  reg [12:0] used_shape, old_shape;
  reg differs;
  always @(posedge clk) begin
    if (clear) old_shape <= used_shape;
    else if (step && in_valid) used_shape <= shape;
    differs <= old_shape != shape || exposure != 256;
  end

  wire [$clog2(MAX_WIDTH)+1:0] cursor;
  wire [5:0] unused_1;
  wire signed [17:0] site_1;
  wire renewed_23;
  wire [22:0] word_23;
  rcm_cursor #(.X_BITS($clog2(MAX_WIDTH)), .NARROW(0)) line_cursor (
      .clk(clk), .step(step), .clear(clear), .last_column(last_column), .cursor(cursor));
  rcm_taps #(
      .MAX_WIDTH(MAX_WIDTH), .BITS(24), .COUNT(2), .LAGS({32'd1, 32'd1, 32'd1, 32'd23})
  ) window (
      .clk(clk), .step(step), .clear(clear), .cursor(cursor), .in({renewed, in}),
      .taps({unused_1, site_1, renewed_23, word_23}));

  reg [17:0] site_2;
  wire [4:0] segment;
  wire [14:0] knot;
  wire [11:0] span;
  wire [15:0] signal_9, exposed_13, stable_23;
  wire [4:0] unused_sign;
  rcm_parabola old_curve (
      .clk(clk), .step(step), .shape(old_shape), .segment(segment), .knot(knot), .span(span));
  rcm_restore #(.LOOKUP(4)) restore (
      .clk(clk), .step(step), .in(site_2), .segment(segment), .knot(knot), .span(span),
      .out({unused_sign, signal_9}));
  rcm_expose #(.HIGHEST(16384)) expose (
      .clk(clk), .step(step), .exposure(exposure), .applies(1'b1), .in(signal_9), .out(exposed_13));
  rcm_stabilise #(.TABLES(TABLES), .STAGE(CURVE)) stabilise (
      .clk(clk), .step(step), .write(write), .in(exposed_13), .out(stable_23));

  always @(posedge clk)
    if (step) begin
      site_2 <= site_1 < -18'sd8192 ? -18'sd8192 : site_1 > 18'sd16384 ? 18'sd16384 : site_1;
      out <= renewed_23 && differs ? {word_23[22:18], {2{stable_23[15]}}, stable_23} : word_23;
    end
endmodule
