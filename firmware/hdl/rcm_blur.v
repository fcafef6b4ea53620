// The temporal stage's blur of its signed 14-bit differences: by [1 2 1] down and then along, with
// the frame's edges repeated. Latency: 3 steps.
module rcm_blur #(
    parameter integer X_BITS = 11,
    parameter integer PLANES = 1
) (
    input wire clk,
    input wire step,
    input wire clear,
    input wire [X_BITS-1:0] last_column,
    input wire [15:0] last_row,
    input wire valid,
    input wire [14*PLANES-1:0] above,
    input wire [14*PLANES-1:0] centre,
    input wire [14*PLANES-1:0] below,
    output reg [14*PLANES-1:0] out
);
  wire has_above, has_below, has_left_2, has_right_2;
  wire [1:0] sides;
  rcm_bounds #(
      .X_BITS(X_BITS), .COUNT(4),
      .OFFSETS({-32'sd1, 32'sd0, 32'sd1, 32'sd0, 32'sd0, -32'sd1, 32'sd0, 32'sd1})
  ) bounds (
      .clk(clk), .step(step), .clear(clear), .last_column(last_column), .last_row(last_row),
      .valid(valid), .exists({has_above, has_below, sides}));
  rcm_delay #(.BITS(2), .STEPS(2)) delay (
      .clk(clk), .step(step), .clear(clear), .in(sides), .out({has_left_2, has_right_2}));

  function [14*PLANES-1:0] mixed(
      input [14*PLANES-1:0] first, input [14*PLANES-1:0] middle, input [14*PLANES-1:0] last);
    integer n;
    reg [1:0] unused_fraction;
    for (n = 0; n < 14 * PLANES; n = n + 14)
      {mixed[n+:14], unused_fraction} = {{2{first[n+13]}}, first[n+:14]} +
          {middle[n+13], middle[n+:14], 1'b0} + {{2{last[n+13]}}, last[n+:14]} + 16'd2;
  endfunction

  reg [14*PLANES-1:0] right, column, left;
  always @(posedge clk)
    if (step) begin
      right <= mixed(has_above ? above : centre, centre, has_below ? below : centre);
      {left, column} <= {column, right};
      out <= mixed(has_left_2 ? left : column, column, has_right_2 ? right : column);
    end
endmodule
