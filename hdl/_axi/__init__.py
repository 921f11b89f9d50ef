"""The AXI4-Stream decoder and encoder, with the timing, area and limits of the whole."""
