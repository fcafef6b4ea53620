// One of the temporal stage's two passes of smoothing over 7x7 samples, with the frame's edges
// repeated. Latency: 3 lines and 9 steps.
module rcm_smooth_square #(
    parameter integer MAX_WIDTH = 1920
) (
    input wire clk,
    input wire step,
    input wire clear,
    input wire [$clog2(MAX_WIDTH)+1:0] cursor,
    input wire [$clog2(MAX_WIDTH)-1:0] last_column,
    input wire [15:0] last_row,
    input wire [1:0] valid,  // the input's tag: 3 lines and 7 steps later, and 4 steps later
    input wire [7:0] in,
    output wire [7:0] out
);
  wire [7:0] samples[0:2];
  assign samples[0] = in;
  assign out = samples[2];

  genvar n;
  generate
    for (n = 0; n < 2; n = n + 1) begin : directions  // along, then down
      localparam integer DY = n == 0 ? 32'sd0 : 32'sd1, DX = 32'sd1 - DY;
      wire [2:0] has_behind, has_ahead;
      rcm_bounds #(
          .X_BITS($clog2(MAX_WIDTH)), .COUNT(6),
          .OFFSETS({-32'sd3 * DY, -32'sd3 * DX, -DY - DY, -DX - DX, -DY, -DX,
                    32'sd3 * DY,  32'sd3 * DX,  DY + DY,  DX + DX,  DY,  DX})
      ) bounds (
          .clk(clk), .step(step), .clear(clear), .last_column(last_column), .last_row(last_row),
          .valid(valid[n]), .exists({has_behind, has_ahead}));
      rcm_smooth #(.MAX_WIDTH(MAX_WIDTH), .SPREAD(3), .DY(DY), .DX(DX), .REPEATS(1)) smooth (
          .clk(clk), .step(step), .clear(clear), .cursor(cursor), .in(samples[n]),
          .has_behind(has_behind), .has_ahead(has_ahead), .out(samples[n+1]));
    end
  endgenerate
endmodule
