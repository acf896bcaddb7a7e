"""All hyperplanes for three or more responses, by gift-wrapping Λ."""
