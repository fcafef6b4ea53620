"""Cross-builds the C library, runs it under QEMU, and compares every byte with the model's."""
