// Settings that wait for the end of a frame, and are then written to the stages at one a clock.
// A word with bit 16 set gives the top 16 bits of a table's address; its entries follow.
module rcm_queue #(
    parameter integer WORDS = 1024
) (
    input wire clk,
    input wire discard,
    input wire push,
    input wire [16:0] word,
    output wire is_full,
    input wire play,  // stays high until `played`
    output reg [40:0] write,
    output reg played
);
  localparam integer COUNT_BITS = $clog2(WORDS + 1), PLACE_BITS = $clog2(WORDS);

  (* no_rw_check *) reg [16:0] words[0:WORDS-1];
  reg [COUNT_BITS-1:0] count, done;
  reg [16:0] next;
  reg has_next, has_address, is_playing;
  reg [23:0] address;
  assign is_full = count == WORDS[COUNT_BITS-1:0];
  wire reads = is_playing && done != count;

  always @(posedge clk) begin
    if (push) words[count[PLACE_BITS-1:0]] <= word;
    next <= words[done[PLACE_BITS-1:0]];
    if (has_next) address <= next[16] ? {next[15:0], 8'd0} : address + 1'b1;
    write <= {has_next && has_address && !next[16], address, next[15:0]};

    if (discard) {count, done, has_next, has_address, is_playing, played} <= 0;
    else begin
      if (push) count <= count + 1'b1;
      if (reads) done <= done + 1'b1;
      {is_playing, has_next} <= {play, reads};
      if (has_next && next[16]) has_address <= 1;
      played <= is_playing && !reads && !has_next;
    end
  end
endmodule
