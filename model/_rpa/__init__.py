"""MFP-RPA: plans, schedules, the plain decoder and its moves for the design search."""
