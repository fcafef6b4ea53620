"""An integer camera pipeline around the firmware's denoisers."""
