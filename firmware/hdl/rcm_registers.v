// Up to four 16-bit settings, addressed and loaded as a table is. The first is highest in `values`.
module rcm_registers #(
    parameter TABLES = "",
    parameter integer STAGE = 0,
    parameter integer NUMBER = 0,
    parameter integer COUNT = 4
) (
    input wire clk,
    input wire [40:0] write,
    output wire [16*COUNT-1:0] values
);
  localparam integer TENS = "0" + STAGE / 10, UNITS = "0" + STAGE % 10, DIGIT = "0" + NUMBER;
  localparam FILE = {TABLES, "_", TENS[7:0], UNITS[7:0], "_", DIGIT[7:0], ".mem"};

  (* ram_style = "registers" *) reg [15:0] memory[0:COUNT-1];

  wire [7:0] target;
  wire [15:0] place, data;
  wire writes;
  assign {writes, target, place, data} = write;
  wire [15:0] offset = place ^ {NUMBER[5:2], 12'd0};
  wire chosen = writes && target == {STAGE[5:0], NUMBER[1:0]} && offset < COUNT[15:0];

  always @(posedge clk) if (chosen) memory[place[$clog2(COUNT)-1:0]] <= data;

  genvar n;
  generate
    if (TABLES != "") begin : preload
      initial $readmemh(FILE, memory);
    end
    for (n = 0; n < COUNT; n = n + 1) begin : outputs
      assign values[16*(COUNT-1-n)+:16] = memory[n];
    end
  endgenerate
endmodule
