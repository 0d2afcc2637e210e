"""The evaluators: the one source of every objective that is reported."""
