"""People made from a country's published figures."""
