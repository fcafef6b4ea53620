// The curve that makes a mosaic's noise uniform (`stabilise` in model/bayer.py). A binary search
// finds the segment, with a copy of the knots for each of its five steps. Latency: 10 steps.
module rcm_stabilise #(
    parameter TABLES = "",
    parameter integer STAGE = 0
) (
    input wire clk,
    input wire step,
    input wire [40:0] write,
    input wire signed [15:0] in,
    output reg signed [15:0] out
);
  localparam signed [19:0] FLOOR = -20'sd8192;

  genvar n;
  generate
    for (n = 0; n <= 5; n = n + 1) begin : search  // the last only fetches the segment's knot
      localparam [4:0] TRIAL = 5'd16 >> n;
      wire signed [15:0] entering;
      wire [4:0] known;
      if (n == 0) begin : first
        assign {entering, known} = {in, 5'd0};
      end else begin : later
        wire reaches = search[n-1].signal >= $signed({1'b0, search[n-1].knot});
        assign entering = search[n-1].signal;
        assign known = search[n-1].segment | {4'd0, reaches} << (5 - n);
      end

      reg signed [15:0] signal;
      reg [4:0] segment;
      wire [14:0] knot;
      always @(posedge clk) if (step) {signal, segment} <= {entering, known};
      rcm_table #(.TABLES(TABLES), .STAGE(STAGE), .NUMBER(0), .BITS(15), .DEPTH(32)) knots (
          .clk(clk), .step(step), .write(write), .index({11'd0, known | TRIAL}), .entry(knot));
    end
  endgenerate

  // The steepest slope is 65536, so the table holds each less one.
  wire [15:0] slope_6;
  rcm_table #(.TABLES(TABLES), .STAGE(STAGE), .NUMBER(1), .BITS(16), .DEPTH(32)) slopes (
      .clk(clk), .step(step), .write(write), .index({11'd0, search[5].known}), .entry(slope_6));

  reg signed [15:0] rise_7;
  reg signed [17:0] slope_7;
  reg [4:0] segment_7, segment_8;
  reg signed [31:0] product_8;
  reg signed [19:0] stable_9;
  wire unused_bits = &product_8[10:0];

  always @(posedge clk)
    if (step) begin
      rise_7 <= search[5].signal - {1'b0, search[5].knot};
      slope_7 <= {2'd0, slope_6} + 18'd1;
      {segment_8, segment_7} <= {segment_7, search[5].segment};
      product_8 <= rise_7 * slope_7;
      stable_9 <= product_8[31:12] + {6'd0, segment_8, 8'd0, product_8[11]};
      out <= stable_9 < FLOOR ? FLOOR[15:0] : stable_9[15:0];
    end
endmodule
