"""What goes into a firmware build: tables chosen and fitted to flash, and the library itself."""
