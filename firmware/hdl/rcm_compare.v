// The temporal stage's first part: the history, at this frame's exposure, less the samples. The
// difference is 0 where there is no history. Latency: 6 steps; 2 in a mosaic, which comes exposed.
module rcm_compare #(
    parameter integer PLANES = 1,
    parameter integer BLACK = 0  // of plane 0
) (
    input wire clk,
    input wire step,
    input wire clear,
    input wire [15:0] exposure,
    input wire in_valid,
    input wire [16*PLANES-1:0] in,
    input wire [16*PLANES+5:0] recalled,  // renewed, known, age and planes
    output reg out_valid,
    output reg [16*PLANES+4:0] out,  // known, age and planes
    output reg [14*PLANES-1:0] differences
);
  localparam integer BITS = 16 * PLANES, EXPOSING = PLANES == 4 ? 0 : 4;

  wire valid;
  wire [BITS+4:0] word;
  wire [BITS-1:0] history;
  rcm_delay #(.BITS(BITS + 6), .STEPS(EXPOSING), .TAGGED(1)) delay (
      .clk(clk), .step(step), .clear(clear), .in({in_valid, recalled[BITS+:5], in}),
      .out({valid, word}));

  reg valid_1;
  reg [BITS+4:0] word_1;
  always @(posedge clk)
    if (step) begin
      {out, word_1} <= {word_1, word};
      {out_valid, valid_1} <= clear ? 2'b00 : {valid_1, valid};
    end

  genvar n;
  generate
    for (n = 0; n < PLANES; n = n + 1) begin : planes
      if (EXPOSING > 0) begin : exposed
        rcm_expose #(.ZERO(n == 0 ? BLACK : 8192)) expose (
            .clk(clk), .step(step), .exposure(exposure),
            .applies(recalled[BITS+5] && exposure != 256), .in(recalled[16*n+:16]),
            .out(history[16*n+:16]));
      end else begin : given
        assign history[16*n+:16] = recalled[16*n+:16];
        wire unused = &{exposure, recalled[BITS+5]};
      end

      reg signed [16:0] gap_1;
      always @(posedge clk)
        if (step) begin
          gap_1 <= {history[16*n+15], history[16*n+:16]} - {word[16*n+15], word[16*n+:16]};
          if (!word_1[BITS+4]) differences[14*n+:14] <= 0;
          else if (gap_1 < -17'sd8191) differences[14*n+:14] <= -14'sd8191;
          else differences[14*n+:14] <= gap_1 > 17'sd8191 ? 14'sd8191 : gap_1[13:0];
        end
    end
  endgenerate
endmodule
