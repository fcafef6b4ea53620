// A program's stages in a row. All of them move together, by one slot at each `step`.
//
// A slot holds a sample of each plane or, between frames, nothing. Frames have no gaps inside, so a
// sample's neighbours are a fixed number of slots from it. `clear` empties every slot, and needs
// `step`.
module rcm_cascade #(
    parameter integer MAX_WIDTH = 1920,
    parameter integer PLANES = 1,  // gray; 3: a guide, Cb and Cr; 4: a mosaic's opponent planes
    parameter integer PIXEL_BITS = 8,  // 16 for a mosaic's planes, which pass as they are
    parameter integer STAGES = 1,
    parameter [64*STAGES-1:0] PROGRAM = 64'h01_00_01_00_00_00_0e_00,
    parameter integer FIRST = 0,  // the first stage's number in the core
    parameter TABLES = "",
    parameter integer LIMITED_RANGE = 0
) (
    input wire clk,
    input wire step,
    input wire [2:0] pace,  // for several planes: the step of the pixels, and their phase
    input wire clear,
    input wire [$clog2(MAX_WIDTH)-1:0] last_column,
    input wire [15:0] last_row,
    input wire [40:0] write,  // enable, address and data
    input wire in_valid,
    input wire [PLANES*PIXEL_BITS-1:0] in,
    input wire [16*PLANES+5:0] recalled,  // for a temporal stage, as are `kept_valid` and `kept`
    output wire out_valid,
    output wire [PLANES*PIXEL_BITS-1:0] out,
    output wire kept_valid,
    output wire [16*PLANES+4:0] kept
);
  // The bytes of a stage in PROGRAM, from the left. Some have another use in each kind of stage.
  localparam integer KIND = 0, DY = 1, DX = 2, ORDER = 3, SPREAD = 4, CONTEXT = 5;
  localparam integer READS = 6, FILTERS = 7, MASK = 3, LAST_BIN = 6, CENTRE_BITS = 7, BITS = 3;
  localparam integer TRIPLE = 1, GAIN = 6, TONE = 7, BIAS = 8, TEMPORAL = 9, RETAIN = 10;

  function integer field(input integer stage, input integer place);
    begin
      field = {24'd0, PROGRAM[64*(STAGES-stage)-8*place-1-:8]};
      if (place == DX && field >= 128) field = field - 256;
    end
  endfunction

  function integer planes_in(input integer stage, input integer place);
    planes_in = PLANES == 1 ? 1 : field(stage, place);
  endfunction

  // Whether a stage from `from` to before `to` has this value in that byte.
  function any_has(input integer from, input integer to, input integer place, input integer value);
    integer stage;
    begin
      any_has = 0;
      for (stage = from; stage < to; stage = stage + 1)
        if (field(stage, place) == value) any_has = 1;
    end
  endfunction

  // Chroma has no colours to finish, and in 8 bits nothing looks at a filtered guide.
  function is_idle(input integer stage);
    case (field(stage, KIND))
      TONE, BIAS, RETAIN: is_idle = PLANES == 3;
      TRIPLE: is_idle = PLANES == 3 && field(stage, MASK) == 1;
      default: is_idle = 0;
    endcase
  endfunction

  // No less than the slots from `in` to the end of the stages: each adds lines, and under 64 more.
  function integer most_slots(input integer count);
    integer stage, lines;
    begin
      most_slots = 0;
      for (stage = 0; stage < count; stage = stage + 1) begin
        lines = field(stage, DY);
        if (field(stage, KIND) == GAIN) lines = lines * field(stage, ORDER) + field(stage, SPREAD);
        if (field(stage, KIND) == TEMPORAL) lines = 7;
        most_slots = most_slots + (is_idle(stage) ? 0 : lines * MAX_WIDTH) + 64;
      end
    end
  endfunction

  localparam VIDEO = field(0, KIND) == TEMPORAL;
  localparam WIDE = VIDEO ? field(0, BITS) == 14 : field(0, KIND) != TRIPLE;
  localparam integer PACE = PLANES == 3 ? 2 : PLANES;

  wire [$clog2(MAX_WIDTH)+1:0] cursor;
  rcm_cursor #(.X_BITS($clog2(MAX_WIDTH)), .NARROW(PLANES == 1)) line_cursor (
      .clk(clk), .step(step), .clear(clear), .last_column(last_column), .cursor(cursor));

  // What each stage hands to the next. 8-bit stages use the low byte of a sample.
  genvar n, plane;
  generate
    for (n = 0; n <= STAGES; n = n + 1) begin : links
      wire valid;
      wire [16*PLANES-1:0] samples;
      wire [7:0] carry, calm, retained;
      wire [16*PLANES-1:0] unused_high_bytes = samples;
      wire [7:0] unused_carry = carry, unused_calm = calm, unused_retained = retained;
    end

    assign links[0].valid = in_valid;
    assign {links[0].carry, links[0].calm, links[0].retained} = 0;
    for (plane = 0; plane < PLANES; plane = plane + 1) begin : entering
      localparam integer SHIFT = WIDE && PLANES != 4 ? 14 - PIXEL_BITS : 0;
      assign links[0].samples[16*plane+:16] =
          {{16 - PIXEL_BITS{1'b0}}, in[PIXEL_BITS*plane+:PIXEL_BITS]} << SHIFT;
    end

    for (n = 0; n < STAGES; n = n + 1) begin : stages
      localparam integer IS = is_idle(n) ? 0 : field(n, KIND), NUMBER = FIRST + n;
      wire is_valid = links[n].valid;
      wire [16*PLANES-1:0] samples = links[n].samples;
      wire [16*PLANES-1:0] unused_high_bytes = samples;

      if (IS != GAIN) begin : no_carry
        assign links[n+1].carry = 0;
      end

      if (IS == TEMPORAL) begin : calm_made
        assign links[n+1].retained = links[n+1].samples[7:0];
      end else if (IS == GAIN) begin : calm_read
        assign {links[n+1].calm[3:0], links[n+1].retained} = 0;
      end else if (PLANES == 1 && any_has(n + 1, STAGES, KIND, RETAIN)) begin : calm_relayed
        localparam integer SIDE = field(n, DX) < 0 ? -field(n, DX) : field(n, DX);
        localparam integer LINES = field(n, DY), STEPS = IS == TRIPLE ? SIDE + 6 : 3;
        rcm_taps #(.MAX_WIDTH(MAX_WIDTH), .BITS(16), .LAGS({LINES, STEPS})) relay (
            .clk(clk), .step(step), .clear(clear), .cursor(cursor),
            .in({links[n].calm, links[n].retained}), .taps({links[n+1].calm, links[n+1].retained}));
      end else begin : no_calm
        assign {links[n+1].calm, links[n+1].retained} = 0;
      end

      if (is_idle(n)) begin : idle
        assign {links[n+1].valid, links[n+1].samples} = {is_valid, samples};
      end else if (IS == TRIPLE && !WIDE) begin : triple
        rcm_triples #(
            .MAX_WIDTH(MAX_WIDTH), .TABLES(TABLES), .STAGE(NUMBER), .PLANES(PLANES),
            .FILTERS(planes_in(n, MASK)), .DY(field(n, DY)), .DX(field(n, DX)),
            .BINS(field(n, LAST_BIN) + 1), .CENTRE_BITS(field(n, CENTRE_BITS))
        ) stage (
            .clk(clk), .step(step), .clear(clear), .cursor(cursor),
            .last_column(last_column), .last_row(last_row), .write(write),
            .in_valid(is_valid), .in(samples),
            .out_valid(links[n+1].valid), .out(links[n+1].samples));
      end else if (IS == GAIN && WIDE) begin : gain
        rcm_gain #(
            .MAX_WIDTH(MAX_WIDTH), .TABLES(TABLES), .STAGE(NUMBER), .PLANES(PLANES), .PACE(PACE),
            .READS(planes_in(n, READS)), .FILTERS(planes_in(n, FILTERS)),
            .DY(field(n, DY)), .DX(field(n, DX)), .ORDER(field(n, ORDER)),
            .SPREAD(field(n, SPREAD)), .CONTEXT(field(n, CONTEXT) != 0),
            .RELAYS(any_has(0, n, CONTEXT, 1) && any_has(n + 1, STAGES, CONTEXT, 1)), .VIDEO(VIDEO)
        ) stage (
            .clk(clk), .step(step), .pace(pace), .clear(clear), .cursor(cursor),
            .last_column(last_column), .last_row(last_row), .write(write),
            .in_valid(is_valid), .in(samples), .in_calm(links[n].calm[7:4]),
            .in_context(links[n].carry),
            .out_valid(links[n+1].valid), .out(links[n+1].samples), .out_calm(links[n+1].calm[7:4]),
            .out_context(links[n+1].carry));
      end else if (IS == TONE && WIDE && PLANES == 1) begin : tone
        rcm_tone #(.TABLES(TABLES), .STAGE(NUMBER), .LIMITED_RANGE(LIMITED_RANGE)) stage (
            .clk(clk), .step(step), .clear(clear), .write(write), .in_valid(is_valid), .in(samples),
            .out_valid(links[n+1].valid), .out(links[n+1].samples));
      end else if (IS == BIAS && WIDE && PLANES == 1) begin : bias
        rcm_bias #(.TABLES(TABLES), .STAGE(NUMBER)) stage (
            .clk(clk), .step(step), .clear(clear), .write(write), .in_valid(is_valid), .in(samples),
            .out_valid(links[n+1].valid), .out(links[n+1].samples));
      end else if (IS == TEMPORAL && n == 0) begin : temporal
        rcm_temporal #(
            .MAX_WIDTH(MAX_WIDTH), .TABLES(TABLES), .STAGE(NUMBER), .PLANES(PLANES), .PACE(PACE),
            .WIDE(WIDE), .BLACK(LIMITED_RANGE != 0 ? 16 << 6 : 0)
        ) stage (
            .clk(clk), .step(step), .pace(pace), .clear(clear), .cursor(cursor),
            .last_column(last_column), .last_row(last_row), .write(write),
            .in_valid(is_valid), .in(samples), .recalled(recalled),
            .out_valid(links[n+1].valid), .out(links[n+1].samples), .calm(links[n+1].calm),
            .kept_valid(kept_valid), .kept(kept));
      end else if (IS == RETAIN && VIDEO && !WIDE) begin : retain
        rcm_retain stage (
            .clk(clk), .step(step), .clear(clear), .in_valid(is_valid), .in(samples[7:0]),
            .retained(links[n].retained), .calm(links[n].calm),
            .out_valid(links[n+1].valid), .out(links[n+1].samples[7:0]));
        assign links[n+1].samples[15:8] = 0;
      end else begin : refused
        initial begin
          $display("rcm_core: stage %0d of PROGRAM cannot run; export it with 'rcm pack'", NUMBER);
          $finish;
        end
      end
    end

    if (!VIDEO) begin : still
      assign {kept_valid, kept} = 0;
      wire unused = &recalled;
    end

    for (plane = 0; plane < PLANES; plane = plane + 1) begin : leaving
      localparam IS_GUIDE = PLANES == 3 && plane == 0;
      wire filtered_valid, valid;
      wire [PIXEL_BITS-1:0] filtered;
      wire unused_but_in_the_last = valid;

      if (WIDE && PLANES != 4) begin : wide
        rcm_round #(.PIXEL_BITS(PIXEL_BITS)) round (
            .clk(clk), .step(step), .clear(clear),
            .in_valid(links[STAGES].valid), .in(links[STAGES].samples[16*plane+:16]),
            .out_valid(filtered_valid), .out(filtered));
      end else begin : whole
        assign filtered_valid = links[STAGES].valid;
        assign filtered = links[STAGES].samples[16*plane+:PIXEL_BITS];
      end

      if (LIMITED_RANGE != 0 && !IS_GUIDE) begin : limited
        rcm_legal #(
            .PIXEL_BITS(PIXEL_BITS), .HIGHEST(plane == 0 ? 235 : 240), .DEPTH(most_slots(STAGES))
        ) legal (
            .clk(clk), .step(step), .clear(clear),
            .noisy_valid(in_valid), .noisy(in[PIXEL_BITS*plane+:PIXEL_BITS]),
            .in_valid(filtered_valid), .in(filtered),
            .out_valid(valid), .out(out[PIXEL_BITS*plane+:PIXEL_BITS]));
      end else begin : full
        assign {valid, out[PIXEL_BITS*plane+:PIXEL_BITS]} = {filtered_valid, filtered};
      end
    end

    if (PLANES != 4 && (PIXEL_BITS < 8 || PIXEL_BITS > (WIDE ? 14 : 8))) begin : refused_bits
      initial begin
        $display("rcm_core: PIXEL_BITS must be 8 for triple stages, or 8 to 14 for gain stages");
        $finish;
      end
    end
  endgenerate

  assign out_valid = leaving[PLANES-1].valid;
  wire unused_by_some_programs = &{cursor, last_row, pace, write};
endmodule
