"""The decoders that the designs are compared with, and users' own."""
