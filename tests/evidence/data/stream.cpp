// Streams frames through a Verilated core, back to back. Assumes a little-endian machine.
//
//   simulation BEAT_BYTES KEEP_BYTES OUTPUT_BYTES PATIENCE
//
// Standard input holds each beat's tdata, a byte each of tlast and tuser, and tkeep. HAS_USER and
// HAS_KEEP say which of those ports exist. Each output beat goes to standard output as its tdata
// followed by eight bytes of tuser. The cycle count goes to standard error.

#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <vector>

#include "Vtop.h"

double sc_time_stamp() { return 0; }

int main(int argc, char** argv) {
    if (argc != 5) return 2;
    const size_t beat_bytes = atol(argv[1]), keep_bytes = atol(argv[2]);
    const size_t output_bytes = atol(argv[3]);
    const long patience = atol(argv[4]);

    Vtop* core = new Vtop;
    core->s_axis_tvalid = 0;
    core->m_axis_tready = 1;
    core->rst = 1;
    for (int clk = 0; clk < 2; clk++) {
        core->clk = clk;
        core->eval();
    }
    core->rst = 0;

    std::vector<unsigned char> beat(beat_bytes + 2 + keep_bytes);
    long pending = 0, silent = 0, cycles = 0;
    for (bool more = true, taken = true;; cycles++) {
        if (taken) {
            more = fread(beat.data(), beat.size(), 1, stdin) == 1;
            pending += more && beat[beat_bytes];
        }
        if (!more && !pending) break;
        core->s_axis_tvalid = more;
        memcpy(&core->s_axis_tdata, beat.data(), beat_bytes);
        core->s_axis_tlast = beat[beat_bytes];
#if HAS_USER
        core->s_axis_tuser = beat[beat_bytes + 1];
#endif
#if HAS_KEEP
        memcpy(&core->s_axis_tkeep, &beat[beat_bytes + 2], keep_bytes);
#endif
        core->clk = 0;
        core->eval();

        taken = more && core->s_axis_tready;
        if (core->m_axis_tvalid) {
            fwrite(&core->m_axis_tdata, output_bytes, 1, stdout);
            const uint64_t user = core->m_axis_tuser;
            fwrite(&user, sizeof user, 1, stdout);
            pending--;
            silent = 0;
        } else if (++silent > patience) {
            fprintf(stderr, "the core hung at cycle %ld\n", cycles);
            return 1;
        }
        core->clk = 1;
        core->eval();
    }
    fprintf(stderr, "%ld\n", cycles);
    return 0;
}
