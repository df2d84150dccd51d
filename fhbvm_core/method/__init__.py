"""The numerical method: arrays in, arrays out."""
