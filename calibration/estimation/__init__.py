"""The removal rate and the exposed share of a real epidemic, from its reported cases."""
