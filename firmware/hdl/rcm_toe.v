// The tone stage's parabola at one end of the range. Latency: 5 steps.
module rcm_toe #(
    parameter TABLES = "",
    parameter integer STAGE = 0,
    parameter integer WHITE = 0  // 0 at black, 1 at white
) (
    input wire clk,
    input wire step,
    input wire [40:0] write,
    input wire [15:0] in,
    output wire [15:0] out
);
  // The knee is where the parabola starts: the clip point, moved inward by the reach.
  wire [15:0] knee, reach, push;
  wire [3:0] shift;
  wire [11:0] unused_shift_bits;
  rcm_registers #(.TABLES(TABLES), .STAGE(STAGE), .NUMBER(WHITE), .COUNT(4)) settings (
      .clk(clk), .write(write), .values({knee, reach, unused_shift_bits, shift, push}));

  reg [16:0] depth_1;
  reg [12:0] depth_2;
  reg [14:0] depth_3;
  reg [29:0] square_4, product_5;
  wire [16:0] sample = {in[15], in};

  always @(posedge clk)
    if (step) begin
      depth_1 <= WHITE != 0 ? sample - {1'b0, knee} : {1'b0, knee} - sample;
      depth_2 <= depth_1[16] ? 13'd0 : depth_1[15:0] > reach ? reach[12:0] : depth_1[12:0];
      depth_3 <= {2'd0, depth_2} << shift;
      square_4 <= depth_3 * depth_3 + 30'd16384;
      product_5 <= square_4[29:15] * push[14:0] + 30'd16384;
    end

  assign out = {1'b0, product_5[29:15]};
  wire unused_bits = &{push[15], square_4[14:0], product_5[14:0]};
endmodule
