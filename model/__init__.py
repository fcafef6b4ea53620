"""The bit-exact integer reference and its floating-point twin: the specification."""
