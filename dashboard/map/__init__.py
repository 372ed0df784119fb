"""The map: where stations lie, the land behind them, and the trains on the tracks."""
