"""Table sets on their way into flash: choosing parts, fitting a budget, and file formats."""
