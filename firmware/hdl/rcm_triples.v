// A triple stage on each of the planes that it filters, while the others wait. A guide is dropped.
module rcm_triples #(
    parameter integer MAX_WIDTH = 1920,
    parameter TABLES = "",
    parameter integer STAGE = 0,
    parameter integer PLANES = 1,
    parameter integer FILTERS = 1,
    parameter integer DY = 1,
    parameter integer DX = 0,
    parameter integer BINS = 15,
    parameter integer CENTRE_BITS = 0
) (
    input wire clk,
    input wire step,
    input wire clear,
    input wire [$clog2(MAX_WIDTH)+1:0] cursor,
    input wire [$clog2(MAX_WIDTH)-1:0] last_column,
    input wire [15:0] last_row,
    input wire [40:0] write,
    input wire in_valid,
    input wire [16*PLANES-1:0] in,  // a byte in every 16 bits
    output wire out_valid,
    output wire [16*PLANES-1:0] out
);
  localparam integer STEPS = (DX < 0 ? -DX : DX) + 6;

  wire [PLANES-1:0] valid;
  assign out_valid = valid[PLANES-1];
  wire [PLANES-1:0] unused_tags = valid;
  wire [16*PLANES-1:0] unused_bytes = in;

  genvar n;
  generate
    for (n = 0; n < PLANES; n = n + 1) begin : planes
      assign out[16*n+8+:8] = 0;
      if (FILTERS[n]) begin : filtered
        rcm_triple #(
            .MAX_WIDTH(MAX_WIDTH), .TABLES(TABLES), .STAGE(STAGE), .DY(DY), .DX(DX), .BINS(BINS),
            .CENTRE_BITS(CENTRE_BITS)
        ) triple (
            .clk(clk), .step(step), .clear(clear), .cursor(cursor),
            .last_column(last_column), .last_row(last_row), .write(write),
            .in_valid(in_valid), .in(in[16*n+:8]), .out_valid(valid[n]), .out(out[16*n+:8]));
      end else if (n > 0) begin : passed
        rcm_taps #(
            .MAX_WIDTH(MAX_WIDTH), .BITS(9), .TAGGED(1), .LAGS({DY + 32'sd0, STEPS})
        ) delay (
            .clk(clk), .step(step), .clear(clear), .cursor(cursor), .in({in_valid, in[16*n+:8]}),
            .taps({valid[n], out[16*n+:8]}));
      end else begin : dropped
        assign {valid[n], out[7:0]} = 0;
      end
    end
  endgenerate
endmodule
