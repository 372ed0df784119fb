web: python -m dashboard 0.0.0.0 ${PORT:-8050}
