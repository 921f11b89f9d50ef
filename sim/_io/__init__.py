"""Users' files of LLRs or bits, read as a stream of frames. `docs/files.md` lists the forms."""
