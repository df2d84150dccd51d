"""Where f jumps, kinks or pulses. Imports `symbolic` and the method."""
