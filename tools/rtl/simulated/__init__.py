"""What runs inside the simulator: the bench, and the devices around the core."""
