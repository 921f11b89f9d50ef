"""The design object, its table of options, design files and presets."""
