// The tone stage (model/tone.py): undoes the shift that clipped noise gives the mean near black
// and white. Latency: 6 steps.
module rcm_tone #(
    parameter TABLES = "",
    parameter integer STAGE = 0
) (
    input wire clk,
    input wire step,
    input wire clear,
    input wire [40:0] write,
    input wire in_valid,
    input wire [15:0] in,
    output reg out_valid,
    output reg [15:0] out
);
  wire valid;
  wire [15:0] pixel, darker, lighter;
  rcm_delay #(.BITS(17), .STEPS(5), .TAGGED(1)) delay (
      .clk(clk), .step(step), .clear(clear), .in({in_valid, in}), .out({valid, pixel}));
  rcm_toe #(.TABLES(TABLES), .STAGE(STAGE), .WHITE(0)) black (
      .clk(clk), .step(step), .write(write), .in(in), .out(darker));
  rcm_toe #(.TABLES(TABLES), .STAGE(STAGE), .WHITE(1)) white (
      .clk(clk), .step(step), .write(write), .in(in), .out(lighter));

  always @(posedge clk)
    if (step) begin
      out <= pixel - darker + lighter;
      out_valid <= valid && !clear;
    end
endmodule
