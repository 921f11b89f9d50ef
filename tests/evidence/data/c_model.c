// Runs frames through a generated C model whose name is `model`.
//
// Standard input holds one signed byte for each LLR. For each frame, standard output gets the word,
// its message, that message's codeword, the codeword flag, and the two quality figures.

#include <stdio.h>

#include "model.h"

int main(void)
{
    int8_t llrs[MODEL_N];
    uint8_t bits[2 * MODEL_N + MODEL_K + 1], *message = bits + MODEL_N;
    uint32_t figures[2];
    while (fread(llrs, sizeof llrs, 1, stdin) == 1) {
        model_decode(llrs, bits);
        model_message(bits, message);
        model_encode(message, message + MODEL_K);
        bits[sizeof bits - 1] = (uint8_t)model_is_codeword(bits);
        model_quality(llrs, bits, &figures[0], &figures[1]);
        fwrite(bits, sizeof bits, 1, stdout);
        fwrite(figures, sizeof figures, 1, stdout);
    }
    return 0;
}
