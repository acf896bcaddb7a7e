"""The sliders and menus that write the state."""
