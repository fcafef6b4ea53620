// Turns each pair of lines into a row of quads, four slots a quad, or back.
// Latency: a line and a step.
//
// The pixels lie in a ring in the order of quads. One side walks it straight; the other skips the
// second line's pixels on its way along the first, and then comes back for them.
module rcm_reorder #(
    parameter integer MAX_WIDTH = 1920,
    parameter integer BITS = 8,
    parameter [0:0] TO_QUADS = 1
) (
    input wire clk,
    input wire step,
    input wire clear,
    input wire [$clog2(MAX_WIDTH)-1:0] last_column,
    input wire in_valid,
    input wire [BITS-1:0] in,
    output reg out_valid,
    output reg [BITS-1:0] out
);
  localparam integer X_BITS = $clog2(MAX_WIDTH);

  reg reading;
  wire [1:0] moves = {reading, in_valid};

  genvar n;
  generate
    for (n = 0; n < 2; n = n + 1) begin : sides  // the writer, then the reader
      reg [X_BITS-1:0] columns_after;
      reg on_second_line;
      wire ends_line = columns_after == 0;
      wire [X_BITS:0] place;

      always @(posedge clk)
        if (clear || (step && moves[n])) begin
          columns_after <= clear || ends_line ? last_column : columns_after - 1'b1;
          on_second_line <= !clear && on_second_line != ends_line;
        end

      if (TO_QUADS == (n == 0)) begin : by_lines
        reg [X_BITS-2:0] quad, first_quad;
        wire on_right = !columns_after[0];
        assign place = {quad, on_second_line, on_right};
        always @(posedge clk)
          if (clear) {quad, first_quad} <= 0;
          else if (step && moves[n] && on_right) begin
            quad <= ends_line && !on_second_line ? first_quad : quad + 1'b1;
            if (ends_line && on_second_line) first_quad <= quad + 1'b1;
          end
      end else begin : by_quads
        reg [X_BITS:0] count;
        assign place = count;
        always @(posedge clk)
          if (clear) count <= 0;
          else if (step && moves[n]) count <= count + 1'b1;
      end
    end
  endgenerate

  (* ram_style = "block", no_rw_check *) reg [BITS-1:0] ring[0:(2<<X_BITS)-1];
  wire half_written = in_valid && sides[0].ends_line && !sides[0].on_second_line;
  wire all_read = sides[1].ends_line && sides[1].on_second_line;

  always @(posedge clk)
    if (step) begin
      if (in_valid) ring[sides[0].place] <= in;
      out <= ring[sides[1].place];
      reading <= !clear && (half_written || (reading && !all_read));
      out_valid <= reading && !clear;
    end
endmodule
