"""What everything else stands on: arrays, columns, limits, atomic writes and compiling."""
