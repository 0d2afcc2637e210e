"""From options and attributes to a validated `Problem`, and back to the user's labels."""
