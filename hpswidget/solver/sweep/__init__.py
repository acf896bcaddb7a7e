"""All hyperplanes for two responses, by one sweep of the normal round the circle."""
