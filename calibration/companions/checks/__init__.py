"""What each paper published, and how near its model comes. Each module has a `replicate`."""
