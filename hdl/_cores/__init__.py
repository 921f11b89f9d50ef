"""What a core offers the AXI shell, and one folder for each kind of core."""
