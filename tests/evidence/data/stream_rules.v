// The stream rules, around a core whose inputs are all free. Each output is high when its rule
// is broken. The core starts in any state, with one cycle of reset, which
// stands for a reset at any later time too.
//
// Macros: CORE, IN_BITS, OUT_BITS, USER_BITS, ID_BITS, BEATS, REALIGNS, CAPACITY, DEADLINE,
// PER_FRAME and LANES; and HAS_USER and HAS_KEEP, if the core has those inputs.
module rules(
  input clk, in_valid, in_last, out_ready, follow,
  input [`IN_BITS-1:0] in_data,
  input [`ID_BITS-1:0] in_id,
  input [7:0] in_user,
  input [`LANES-1:0] in_keep,
  output ready_in_reset, unsteady, invented, overfull, withheld, blocked, mislabelled, witness
);
  wire in_ready, out_valid, out_last;
  wire [`OUT_BITS-1:0] out_data;
  wire [`ID_BITS-1:0] out_id;
  wire [`USER_BITS-1:0] out_user;

  reg started = 0;
  wire rst = !started;
  reg [$clog2(`BEATS):0] beat = 0;
  // Where the core realigns, a frame lasts until tlast, and its surplus beats count for nothing.
  reg surplus = 0;
  reg [`ID_BITS-1:0] first_id = 0;
  // The sender keeps one ID for all the beats of a frame.
  wire [`ID_BITS-1:0] id = beat == 0 && !surplus ? in_id : first_id;

  `CORE core(
    .clk(clk), .rst(rst),
    .s_axis_tdata(in_data), .s_axis_tvalid(in_valid), .s_axis_tready(in_ready),
    .s_axis_tlast(in_last), .s_axis_tid(id),
`ifdef HAS_USER
    .s_axis_tuser(in_user),
`endif
`ifdef HAS_KEEP
    .s_axis_tkeep(in_keep),
`endif
    .m_axis_tdata(out_data), .m_axis_tvalid(out_valid), .m_axis_tready(out_ready),
    .m_axis_tlast(out_last), .m_axis_tuser(out_user), .m_axis_tid(out_id));

  wire active = !rst;
  wire taken = in_valid && in_ready, last_beat = beat == `BEATS - 1;
  wire closes = `PER_FRAME ? in_last : last_beat || `REALIGNS && in_last;
  wire enters = taken && closes && !surplus, leaves = out_valid && out_ready;
  wire [`OUT_BITS+`ID_BITS+`USER_BITS-1:0] payload = {out_data, out_id, out_user};

  reg stalled = 0, misframed = 0;
  reg [`OUT_BITS+`ID_BITS+`USER_BITS-1:0] held = 0;
  reg [$clog2(`CAPACITY+2)-1:0] pending = 0, ahead = 0;
  reg [$clog2(`DEADLINE+2)-1:0] silent = 0, refused = 0;
  // The solver picks any one frame to follow through the core.
  reg following = 0, done = 0;
  reg [`ID_BITS:0] label = 0;
  wire wrong_last = misframed || in_last != last_beat;

  always @(posedge clk) begin
    held <= payload;
    stalled <= out_valid && !out_ready;
    pending <= pending + enters - leaves;
    silent <= pending != 0 && !out_valid ? silent + 1 : 0;
    refused <= pending == 0 && in_valid && !in_ready ? refused + 1 : 0;
    if (taken && surplus) surplus <= !in_last;
    else if (taken) begin
      beat <= closes ? 0 : `PER_FRAME ? 1 : beat + 1;
      misframed <= wrong_last && !closes;
      surplus <= `REALIGNS && !`PER_FRAME && last_beat && !in_last;
      first_id <= id;
    end
    if (enters && follow && !following && !done) begin
      following <= 1;
      ahead <= pending - leaves;
      label <= {id, wrong_last};
    end else if (following && leaves) begin
      if (ahead == 0) {following, done} <= 2'b01;
      else ahead <= ahead - 1;
    end
    if (rst)
      {stalled, pending, silent, refused, beat, surplus, misframed, following, done, ahead} <= 0;
    started <= 1;
  end

  assign ready_in_reset = rst && in_ready;
  assign unsteady = active && (stalled && (!out_valid || payload != held) || out_valid && !out_last);
  assign invented = active && out_valid && pending == 0;
  assign overfull = active && pending > `CAPACITY;
  assign withheld = active && silent > `DEADLINE;
  assign blocked = active && refused > `DEADLINE;
  assign mislabelled = active && following && ahead == 0 && out_valid
                       && {out_id, `PER_FRAME ? label[0] : out_user[1]} != label;
  // Not a rule: it must be reachable, or the proofs above would be about a core that does nothing.
  assign witness = active && done && stalled && leaves;
endmodule
