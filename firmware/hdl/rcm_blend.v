// Moves the activity that earlier stages left toward this stage's, by rate / 64.
// Latency: 2 steps. `updates_1` comes one step after the other inputs.
module rcm_blend (
    input wire clk,
    input wire step,
    input wire [6:0] rate,
    input wire [7:0] earlier,
    input wire [7:0] activity,
    input wire updates_1,
    output reg [7:0] blended
);
  wire signed [8:0] gap = {1'b0, activity} - {1'b0, earlier};
  reg signed [16:0] move_1;
  reg [7:0] earlier_1;
  wire unused_bits = &{move_1[16:14], move_1[5:0]};

  always @(posedge clk)
    if (step) begin
      move_1 <= gap * $signed({1'b0, rate}) + 17'sd32;
      earlier_1 <= earlier;
      blended <= updates_1 ? earlier_1 + move_1[13:6] : earlier_1;
    end
endmodule
