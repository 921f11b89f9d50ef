// Gowin's two-port block RAMs, which Yosys has no model of, as far as the cores use them: port A
// writes, port B reads at the same width, and there is no output register or initial content.
module gowin_ram #(parameter WIDTH = 1) (
  input clk, write, read, reset, input [13:0] ADA, ADB, input [35:0] DI, output reg [35:0] DO
);
  localparam BYTES = WIDTH < 16 ? 1 : WIDTH / 8, BYTE = WIDTH / BYTES, LOW = $clog2(WIDTH + 1) - 1;
  reg [WIDTH-1:0] words [0:(16384 >> LOW) - 1];
  integer i;
  initial DO = 0;
  always @(posedge clk) begin
    // In a word of several bytes, the address's low bits enable each byte.
    for (i = 0; i < BYTES; i = i + 1)
      if (write && (BYTES == 1 || ADA[i])) words[ADA >> LOW][i*BYTE +: BYTE] <= DI[i*BYTE +: BYTE];
    if (reset) DO <= 0;
    else if (read) DO <= words[ADB >> LOW];
  end
endmodule

`define SIMPLE(NAME, BITS) module NAME ( \
  input CLKA, CLKB, CEA, CEB, OCE, RESETA, RESETB, input [2:0] BLKSELA, BLKSELB, \
  input [13:0] ADA, ADB, input [BITS-1:0] DI, output [BITS-1:0] DO); \
  parameter BIT_WIDTH_0 = 1, BIT_WIDTH_1 = 1, BLK_SEL_0 = 0, BLK_SEL_1 = 0, RESET_MODE = 0; \
  parameter READ_MODE = 0; \
  gowin_ram #(BIT_WIDTH_0) ram(CLKA, CEA, CEB, RESETB, ADA, ADB, DI, DO); \
endmodule

`define DUAL(NAME, BITS) module NAME ( \
  input CLKA, CLKB, CEA, CEB, OCEA, OCEB, RESETA, RESETB, WREA, WREB, \
  input [2:0] BLKSELA, BLKSELB, input [13:0] ADA, ADB, \
  input [BITS-1:0] DIA, DIB, output [BITS-1:0] DOA, DOB); \
  parameter BIT_WIDTH_0 = 1, BIT_WIDTH_1 = 1, BLK_SEL_0 = 0, BLK_SEL_1 = 0, RESET_MODE = 0; \
  parameter READ_MODE0 = 0, READ_MODE1 = 0, WRITE_MODE0 = 0, WRITE_MODE1 = 0; \
  gowin_ram #(BIT_WIDTH_0) ram(CLKA, CEA && WREA, CEB && !WREB, RESETB, ADA, ADB, DIA, DOB); \
endmodule

`SIMPLE(SDPB, 32)
`SIMPLE(SDPX9B, 36)
`DUAL(DPB, 16)
`DUAL(DPX9B, 18)
