// A gain stage's activity before smoothing: the size of the planes' weighted differences, scaled by
// factors for brightness and for what earlier stages found. Latency: 5 steps; 6 for several planes.
module rcm_activity #(
    parameter TABLES = "",
    parameter integer STAGE = 0,
    parameter integer PLANES = 1,
    parameter integer PACE = 1,
    parameter integer READS = 1,
    parameter integer ORDER = 1,
    parameter [0:0] CONTEXT = 0
) (
    input wire clk,
    input wire step,
    input wire [2:0] pace,
    input wire [40:0] write,
    input wire [16*PLANES-1:0] weights,
    input wire exists,  // all of the difference's taps lie inside the frame
    input wire [16*PLANES-1:0] first,
    input wire [16*PLANES-1:0] centre,
    input wire [16*PLANES-1:0] last,
    input wire [3:0] shade,
    input wire [7:0] earlier,
    output reg [7:0] activity
);
  localparam integer SUMMING = PLANES > 1 ? 1 : 0;

  function [7:0] saturate(input [15:0] value);
    saturate = value[15:8] != 0 ? 8'd255 : value[7:0];
  endfunction

  // A suffix counts the steps since the inputs.
  wire [16*PLANES-1:0] differences_1;
  wire [7:0] size;
  rcm_difference #(.PLANES(PLANES), .WANTED(READS), .ORDER(ORDER)) subtract (
      .clk(clk), .step(step), .first(first), .centre(centre), .last(last),
      .differences(differences_1));
  rcm_weigh #(.PLANES(PLANES), .PACE(PACE)) weigh (
      .clk(clk), .step(step), .pace(pace), .values(differences_1), .weights(weights), .total(size));

  wire [7:0] brightness_1, context_1;
  rcm_table #(.TABLES(TABLES), .STAGE(STAGE), .NUMBER(1), .BITS(8), .DEPTH(16)) brightness (
      .clk(clk), .step(step), .write(write), .index({12'd0, shade}), .entry(brightness_1));

  wire [3:0] context_bin = earlier > 63 ? 4'd15 : earlier[5:2];
  generate
    if (CONTEXT) begin : with_context
      rcm_table #(.TABLES(TABLES), .STAGE(STAGE), .NUMBER(2), .BITS(8), .DEPTH(16)) factors (
          .clk(clk), .step(step), .write(write), .index({12'd0, context_bin}), .entry(context_1));
    end else begin : without_context
      assign context_1 = 8'd32;  // one, in Q5
      wire unused = &context_bin;
    end
  endgenerate

  reg [15:0] factor_2, scaled;
  wire [7:0] factor;
  wire existed;
  rcm_delay #(.BITS(8), .STEPS(1 + SUMMING)) factors_wait (
      .clk(clk), .step(step), .clear(1'b0), .in(saturate(factor_2 >> 5)), .out(factor));
  rcm_delay #(.BITS(1), .STEPS(4 + SUMMING)) flags_wait (
      .clk(clk), .step(step), .clear(1'b0), .in(exists), .out(existed));

  always @(posedge clk)
    if (step) begin
      factor_2 <= brightness_1 * context_1;
      scaled <= size * factor;
      activity <= existed ? saturate(scaled >> 5) : 8'd0;
    end
endmodule
