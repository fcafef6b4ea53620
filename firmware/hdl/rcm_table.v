// A table with a registered read, filled through the write port or from a file at power-up.
module rcm_table #(
    parameter TABLES = "",  // the files' common prefix, or "" for none
    parameter integer STAGE = 0,
    parameter integer NUMBER = 0,  // within the stage, 0 to 9
    parameter integer BITS = 8,
    parameter integer DEPTH = 16,
    parameter RAM_STYLE = "auto"
) (
    input wire clk,
    input wire step,
    input wire [40:0] write,
    input wire [15:0] index,
    output reg [BITS-1:0] entry
);
  localparam integer INDEX_BITS = DEPTH > 1 ? $clog2(DEPTH) : 1;
  localparam integer TENS = "0" + STAGE / 10, UNITS = "0" + STAGE % 10, DIGIT = "0" + NUMBER;
  localparam FILE = {TABLES, "_", TENS[7:0], UNITS[7:0], "_", DIGIT[7:0], ".mem"};

  (* ram_style = RAM_STYLE *) reg [BITS-1:0] memory[0:DEPTH-1];
  wire unused_in_simulation = &RAM_STYLE;

  generate
    if (TABLES != "") begin : preload
      initial $readmemh(FILE, memory);
    end
  endgenerate

  wire [7:0] target;
  wire [15:0] place, data;
  wire writes;
  assign {writes, target, place, data} = write;
  wire [15:0] offset = place ^ {NUMBER[5:2], 12'd0};  // tables from 4 on lie behind the first four
  wire chosen = writes && target == {STAGE[5:0], NUMBER[1:0]} && {1'b0, offset} < DEPTH[16:0];
  wire [15:0] unused_data_bits = data, unused_index_bits = index;

  always @(posedge clk) begin
    if (chosen) memory[place[INDEX_BITS-1:0]] <= data[BITS-1:0];
    if (step) entry <= memory[index[INDEX_BITS-1:0]];
  end
endmodule
