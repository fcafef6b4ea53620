// A segment of a curve whose tables are gone, from its slope at black (`make_curve` in
// model/bayer.py): knot n is 16 n^2 + shape * n * (32 - n) / 256. Latency: 4 steps.
module rcm_parabola (
    input wire clk,
    input wire step,
    input wire [12:0] shape,
    input wire [4:0] segment,
    output reg [14:0] knot,
    output wire [11:0] span
);
  genvar side;
  generate
    for (side = 0; side < 2; side = side + 1) begin : ends
      reg [8:0] arch_1;
      reg [10:0] square_1, square_2;
      reg [22:0] product_2;
      reg [14:0] knot_3;
      wire unused_bits = &product_2[6:0];

      reg [5:0] n;
      always @(posedge clk)
        if (step) begin
          // A loop of constants becomes a table, where a product would take a multiplier.
          {arch_1, square_1} <= 0;
          for (n = 1; n <= 32; n = n + 1'b1)
            if ({1'b0, segment} == n - side[5:0]) begin
              arch_1 <= {3'd0, n} * (9'd32 - {3'd0, n});
              square_1 <= {5'd0, n} * {5'd0, n};
            end
          square_2 <= square_1;
          product_2 <= shape * arch_1;
          knot_3 <= product_2[22:8] + {square_2, 3'd0, product_2[7]};
        end
    end
  endgenerate

  reg [14:0] rise;
  assign span = rise[11:0];
  wire unused_high_bits = &rise[14:12];
  always @(posedge clk) if (step) {knot, rise} <= {ends[0].knot_3, ends[1].knot_3 - ends[0].knot_3};
endmodule
