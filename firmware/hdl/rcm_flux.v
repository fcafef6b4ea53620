// What a gain stage's taps trade: their limited difference, times the gain at their activity.
// Latency: 3 steps. The activity comes one step after the taps.
module rcm_flux #(
    parameter TABLES = "",
    parameter integer STAGE = 0,
    parameter integer ORDER = 1
) (
    input wire clk,
    input wire step,
    input wire [40:0] write,
    input wire signed [15:0] limit,
    input wire [15:0] first,
    input wire [15:0] centre,
    input wire [15:0] last,
    input wire [7:0] activity_1,
    output wire [15:0] flux
);
  wire signed [15:0] difference_1;
  rcm_difference #(.ORDER(ORDER)) subtract (
      .clk(clk), .step(step), .first(first), .centre(centre), .last(last),
      .difference(difference_1));

  wire [3:0] bin_1 = activity_1 > 63 ? 4'd15 : activity_1[5:2];
  wire signed [15:0] gain_2;
  rcm_table #(.TABLES(TABLES), .STAGE(STAGE), .NUMBER(0), .BITS(16), .DEPTH(16)) gains (
      .clk(clk), .step(step), .write(write), .index({12'd0, bin_1}), .entry(gain_2));

  reg signed [15:0] limited_2;
  reg signed [31:0] product_3;
  always @(posedge clk)
    if (step) begin
      limited_2 <= difference_1 > limit ? limit : difference_1 < -limit ? -limit : difference_1;
      product_3 <= limited_2 * gain_2 + 32'sd16384;
    end

  assign flux = product_3[30:15];
  wire unused_bits = &{product_3[31], product_3[14:0]};
endmodule
