"""The report of `replicate`: a part for each model, and their agreement with the papers."""
