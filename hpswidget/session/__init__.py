"""The panel's state, its frozen scenes, and the caches and jobs behind them. No widgets."""
