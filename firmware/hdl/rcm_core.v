// The denoiser on single gray frames, with AXI4-Stream video in and out, at one pixel a clock.
// docs/rtl.md is the manual; `rcm pack -o NAME.mem` gives the parameters for a table set.
module rcm_core #(
    parameter integer MAX_WIDTH = 1920,  // 64 to 65535
    parameter integer PIXEL_BITS = 8,  // up to 14 with gain stages
    parameter integer STAGES = 2,
    // A byte each: kind, dy, dx, order, spread, context, last_bin, centre_bits. First stage first.
    parameter [64*STAGES-1:0] PROGRAM = {
      64'h01_00_01_00_00_00_0e_00,
      64'h01_01_00_00_00_00_0e_00
    },
    parameter TABLES = "",  // prefix of the $readmemh files; "" leaves tables to the write port
    parameter integer LIMITED_RANGE = 0  // 1 keeps pixels within 16 to 235
) (
    input wire aclk,
    input wire aresetn,  // synchronous; tables survive it

    // Read with each frame's first pixel.
    input wire [15:0] width,
    input wire [15:0] height,

    input wire s_axis_tvalid,
    output wire s_axis_tready,
    input wire [(PIXEL_BITS+7)/8*8-1:0] s_axis_tdata,
    input wire s_axis_tuser,
    input wire s_axis_tlast,

    output wire m_axis_tvalid,
    input wire m_axis_tready,
    output wire [(PIXEL_BITS+7)/8*8-1:0] m_axis_tdata,
    output wire m_axis_tuser,
    output wire m_axis_tlast,

    // Writes are taken between frames, and no frame starts before the one marked `wr_last`.
    input wire wr_valid,
    output wire wr_ready,
    input wire [23:0] wr_address,
    input wire [15:0] wr_data,
    input wire wr_last,

    output wire framing_error  // high for each beat that was dropped, made up or wrongly marked
);
  wire [27:0] unused_history;
  wire [40:0] unused_axi;

  rcm_denoiser #(
      .MAX_WIDTH(MAX_WIDTH), .PIXEL_BITS(PIXEL_BITS), .LIMITED_RANGE(LIMITED_RANGE),
      .STAGES(STAGES), .PROGRAM(PROGRAM), .TABLES(TABLES)
  ) core (
      .aclk(aclk), .aresetn(aresetn), .width(width), .height(height),
      .s_axis_tvalid(s_axis_tvalid), .s_axis_tready(s_axis_tready), .s_axis_tdata(s_axis_tdata),
      .s_axis_tuser(s_axis_tuser), .s_axis_tlast(s_axis_tlast),
      .m_axis_tvalid(m_axis_tvalid), .m_axis_tready(m_axis_tready), .m_axis_tdata(m_axis_tdata),
      .m_axis_tuser(m_axis_tuser), .m_axis_tlast(m_axis_tlast),
      .wr_valid(wr_valid), .wr_ready(wr_ready), .wr_address(wr_address), .wr_data(wr_data),
      .wr_last(wr_last), .framing_error(framing_error),

      .s_history_tvalid(1'b0), .s_history_tready(unused_history[27]), .s_history_tdata(24'd0),
      .s_history_tuser(1'b0), .s_history_tlast(1'b0),
      .m_history_tvalid(unused_history[26]), .m_history_tready(1'b0),
      .m_history_tdata(unused_history[23:0]), .m_history_tuser(unused_history[25]),
      .m_history_tlast(unused_history[24]),
      .s_axi_awvalid(1'b0), .s_axi_awready(unused_axi[40]), .s_axi_awaddr(6'd0),
      .s_axi_wvalid(1'b0), .s_axi_wready(unused_axi[39]), .s_axi_wdata(32'd0), .s_axi_wstrb(4'd0),
      .s_axi_bvalid(unused_axi[38]), .s_axi_bready(1'b0), .s_axi_bresp(unused_axi[37:36]),
      .s_axi_arvalid(1'b0), .s_axi_arready(unused_axi[35]), .s_axi_araddr(6'd0),
      .s_axi_rvalid(unused_axi[34]), .s_axi_rready(1'b0), .s_axi_rdata(unused_axi[31:0]),
      .s_axi_rresp(unused_axi[33:32]));
endmodule
