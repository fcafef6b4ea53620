// A gain stage's activity before smoothing: the size of a difference, scaled by the weight and by
// factors for brightness and for what earlier stages found. Latency: 5 steps.
module rcm_activity #(
    parameter TABLES = "",
    parameter integer STAGE = 0,
    parameter integer ORDER = 1,
    parameter [0:0] CONTEXT = 0
) (
    input wire clk,
    input wire step,
    input wire [40:0] write,
    input wire signed [15:0] weight,
    input wire exists,  // all of the difference's taps lie inside the frame
    input wire [15:0] first,
    input wire signed [15:0] centre,
    input wire [15:0] last,
    input wire [7:0] earlier,
    output reg [7:0] activity
);
  function [7:0] saturate(input [15:0] value);
    saturate = value[15:8] != 0 ? 8'd255 : value[7:0];
  endfunction

  // A suffix counts the steps since the inputs.
  wire signed [15:0] difference_1;
  rcm_difference #(.ORDER(ORDER)) subtract (
      .clk(clk), .step(step), .first(first), .centre(centre), .last(last),
      .difference(difference_1));

  wire [3:0] brightness_bin = centre[15] ? 4'd0 : centre[14] ? 4'd15 : centre[13:10];
  wire [7:0] brightness_1, context_1;
  rcm_table #(.TABLES(TABLES), .STAGE(STAGE), .NUMBER(1), .BITS(8), .DEPTH(16)) brightness (
      .clk(clk), .step(step), .write(write), .index({12'd0, brightness_bin}),
      .entry(brightness_1));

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

  reg signed [31:0] weighted_2;
  reg [15:0] factor_2, scaled_4;
  reg [7:0] size_3, factor_3;
  reg [4:1] existed;
  wire signed [15:0] term_2 = weighted_2[30:15];
  wire unused_bits = &{weighted_2[31], weighted_2[14:0]};

  always @(posedge clk)
    if (step) begin
      existed <= {existed[3:1], exists};
      weighted_2 <= difference_1 * weight + 32'sd16384;
      factor_2 <= brightness_1 * context_1;
      size_3 <= saturate(term_2 < 0 ? -term_2 : term_2);
      factor_3 <= saturate(factor_2 >> 5);
      scaled_4 <= size_3 * factor_3;
      activity <= existed[4] ? saturate(scaled_4 >> 5) : 8'd0;
    end
endmodule
