// Runs frames through a generated C model whose name is `model`.
//
// Standard input holds each frame's k and length as 32-bit numbers, and one signed byte for each of
// its MODEL_N LLRs. For each frame, standard output gets the word, its message, that message's
// codeword, and five 32-bit figures: codeword, out of range, total, disagreement and detected.
// PER_FRAME and DETECTS say which functions the model has.

#include <stdio.h>

#include "model.h"

int main(void)
{
    int32_t size[2];
    int8_t llrs[MODEL_N];
    uint8_t bits[2 * MODEL_N + MODEL_K], *message = bits + MODEL_N;
    while (fread(size, sizeof size, 1, stdin) == 1 && fread(llrs, sizeof llrs, 1, stdin) == 1) {
        uint32_t figures[5] = {0};
#if PER_FRAME
        figures[1] = !model_decode_frame(llrs, size[1], size[0], bits);
#else
        model_decode(llrs, bits);
#endif
        model_message(bits, message);
        model_encode(message, message + MODEL_K);
        figures[0] = (uint32_t)model_is_codeword(bits);
        model_quality(llrs, bits, &figures[2], &figures[3]);
#if DETECTS && PER_FRAME
        figures[4] = (uint32_t)model_detected_frame(llrs, size[1], size[0], bits);
#elif DETECTS
        figures[4] = (uint32_t)model_detected(llrs, bits);
#endif
        fwrite(bits, sizeof bits, 1, stdout);
        fwrite(figures, sizeof figures, 1, stdout);
    }
    return 0;
}
