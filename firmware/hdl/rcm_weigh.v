// The sum over planes of a weighted value's size, up to 255.
// Latency: 2 steps; 3 for several planes.
module rcm_weigh #(
    parameter integer PLANES = 1,
    parameter integer PACE = 1
) (
    input wire clk,
    input wire step,
    input wire [2:0] pace,
    input wire [16*PLANES-1:0] values,
    input wire [16*PLANES-1:0] weights,
    output wire [7:0] total
);
  wire [16*PLANES-1:0] terms_1;
  rcm_products #(.COUNT(PLANES), .PACE(PACE)) multiply (
      .clk(clk), .step(step), .pace(pace), .values(values), .factors(weights), .products(terms_1));

  function [7:0] size(input [15:0] term);
    if (term[15]) size = &term[14:8] && term[7:0] != 0 ? -term[7:0] : 8'd255;
    else size = term[14:8] == 0 ? term[7:0] : 8'd255;
  endfunction

  reg [8*PLANES-1:0] sizes_2;
  integer n;
  always @(posedge clk)
    if (step) for (n = 0; n < PLANES; n = n + 1) sizes_2[8*n+:8] <= size(terms_1[16*n+:16]);

  generate
    if (PLANES == 1) begin : single
      assign total = sizes_2;
    end else begin : summed
      wire [31:0] four = {{32 - 8 * PLANES{1'b0}}, sizes_2};
      wire [9:0] sum =
          {2'd0, four[7:0]} + {2'd0, four[15:8]} + {2'd0, four[23:16]} + {2'd0, four[31:24]};
      reg [7:0] total_3;
      always @(posedge clk) if (step) total_3 <= sum[9:8] != 0 ? 8'd255 : sum[7:0];
      assign total = total_3;
    end
  endgenerate
endmodule
