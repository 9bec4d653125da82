# The default preset.
