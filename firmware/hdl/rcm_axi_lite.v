// The AXI4-Lite registers (docs/rtl.md has the map). What is written waits, until a commit lets it
// into the core between two frames.
module rcm_axi_lite #(
    parameter [31:0] BUILD = 0,
    parameter [31:0] SIGNATURE = 0,
    parameter integer MAX_WIDTH = 1920,
    parameter integer QUEUE_WORDS = 1024
) (
    input wire clk,
    input wire reset,

    input wire awvalid,
    output wire awready,
    input wire [5:0] awaddr,
    input wire wvalid,
    output wire wready,
    input wire [31:0] wdata,
    input wire [3:0] wstrb,
    output wire bvalid,
    input wire bready,
    output wire [1:0] bresp,
    input wire arvalid,
    output wire arready,
    input wire [5:0] araddr,
    output wire rvalid,
    input wire rready,
    output reg [31:0] rdata,
    output wire [1:0] rresp,

    input wire empty,  // no frame is in the stages
    input wire frame_left,
    input wire framing_error,
    output reg pending,  // a commit is yet to take effect: start no frame
    output wire [40:0] write,
    output reg [31:0] size,
    output reg bypass
);
  localparam [3:0] ID = 0, BUILT = 1, STAGES = 2, WIDEST = 3, SIZE = 4, BYPASS = 5, QUEUE = 6;
  localparam [3:0] COMMIT = 7, FRAMES = 8, ERRORS = 9;

  reg takes, answers, refused, shows;
  assign {awready, wready} = {2{takes && !reset}};
  assign {bvalid, bresp} = {answers && !reset, refused, 1'b0};  // OKAY or SLVERR
  assign {arready, rvalid, rresp} = {!shows && !reset, shows && !reset, 2'b00};
  wire unused_byte_places = &{awaddr[1:0], araddr[1:0]};

  wire is_full, played;
  wire [3:0] target = awaddr[5:2];
  wire is_allowed =
      !pending && &wstrb && target >= SIZE && target <= COMMIT && !(target == QUEUE && is_full);
  wire stores = takes && is_allowed, ends_group = stores && target == COMMIT;

  rcm_queue #(.WORDS(QUEUE_WORDS)) queue (
      .clk(clk), .discard(reset || played || (ends_group && !wdata[0])),
      .push(stores && target == QUEUE), .word(wdata[16:0]), .is_full(is_full),
      .play(pending && empty), .write(write), .played(played));

  reg [31:0] next_size, frames, errors;
  reg next_bypass, left;

  always @(posedge clk)
    if (reset) begin
      {takes, answers, refused, shows, pending, left} <= 0;
      {size, bypass, next_size, next_bypass, frames, errors} <= 0;
    end else begin
      takes <= awvalid && wvalid && !takes && (!answers || bready);
      answers <= takes || (answers && !bready);
      if (takes) refused <= !is_allowed;
      shows <= shows ? !rready : arvalid;

      if (stores && target == SIZE) next_size <= wdata;
      if (stores && target == BYPASS) next_bypass <= wdata[0];
      pending <= pending ? !played : ends_group && wdata[0];
      if (pending && empty) {size, bypass} <= {next_size, next_bypass};

      left <= frame_left;
      if (left) frames <= frames + 1'b1;
      if (framing_error) errors <= errors + 1'b1;
    end

  always @(posedge clk)
    if (!shows)
      case (araddr[5:2])
        ID: rdata <= {"RCM", 8'd1};
        BUILT: rdata <= BUILD;
        STAGES: rdata <= SIGNATURE;
        WIDEST: rdata <= MAX_WIDTH;
        SIZE: rdata <= next_size;
        BYPASS: rdata <= {31'd0, next_bypass};
        COMMIT: rdata <= {31'd0, pending};
        FRAMES: rdata <= frames;
        ERRORS: rdata <= errors;
        default: rdata <= 0;
      endcase
endmodule
