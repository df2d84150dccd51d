"""The numerical method: arrays in, arrays out. Imports nothing else of the library's."""
