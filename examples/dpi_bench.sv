// The C model beside the core, through DPI. docs/how-to/integration.md gives the commands.
// It suits any core named mfprpa_decoder that has the default ports; set N and LANES to match.

module dpi_bench #(parameter int N = 32, LANES = 8, FRAMES = 1000);
  import "DPI-C" function void mfprpa_decoder_decode(
      input byte llrs[N], output byte unsigned word[N]);

  logic clk = 0, rst = 1;
  always #5 clk = ~clk;

  logic [8 * N - 1:0] frame;
  logic [N - 1:0] expected[$];
  int beat = 0, checked = 0;
  wire ready, valid;
  wire [N - 1:0] decoded;
  wire last = beat == N / LANES - 1;

  mfprpa_decoder core (
      .clk, .rst,
      .s_axis_tdata(frame[8 * LANES * beat +: 8 * LANES]), .s_axis_tvalid(!rst),
      .s_axis_tready(ready), .s_axis_tlast(last),
      .m_axis_tdata(decoded), .m_axis_tvalid(valid), .m_axis_tready(1'b1),
      .m_axis_tlast(), .m_axis_tuser());

  // Draws a frame, and notes the word that the C model finds in it.
  function automatic logic [8 * N - 1:0] next_frame();
    byte llrs[N];
    byte unsigned word[N];
    logic [N - 1:0] bits;
    foreach (llrs[z]) llrs[z] = byte'($urandom_range(40)) - 8'sd20;
    mfprpa_decoder_decode(llrs, word);
    foreach (word[z]) bits[z] = word[z][0];
    expected.push_back(bits);
    foreach (llrs[z]) next_frame[8 * z +: 8] = llrs[z];
  endfunction

  always @(posedge clk) begin
    rst <= 0;
    if (ready) beat <= last ? 0 : beat + 1;
    if (rst || ready && last) frame <= next_frame();
    if (!rst && valid) begin
      if (decoded !== expected[0]) $fatal(1, "frame %0d differs", checked);
      void'(expected.pop_front());
      checked <= checked + 1;
      if (checked + 1 == FRAMES) begin
        $display("PASS: the core equals the C model on %0d frames", FRAMES);
        $finish;
      end
    end
  end
endmodule
