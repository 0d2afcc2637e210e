"""The exact method for forests."""
