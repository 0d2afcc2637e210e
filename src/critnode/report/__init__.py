"""Results for people: terminal summary, plots and HTML."""
