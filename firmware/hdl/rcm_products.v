// Signed values times Q15 factors, rounded. Latency: 1 step.
//
// Where a step comes only once in PACE slots, that many products take turns on one multiplier.
// They are then right only on the clock of a step.
module rcm_products #(
    parameter integer COUNT = 1,
    parameter integer PACE = 1
) (
    input wire clk,
    input wire step,
    input wire [2:0] pace,  // the slots' own step, and their phase
    input wire [16*COUNT-1:0] values,
    input wire [16*COUNT-1:0] factors,
    output wire [16*COUNT-1:0] products
);
  // Idle turns come first, so that Cb and Cr share a multiplier and an unused guide needs none.
  localparam integer UNITS = (COUNT + PACE - 1) / PACE, IDLE = UNITS * PACE - COUNT;

  wire [16*UNITS*PACE-1:0] all_values = {values, {16 * IDLE{1'b0}}};
  wire [16*UNITS*PACE-1:0] all_factors = {factors, {16 * IDLE{1'b0}}};
  wire [16*UNITS*PACE-1:0] all_products;
  assign products = all_products[16*IDLE+:16*COUNT];
  wire unused_step = step;
  wire [2:0] unused_pace = pace;
  wire [16*UNITS*PACE-1:0] unused_turns = all_products;

  genvar n, turn;
  generate
    for (n = 0; n < UNITS; n = n + 1) begin : units
      wire [16*PACE-1:0] own_values = all_values[16*PACE*n+:16*PACE];
      wire [16*PACE-1:0] own_factors = all_factors[16*PACE*n+:16*PACE];
      reg signed [31:0] product;
      wire [31:0] unused_bits = product;

      if (PACE == 1) begin : alone
        always @(posedge clk)
          if (step) product <= $signed(own_values) * $signed(own_factors) + 32'sd16384;
        assign all_products[16*n+:16] = product[30:15];
      end else begin : shared
        localparam integer KEPT = 2 * PACE - 3;
        wire [$clog2(PACE)-1:0] phase = pace[$clog2(PACE)-1:0];
        reg signed [15:0] value, factor;
        reg [16*KEPT-1:0] earlier;
        wire [16*KEPT+15:0] results = {earlier, product[30:15]};  // the latest in the low bits
        always @(posedge clk)
          if (pace[2]) begin
            value <= own_values[16*phase+:16];
            factor <= own_factors[16*phase+:16];
            product <= value * factor + 32'sd16384;
            earlier <= results[16*KEPT-1:0];
          end
        for (turn = 0; turn < PACE; turn = turn + 1) begin : turns
          assign all_products[16*(PACE*n+turn)+:16] = results[16*(KEPT-turn)+:16];
        end
      end
    end
  endgenerate
endmodule
