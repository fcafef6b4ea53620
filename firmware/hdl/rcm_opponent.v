// A quad's four sites, one a slot, to opponent planes (`to_opponent` in model/bayer.py).
// Latency: 3 groups.
module rcm_opponent #(
    parameter integer BITS = 16,  // of a site, signed
    parameter integer RED = 0  // its place in the quad
) (
    input wire clk,
    input wire step,
    input wire group_step,
    input wire clear,
    input wire in_valid,
    input wire [BITS-1:0] in,
    output reg out_valid,
    output reg [63:0] out
);
  wire valid;
  wire [4*BITS-1:0] quad;
  rcm_gather #(.BITS(BITS), .PACE(4)) gather (
      .clk(clk), .step(step), .group_step(group_step), .clear(clear),
      .in_valid(in_valid), .in(in), .out_valid(valid), .out(quad));

  // Planes have 16 bits, so four times one has 18, and higher bits do not matter.
  function [17:0] widened(input [BITS-1:0] site);
    widened = {{18 - BITS{site[BITS-1]}}, site};
  endfunction

  function [15:0] quarter(input [17:0] sum);  // ties to even
    quarter = sum[17:2] + {15'd0, sum[1] && (sum[2] || sum[0])};
  endfunction

  wire [17:0] red = widened(quad[BITS*RED+:BITS]), first = widened(quad[BITS*(RED^1)+:BITS]);
  wire [17:0] second = widened(quad[BITS*(RED^2)+:BITS]), blue = widened(quad[BITS*(RED^3)+:BITS]);
  reg [17:0] magenta, green, u, w;
  reg valid_1;

  always @(posedge clk)
    if (group_step) begin
      {magenta, green, u, w} <= {red + blue, first + second, red - blue, first - second};
      out <= {quarter(w << 1), quarter(magenta - green), quarter(u << 1), quarter(magenta + green)};
      {out_valid, valid_1} <= clear ? 2'b00 : {valid_1, valid};
    end
endmodule
