"""The MFP-RPA core, for orders 2 and above."""
