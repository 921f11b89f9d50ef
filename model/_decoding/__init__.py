"""Decoding arrays of frames with a design of any kind, plainly or fast."""
