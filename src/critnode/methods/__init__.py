"""The methods that find plans and prove bounds, and the run control that they share."""
