"""Parts as plain shapes: what a model hands to drafting."""
