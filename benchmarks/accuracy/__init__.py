"""The parts of `benchmarks.validation`."""
