"""Users' files of LLRs or bits, read as a stream of frames. `docs/files.md` lists the forms."""

from ._frames import read_bits, read_llrs
