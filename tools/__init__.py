"""A camera denoiser that fits in firmware."""
