"""Countries in 2020: what can be inferred of their people, and how they behaved."""
