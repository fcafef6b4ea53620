// The denoiser with all its ports: AXI4-Stream video in and out at one pixel a clock, the history
// of a video program, and either AXI4-Lite or a plain port for its settings.
// docs/rtl.md is the manual; `rcm pack -o NAME.mem` writes a module that sets the parameters.
module rcm_denoiser #(
    parameter integer MAX_WIDTH = 1920,
    parameter integer FORMAT = 0,  // an rcm_format: 0 gray, 5 YUV 4:2:2, 10 to 13 Bayer
    parameter integer PIXEL_BITS = 8,
    parameter integer LIMITED_RANGE = 0,
    parameter integer STAGES = 1,
    parameter [64*STAGES-1:0] PROGRAM = 64'h01_00_01_00_00_00_0e_00,
    parameter integer CHROMA_STAGES = 0,  // the last of PROGRAM
    parameter integer CHROMA_LAG = 0,  // the lines by which they take longer than luma's
    parameter TABLES = "",
    parameter integer QUEUE_WORDS = 0,  // for AXI4-Lite; 0 uses `width`, `height` and `wr_*`
    parameter [31:0] SIGNATURE = 0  // by which the driver knows the stages
) (
    input wire aclk,
    input wire aresetn,
    input wire [15:0] width,
    input wire [15:0] height,

    input wire s_axis_tvalid,
    output wire s_axis_tready,
    input wire [((FORMAT == 5 ? 2 : 1)*PIXEL_BITS+7)/8*8-1:0] s_axis_tdata,
    input wire s_axis_tuser,
    input wire s_axis_tlast,

    output wire m_axis_tvalid,
    input wire m_axis_tready,
    output wire [((FORMAT == 5 ? 2 : 1)*PIXEL_BITS+7)/8*8-1:0] m_axis_tdata,
    output wire m_axis_tuser,
    output wire m_axis_tlast,

    input wire s_history_tvalid,
    output wire s_history_tready,
    input wire [(FORMAT == 5 ? 47 : 23):0] s_history_tdata,
    input wire s_history_tuser,
    input wire s_history_tlast,

    output wire m_history_tvalid,
    input wire m_history_tready,
    output wire [(FORMAT == 5 ? 47 : 23):0] m_history_tdata,
    output wire m_history_tuser,
    output wire m_history_tlast,

    input wire wr_valid,
    output wire wr_ready,
    input wire [23:0] wr_address,
    input wire [15:0] wr_data,
    input wire wr_last,

    input wire s_axi_awvalid,
    output wire s_axi_awready,
    input wire [5:0] s_axi_awaddr,
    input wire s_axi_wvalid,
    output wire s_axi_wready,
    input wire [31:0] s_axi_wdata,
    input wire [3:0] s_axi_wstrb,
    output wire s_axi_bvalid,
    input wire s_axi_bready,
    output wire [1:0] s_axi_bresp,
    input wire s_axi_arvalid,
    output wire s_axi_arready,
    input wire [5:0] s_axi_araddr,
    output wire s_axi_rvalid,
    input wire s_axi_rready,
    output wire [31:0] s_axi_rdata,
    output wire [1:0] s_axi_rresp,

    output wire framing_error
);
  localparam IS_YUV = FORMAT == 5, IS_BAYER = FORMAT >= 10 && FORMAT <= 13;
  localparam IS_VIDEO = PROGRAM[64*STAGES-1-:8] == 9;
  localparam integer X_BITS = $clog2(MAX_WIDTH), PACE = IS_BAYER ? 4 : IS_YUV ? 2 : 1;
  localparam integer BITS = (IS_YUV ? 2 : 1) * PIXEL_BITS, DATA_BITS = (BITS + 7) / 8 * 8;
  localparam integer HISTORY_BITS = IS_YUV ? 48 : 24;
  localparam integer PLACE_BITS = PACE > 1 ? 3 : 2;  // beats queue while a frame awaits its phase

  wire clk = aclk, reset = !aresetn;

  function fits(input [15:0] columns, input [15:0] rows);
    fits = columns - 1'b1 < MAX_WIDTH[15:0] && rows != 0 && !(IS_BAYER && rows[0]) &&
        (PACE == 1 || (!columns[0] && columns != 2));
  endfunction

  // Beats, sizes and settings.

  wire has_room, beat_valid, beat_taken, beat_starts_frame, beat_ends_line;
  wire [BITS-1:0] beat_pixel;
  wire arrives = s_axis_tvalid && has_room, unused_padding = &s_axis_tdata;
  assign s_axis_tready = has_room && !reset;
  rcm_fifo #(.BITS(2 + BITS), .PLACE_BITS(PLACE_BITS)) incoming (
      .clk(clk), .reset(reset), .room(has_room), .push(arrives),
      .in({s_axis_tuser, s_axis_tlast, s_axis_tdata[BITS-1:0]}),
      .valid(beat_valid), .pop(beat_taken), .out({beat_starts_frame, beat_ends_line, beat_pixel}));

  wire beat_size_fits, beat_size_is_new, hold, bypass, empty, frame_left;
  wire [X_BITS-1:0] beat_width;
  wire [15:0] beat_height;
  wire [40:0] write;

  generate
    if (QUEUE_WORDS > 0) begin : by_registers
      localparam integer FLAGS = (LIMITED_RANGE != 0 ? 8 : 0) + (IS_VIDEO ? 64 : 0);  // rcm_flag
      wire [31:0] size;
      rcm_axi_lite #(
          .BUILD({FLAGS[15:0], PIXEL_BITS[7:0], FORMAT[7:0]}), .SIGNATURE(SIGNATURE),
          .MAX_WIDTH(MAX_WIDTH), .QUEUE_WORDS(QUEUE_WORDS)
      ) registers (
          .clk(clk), .reset(reset),
          .awvalid(s_axi_awvalid), .awready(s_axi_awready), .awaddr(s_axi_awaddr),
          .wvalid(s_axi_wvalid), .wready(s_axi_wready), .wdata(s_axi_wdata), .wstrb(s_axi_wstrb),
          .bvalid(s_axi_bvalid), .bready(s_axi_bready), .bresp(s_axi_bresp),
          .arvalid(s_axi_arvalid), .arready(s_axi_arready), .araddr(s_axi_araddr),
          .rvalid(s_axi_rvalid), .rready(s_axi_rready), .rdata(s_axi_rdata), .rresp(s_axi_rresp),
          .empty(empty), .frame_left(frame_left), .framing_error(framing_error),
          .pending(hold), .write(write), .size(size), .bypass(bypass));

      reg size_fits;
      always @(posedge clk) size_fits <= !reset && fits(size[15:0], size[31:16]);
      assign {beat_size_fits, beat_size_is_new} = {size_fits, 1'b0};
      assign {beat_width, beat_height} = {size[X_BITS-1:0], size[31:16]};
      assign wr_ready = 0;
      wire unused = &{width, height, wr_valid, wr_address, wr_data, wr_last};
    end else begin : by_ports
      // The size is judged ahead of the queue, to keep that off the framer's longest path.
      reg [31:0] last_size;
      wire size_fits = fits(width, height);
      wire unused_room, unused_valid;
      always @(posedge clk)
        if (reset) last_size <= 0;
        else if (arrives && s_axis_tuser && size_fits) last_size <= {width, height};
      rcm_fifo #(.BITS(18 + X_BITS), .PLACE_BITS(PLACE_BITS)) sizes (
          .clk(clk), .reset(reset), .room(unused_room), .push(arrives),
          .in({size_fits, {width, height} != last_size, width[X_BITS-1:0], height}),
          .valid(unused_valid), .pop(beat_taken),
          .out({beat_size_fits, beat_size_is_new, beat_width, beat_height}));

      reg [40:0] taken;
      reg more_writes;
      always @(posedge clk) begin
        taken <= {wr_valid && wr_ready, wr_address, wr_data};
        if (reset) more_writes <= 0;
        else if (wr_valid && wr_ready) more_writes <= !wr_last;
      end
      assign wr_ready = empty && !reset;
      assign {write, hold, bypass} = {taken, wr_valid || more_writes, 1'b0};

      assign {s_axi_awready, s_axi_wready, s_axi_bvalid, s_axi_bresp} = 0;
      assign {s_axi_arready, s_axi_rvalid, s_axi_rdata, s_axi_rresp} = 0;
      wire unused = &{s_axi_awvalid, s_axi_awaddr, s_axi_wvalid, s_axi_wdata, s_axi_wstrb,
                      s_axi_bready, s_axi_arvalid, s_axi_araddr, s_axi_rready, SIGNATURE};
    end
  endgenerate

  wire pixels_have_room, history_has_room, recalls, feeds, inside_frame, settings_are_new, reshapes;
  wire step, group_step, clear, noisy_valid, pixels_are_misframed, history_is_misframed;
  wire [1:0] phase;
  wire [X_BITS-1:0] last_column;
  wire [15:0] last_row;
  wire [BITS-1:0] noisy;
  assign framing_error = pixels_are_misframed || history_is_misframed;
  rcm_framer #(.MAX_WIDTH(MAX_WIDTH), .PIXEL_BITS(BITS), .PACE(PACE)) framer (
      .clk(clk), .reset(reset),
      .beat_valid(beat_valid), .beat_taken(beat_taken), .beat_pixel(beat_pixel),
      .beat_starts_frame(beat_starts_frame), .beat_ends_line(beat_ends_line),
      .beat_size_fits(beat_size_fits), .beat_size_is_new(beat_size_is_new),
      .beat_width(beat_width), .beat_height(beat_height),
      .room(pixels_have_room && history_has_room), .frame_left(frame_left), .hold(hold),
      .empty(empty), .framing_error(pixels_are_misframed),
      .recalls(recalls), .feeds(feeds), .inside_frame(inside_frame), .renewed(settings_are_new),
      .reshapes(reshapes),
      .step(step), .group_step(group_step), .phase(phase), .clear(clear),
      .last_column(last_column), .last_row(last_row), .valid(noisy_valid), .pixel(noisy));

  // The stages.

  wire enters = noisy_valid && !bypass;
  wire clean_valid, kept_valid, renewed, trusted;
  wire [BITS-1:0] clean;
  wire [HISTORY_BITS-1:0] recalled, kept;

  generate
    if (IS_BAYER) begin : bayer
      rcm_bayer #(
          .MAX_WIDTH(MAX_WIDTH), .PIXEL_BITS(PIXEL_BITS), .RED(FORMAT - 10), .STAGES(STAGES),
          .PROGRAM(PROGRAM), .TABLES(TABLES), .VIDEO(IS_VIDEO)
      ) filter (
          .clk(clk), .step(step), .group_step(group_step), .phase(phase), .clear(clear),
          .last_column(last_column), .last_row(last_row), .write(write),
          .in_valid(enters), .in(noisy), .renewed(renewed), .trusted(trusted), .recalled(recalled),
          .out_valid(clean_valid), .out(clean), .kept_valid(kept_valid), .kept(kept));
    end else if (IS_YUV) begin : yuv
      rcm_yuv #(
          .MAX_WIDTH(MAX_WIDTH), .PIXEL_BITS(PIXEL_BITS), .STAGES(STAGES), .PROGRAM(PROGRAM),
          .CHROMA_STAGES(CHROMA_STAGES), .CHROMA_LAG(CHROMA_LAG), .TABLES(TABLES),
          .LIMITED_RANGE(LIMITED_RANGE), .VIDEO(IS_VIDEO)
      ) filter (
          .clk(clk), .step(step), .group_step(group_step), .phase(phase), .clear(clear),
          .last_column(last_column), .last_row(last_row), .write(write),
          .in_valid(enters), .in(noisy), .renewed(renewed), .trusted(trusted), .recalled(recalled),
          .out_valid(clean_valid), .out(clean), .kept_valid(kept_valid), .kept(kept));
    end else begin : gray
      rcm_cascade #(
          .MAX_WIDTH(MAX_WIDTH), .PIXEL_BITS(PIXEL_BITS), .STAGES(STAGES), .PROGRAM(PROGRAM),
          .TABLES(TABLES), .LIMITED_RANGE(LIMITED_RANGE)
      ) cascade (
          .clk(clk), .step(step), .pace(3'd0), .clear(clear),
          .last_column(last_column), .last_row(last_row), .write(write),
          .in_valid(enters), .in(noisy),
          .recalled({renewed, trusted && recalled[20], recalled[19:0]}),
          .out_valid(clean_valid), .out(clean), .kept_valid(kept_valid), .kept(kept[20:0]));
      assign kept[23:21] = 0;
      wire unused = &{group_step, phase, recalled[23:21]};
    end
  endgenerate

  rcm_outlet #(.X_BITS(X_BITS), .BITS(BITS)) outlet (
      .clk(clk), .reset(reset), .step(step), .clear(clear),
      .last_column(last_column), .last_row(last_row),
      .valid(bypass ? noisy_valid : clean_valid), .in(bypass ? noisy : clean),
      .room(pixels_have_room), .frame_left(frame_left),
      .tvalid(m_axis_tvalid), .tready(m_axis_tready), .tdata(m_axis_tdata[BITS-1:0]),
      .tuser(m_axis_tuser), .tlast(m_axis_tlast));

  generate
    if (IS_VIDEO) begin : video
      wire unused_end;
      wire unused_mark = s_history_tlast;
      rcm_recall #(.BITS(HISTORY_BITS)) recall (
          .clk(clk), .reset(reset), .tvalid(s_history_tvalid), .tready(s_history_tready),
          .tdata(s_history_tdata), .tuser(s_history_tuser),
          .bypass(bypass), .recalls(recalls), .feeds(feeds), .inside_frame(inside_frame),
          .settings_are_new(settings_are_new), .reshapes(reshapes),
          .framing_error(history_is_misframed),
          .renewed(renewed), .trusted(trusted), .recalled(recalled));
      rcm_outlet #(.X_BITS(X_BITS), .BITS(HISTORY_BITS)) history_outlet (
          .clk(clk), .reset(reset), .step(step), .clear(clear),
          .last_column(last_column), .last_row(last_row), .valid(kept_valid), .in(kept),
          .room(history_has_room), .frame_left(unused_end),
          .tvalid(m_history_tvalid), .tready(m_history_tready), .tdata(m_history_tdata),
          .tuser(m_history_tuser), .tlast(m_history_tlast));
    end else begin : still
      assign {recalls, history_has_room} = 2'b11;
      assign {history_is_misframed, renewed, trusted, recalled, s_history_tready} = 0;
      assign {m_history_tvalid, m_history_tdata, m_history_tuser, m_history_tlast} = 0;
      wire unused = &{s_history_tvalid, s_history_tdata, s_history_tuser, s_history_tlast,
                      m_history_tready, feeds, inside_frame, settings_are_new, reshapes,
                      kept_valid, kept};
    end

    if (DATA_BITS > BITS) begin : padded
      assign m_axis_tdata[DATA_BITS-1:BITS] = 0;
    end
    if (MAX_WIDTH < (PACE > 1 ? 128 : 64) || MAX_WIDTH > 65535) begin : refused_width
      initial begin
        $display("rcm_core: MAX_WIDTH must be from %0d to 65535", PACE > 1 ? 128 : 64);
        $finish;
      end
    end
    if (STAGES < 1 || STAGES > (IS_BAYER ? 63 : 64) || (PACE == 1 && FORMAT != 0)) begin : refused
      initial begin
        $display("rcm_core: STAGES or FORMAT is out of range; export the core with 'rcm pack'");
        $finish;
      end
    end
  endgenerate
endmodule
