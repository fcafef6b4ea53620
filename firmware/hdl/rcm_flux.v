// What a gain stage's taps trade: their limited difference, times the gain at their activity.
// Latency: 3 steps. The activity comes one step after the taps.
module rcm_flux #(
    parameter TABLES = "",
    parameter integer STAGE = 0,
    parameter integer PLANES = 1,
    parameter integer PACE = 1,
    parameter integer FILTERS = 1,
    parameter integer ORDER = 1
) (
    input wire clk,
    input wire step,
    input wire [2:0] pace,
    input wire [40:0] write,
    input wire [31:0] limits,  // of plane 0 in the low half, and of the others
    input wire [16*PLANES-1:0] first,
    input wire [16*PLANES-1:0] centre,
    input wire [16*PLANES-1:0] last,
    input wire [7:0] activity_1,
    output wire [16*PLANES-1:0] flux
);
  localparam [11:0] GROUPS = {4'b1000, 4'b0110, 4'b0001};  // planes that share a table of gains

  wire [16*PLANES-1:0] differences_1;
  rcm_difference #(.PLANES(PLANES), .WANTED(FILTERS), .ORDER(ORDER)) subtract (
      .clk(clk), .step(step), .first(first), .centre(centre), .last(last),
      .differences(differences_1));

  wire [3:0] bin_1 = activity_1 > 63 ? 4'd15 : activity_1[5:2];
  wire [47:0] by_group_2;
  wire [63:0] gains_2 = {by_group_2[47:16], by_group_2[31:0]};
  wire [31:0] unused_limits = limits;
  wire [63:0] unused_gains = gains_2;

  genvar group;
  generate
    for (group = 0; group < 3; group = group + 1) begin : groups
      if ((GROUPS[4*group+:4] & FILTERS[3:0]) != 0) begin : filtered
        rcm_table #(
            .TABLES(TABLES), .STAGE(STAGE), .NUMBER(group == 0 ? 0 : group + 3), .BITS(16)
        ) gains (
            .clk(clk), .step(step), .write(write), .index({12'd0, bin_1}),
            .entry(by_group_2[16*group+:16]));
      end else begin : passed
        assign by_group_2[16*group+:16] = 0;
      end
    end
  endgenerate

  function [15:0] limited(input signed [15:0] value, input signed [15:0] limit);
    limited = value > limit ? limit : value < -limit ? -limit : value;
  endfunction

  reg [16*PLANES-1:0] limited_2;
  integer n;
  always @(posedge clk)
    if (step)
      for (n = 0; n < PLANES; n = n + 1)
        limited_2[16*n+:16] <=
            FILTERS[n] ? limited(differences_1[16*n+:16], limits[(n > 0 ? 16 : 0)+:16]) : 16'd0;

  rcm_products #(.COUNT(PLANES), .PACE(PACE)) multiply (
      .clk(clk), .step(step), .pace(pace), .values(limited_2), .factors(gains_2[16*PLANES-1:0]),
      .products(flux));
endmodule
