"""The host side of the Verilog core: its parameters and tables, and its check against the model."""

from rcm.rtl.core import HDL_FOLDER
from rcm.rtl.driver import DRIVER_FOLDER
from rcm.rtl.export import memory_files
from rcm.rtl.verification import simulate

__all__ = ["DRIVER_FOLDER", "HDL_FOLDER", "memory_files", "simulate"]
